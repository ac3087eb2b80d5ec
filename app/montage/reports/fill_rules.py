"""The rule behind each kind of fill under each rulebook: its number, and a plain sentence.

A number here is one that its filing gives. Where none does, the manual's section stands for it.
"""

from typing import Final

from montage.wire.explanation_views import FillRule

_ORDERS: Final = "docs/reference/orders.md"
_OPTIONS: Final = "docs/reference/options.md"
_NOTICE: Final = "NASD Notice to Members 00-30"
_DISCRETION: Final = "SR-NASD-2003-165"
_ISE: Final = "SR-ISE-2005-18"
_CBOE: Final = "SR-CBOE-99-40"

# By basis: its name, its place in the manual, and what happened. A few bases are narrower than
# the audit trail's, by what the owner knows of its own order and of the symbol.
_MANUAL: Final[dict[str, tuple[str, str, str, str]]] = {
    "incoming": (
        "Best price first", "Priority, step 1", _ORDERS,
        "Your order took the best price first, and each trade was at the resting side's price.",
    ),
    "displayed": (
        "Displayed size, by time", "Priority, step 2", _ORDERS,
        "At one price displayed size trades in the order that it came, and yours had its turn.",
    ),
    "reserve": (
        "Reserve after displayed size", "Priority, step 3", _ORDERS,
        "The displayed size at your price ran out, so the trade reached into your reserve.",
    ),
    "hidden": (
        "Hidden orders next", "Priority, step 4", _ORDERS,
        "Your order showed nothing, so it traded after all that was displayed at its price.",
    ),
    "conditional": (
        "Conditional orders last", "Priority, step 5", _ORDERS,
        "An order with a minimum comes last at its price, and enough was left to meet yours.",
    ),
    "discretion": (
        "Discretion", "Discretion", _ORDERS,
        "The incoming order's limit lay within your discretion, so you traded at that limit.",
    ),
    "incoming_discretion": (
        "Discretion on entry", "Discretion", _ORDERS,
        "Your order used its discretion to trade past its own price.",
    ),
    "internalized": (
        "Your own orders first", "Self-trade prevention", _ORDERS,
        "Your order was set to internalize, so at this price it met your own interest first.",
    ),
    "call": (
        "One price for the call", "Halts and calls", _ORDERS,
        "The call chose the one price that traded the most, and filled market orders first, "
        "then limits by price and time.",
    ),
    "uncross": (
        "The opening uncross", "The opening", "docs/reference/supermontage.md",
        "The book was locked or crossed, so the first bid and offer paired off at the price of "
        "the newer.",
    ),
    "directed": (
        "A directed order", "Directed orders", "docs/reference/directed.md",
        "A directed order was accepted off the book, at its price or better for its sender.",
    ),
    "pro_rata": (
        "Shared by size", "ISE", _OPTIONS,
        "This price is shared in proportion to displayed size, and time only settles what "
        "rounding leaves.",
    ),
    "customer": (
        "Customers first", "ISE", _OPTIONS,
        "Yours was a customer's order, and those fill by time before any professional's.",
    ),
    "preferred": (
        "The preferred maker's share", "ISE", _OPTIONS,
        "The order named you while you quoted the best price, which earns a larger share once "
        "customers are filled.",
    ),
    "auction": (
        "Price improvement", "The price improvement period", _OPTIONS,
        "The customer's order was in an auction, which fills it at the best prices on offer.",
    ),
    "wheel": (
        "The wheel", "RAES", _OPTIONS,
        "The order went at the best quote to the maker whose turn it was on the wheel.",
    ),
    "spokes": (
        "The 100 Spoke wheel", "RAES", _OPTIONS,
        "Makers take turns at the best quote, in shares that follow their volume on the floor.",
    ),
    "customer_order": (
        "Taken by the specialist", "Amex", _OPTIONS,
        "The specialist accepted the customer's order before it was displayed.",
    ),
    "rotation": (
        "Makers in rotation", "Executions", "docs/reference/dealers.md",
        "The order went to the maker at the best price that had gone longest without a trade.",
    ),
    "odd_lot": (
        "An odd lot", "Executions", "docs/reference/dealers.md",
        "Less than a round lot goes to the makers at the best price in turn, and leaves their "
        "displayed size alone.",
    ),
    "preferenced": (
        "A preferenced order", "Only in SOES", "docs/reference/dealers.md",
        "The order named a maker that had agreed to take it, whole and at the best price.",
    ),
    "inferior_quote": (
        "A maker behind the best", "Only in SOES", "docs/reference/dealers.md",
        "Every maker at the best price was in its delay, so one behind them traded at that price.",
    ),
    "allocation": (
        "The rulebook's own shares", "The classes", "docs/tutorials/writing-a-rulebook.md",
        "This rulebook is a plug-in, and its own allocation gave you this share of the price.",
    ),
}  # fmt: skip

