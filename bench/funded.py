"""What funds add to the cost of an order, in the engine alone. Each pair runs in turn."""

from scaling import Market, in_turn


def rows(options):
    scale = 100 if options.quick else 1
    funded, unfunded = Market(1000, is_funded=True), Market(1000)
    yield in_turn("A funded participant's command", funded, "unfunded:", unfunded, scale)
    many = 100_000 // scale
    crowded, quiet = Market(100, is_funded=True), Market(100, is_funded=True)
    # The two books are as large, so that only the owner's own count differs.
    crowded.add_far_orders("MAKER", many - 100)
    quiet.add_far_orders("OTHER", many - 100)
    label = f"The same, with {many:,} of its orders resting"
    yield in_turn(label, crowded, "100:", quiet, scale)
