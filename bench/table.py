"""A row of the benchmark's table, and the chart of those that race the peer."""

from html import escape
from typing import NamedTuple

HEAD = "| Measure | Montage | Beside it | Ratio |\n| --- | --- | --- | --- |"


class Row(NamedTuple):
    measure: str
    figure: str
    beside: str = ""
    ratio: float | None = None

    def __str__(self):
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}"
        return f"| {' | '.join((self.measure, self.figure, self.beside, ratio))} |"


def chart(rows):
    """An SVG with a bar for each rate that stands beside the peer's."""
    rows = [row for row in rows if row.ratio and row.figure.endswith("/s") and "peer" in row.beside]
    left, unit, longest, bottom = 400, 75, 5, 50 + 22 * len(rows)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 830 {bottom + 10}" '
        'font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        '<text x="12" y="22" font-weight="bold">Each rate as a multiple of the peer\'s</text>',
        f'<text x="{left + unit}" y="40" text-anchor="middle">peer</text>',
    ]
    for number, row in enumerate(rows):
        y, width = 50 + 22 * number, round(unit * min(row.ratio, longest))
        parts += [
            f'<text x="{left - 8}" y="{y + 12}" text-anchor="end">{escape(row.measure)}</text>',
            f'<rect x="{left}" y="{y}" width="{width}" height="15" fill="#3b82c4"/>',
            f'<text x="{left + max(width, unit) + 6}" y="{y + 12}">{row.ratio:.2f}</text>',
        ]
    return "\n".join([*parts, f'<path d="M{left + unit} 45V{bottom}" stroke="#222"/>', "</svg>\n"])