_PRICE_AND_TIME: Final = ("NASD Rule 4710(b)(1)(B)", _NOTICE)
_SELECTNET: Final = ("NASD Rule 4720", _NOTICE)
_RANGES: Final = ("NASD Rule 4710(b)(1)(B)(iv)e", _DISCRETION)

_FILED: Final[dict[str, dict[str, tuple[str, str]]]] = {
    "supermontage": {
        **dict.fromkeys(("incoming", "displayed", "reserve"), _PRICE_AND_TIME),
        **dict.fromkeys(("discretion", "incoming_discretion"), _RANGES),
        "internalized": ("NASD Rule 4710(b)(1)(B)(iv)a", _DISCRETION),
        "uncross": ("NASD Rule 4710(b)(3)", "SR-NASD-2002-56"),
        "directed": _SELECTNET,
    },
    "nnms": {
        **dict.fromkeys(("incoming", "displayed", "reserve"), _PRICE_AND_TIME),
        "odd_lot": ("Notice 00-30, question 18", _NOTICE),
        "directed": _SELECTNET,
    },
    "soes": {
        "rotation": ("NASD Rule 4753(c)(2)", _NOTICE),
        "inferior_quote": ("NASD Rule 4753(b)(1)(B)", _NOTICE),
        "preferenced": ("NASD Rule 4753(b)(1)(A)", _NOTICE),
        "directed": _SELECTNET,
    },
    "box": {"auction": ("BOX Chapter V, Section 18", "SR-BSE-2004-51")},
    "ise": dict.fromkeys(("incoming", "customer", "preferred", "pro_rata"), ("ISE Rule 713", _ISE)),
    "raes": {"wheel": ("CBOE Rule 6.8.06(a)", _CBOE), "spokes": ("CBOE Rule 6.8.06(c)", _CBOE)},
    "amex": {"customer_order": ("Amex Rule 950(g), Commentary .01", "SR-Amex-2005-55")},
}

# Where a rulebook's own priority needs other words.
_TEXTS: Final = {
    ("supermontage", "incoming"): "Your order took the best price first, at the resting side's "
    "price, and unless it named a firm it met displayed size there in time order.",
    ("supermontage", "displayed"): "At one price displayed size trades in time order, unless the "
    "incoming order is a firm's own or names one, and yours had its turn.",
    ("nnms", "incoming"): "Your order took the quotes at the best price in time order, passing "
    "over any maker that was still in its delay after a trade.",
    ("nnms", "displayed"): "Quotes at the best price trade in time order, passing over any that "
    "is in its delay, and yours had its turn.",
    ("ise", "incoming"): "Your order took the best price first, where customers fill by time and "
    "the rest is shared by size, with more for a maker that the order names.",
}


def rule_for(rulebook: str, basis: str) -> FillRule:
    """A plug-in gets the manual's rule, since no filing speaks for it."""
    name, citation, source, text = _MANUAL.get(basis, _MANUAL["allocation"])
    citation, source = _FILED.get(rulebook, {}).get(basis, (citation, source))
    return FillRule(name, citation, source, _TEXTS.get((rulebook, basis), text))
