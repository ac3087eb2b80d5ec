"""A row of the benchmark's table, and the chart of those that have a target."""

from html import escape
from typing import NamedTuple

HEAD = "| Measure | Montage | Beside it | Ratio | Target |\n| --- | --- | --- | --- | --- |"


class Row(NamedTuple):
    """With no `beside`, `value` itself is held to the target."""

    measure: str
    figure: str
    beside: str = ""
    value: float | None = None
    least: float | None = None
    most: float | None = None

    @property
    def headroom(self):
        """1 is on target, and more is better."""
        if self.value is None or not (self.least or self.most):
            return None
        return self.value / self.least if self.least else self.most / self.value

    def __str__(self):
        ratio = f"{self.value:.2f}" if self.beside and self.value is not None else ""
        target = ""
        if self.headroom is not None:
            bound = f"≥ {self.least:,g}" if self.least else f"≤ {self.most:g}"
            target = f"{bound}, {'met' if self.headroom >= 1 else '**missed**'}"
        return f"| {' | '.join((self.measure, self.figure, self.beside, ratio, target))} |"


def chart(rows):
    """An SVG with a bar for each target."""
    rows = [row for row in rows if row.headroom is not None]
    left, unit, longest, bottom = 400, 150, 2.5, 50 + 22 * len(rows)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 830 {bottom + 10}" '
        'font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        '<text x="12" y="22" font-weight="bold">Each result as a multiple of its target; '
        "longer is better</text>",
        f'<text x="{left + unit}" y="40" text-anchor="middle">target</text>',
    ]
    for number, row in enumerate(rows):
        y, width = 50 + 22 * number, round(unit * min(row.headroom, longest))
        color = "#3b82c4" if row.headroom >= 1 else "#d9822b"
        parts += [
            f'<text x="{left - 8}" y="{y + 12}" text-anchor="end">{escape(row.measure)}</text>',
            f'<rect x="{left}" y="{y}" width="{width}" height="15" fill="{color}"/>',
            f'<text x="{left + max(width, unit) + 6}" y="{y + 12}">{row.headroom:.2f}</text>',
        ]
    return "\n".join([*parts, f'<path d="M{left + unit} 45V{bottom}" stroke="#222"/>', "</svg>\n"])
