"""Two kinds of chart, in SVG, so that a report needs no plotting library."""

from collections.abc import Callable, Sequence
from html import escape
from math import ceil, floor, log10
from typing import Final, NamedTuple

from montage.simulation.facts import spell

_WIDTH: Final = 340
_RIGHT: Final = 320
_ROW: Final = 18
_HEIGHT: Final = 170


class Interval(NamedTuple):
    label: str
    mean: float
    margin: float
    style: str


def intervals(rows: Sequence[Interval]) -> str:
    ends = [row.mean + sign * row.margin for row in rows for sign in (-1, 1)]
    marks, across = _scale([0, *ends], 100, _RIGHT)
    bottom = _ROW * len(rows) + 4
    parts = [_mark_across(across(value), bottom, text) for value, text in marks]
    for number, (label, mean, margin, style) in enumerate(rows):
        y = _ROW * number + 12
        parts += [
            f'<text x="90" y="{y + 4}" text-anchor="end">{escape(label[:16])}</text>',
            f'<path class="{style}" stroke-width="2" '
            f'd="M{across(mean - margin):.1f} {y}H{across(mean + margin):.1f}"/>',
            f'<circle class="{style}" cx="{across(mean):.1f}" cy="{y}" r="3">'
            f"<title>{escape(label)}: {spell(mean)}</title></circle>",
        ]
    return _svg(bottom + 18, parts)


def lines(path: Sequence[tuple[int, float, float]]) -> str:
    times, across = _scale([0, path[-1][0]], 56, _RIGHT)
    prices, up = _scale([price for _, *both in path for price in both], _HEIGHT, 8)
    parts = [_mark_across(across(value), _HEIGHT, f"{text} s") for value, text in times]
    for value, text in prices:
        parts.append(f'<path class="axis" d="M56 {up(value):.1f}H{_RIGHT}"/>')
        parts.append(f'<text x="50" y="{up(value) + 4:.1f}" text-anchor="end">{text}</text>')
    for column, style in ((2, "other"), (1, "own")):
        points = " ".join(f"{across(row[0]):.1f},{up(row[column]):.1f}" for row in path)
        parts.append(f'<polyline class="{style}" points="{points}"/>')
    return _svg(_HEIGHT + 18, parts)


def _scale(
    values: list[float], start: int, end: int
) -> tuple[list[tuple[float, str]], Callable[[float], float]]:
    """Round numbers that take in all the values, and the place of a value between two pixels."""
    low, high = min(values), max(values)
    span = high - low or abs(high) or 1
    power = floor(log10(span / 4))
    step = next(n * 10.0**power for n in (1, 2, 5, 10) if n * 10.0**power >= span / 4)
    first = floor(low / step)
    last = max(ceil(high / step), first + 1)
    marks = [(n * step, f"{n * step:,.{max(0, -power)}f}") for n in range(first, last + 1)]
    return marks, lambda value: start + (end - start) * (value / step - first) / (last - first)


def _mark_across(x: float, bottom: int, text: str) -> str:
    return (
        f'<path class="axis" d="M{x:.1f} 2V{bottom}"/>'
        f'<text x="{x:.1f}" y="{bottom + 13}" text-anchor="middle">{text}</text>'
    )


def _svg(height: int, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img">{"".join(parts)}</svg>'
