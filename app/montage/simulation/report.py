"""A comparison as one HTML page, with its charts in SVG."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Final

from montage.simulation import charts
from montage.simulation.facts import LABELS, REAL_HOUR, REAL_HOUR_NAME
from montage.simulation.intervals import Estimate
from montage.simulation.outcome import Run
from montage.simulation.tables import Table

_STYLE: Final = """
:root { color-scheme: light dark; --own: #0072b2; --other: #d55e00 }
@media (prefers-color-scheme: dark) { :root { --own: #56b4e9; --other: #e69f00 } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 78rem; margin: 2rem auto; padding: 0 1rem }
.wide { overflow-x: auto; margin: 1.5rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
caption, figcaption { font-weight: 600; padding: .3rem 0 }
td, th { padding: .15rem .6rem; text-align: right; white-space: nowrap }
td:first-child { text-align: left }
tbody tr:nth-child(odd) { background: #8881 }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(19rem, 1fr)); gap: 1.2rem }
figure { margin: 0 }
svg { width: 100%; font-size: 11px; fill: currentColor }
.axis { stroke: #8885 }
.own { stroke: var(--own); fill: var(--own) }
.other { stroke: var(--other); fill: var(--other) }
polyline.own, polyline.other { fill: none }
"""


def page(
    runs: Sequence[Run], estimates: Mapping[str, Mapping[str, Estimate]], tables: list[Table]
) -> str:
    names = dict.fromkeys(name for found in estimates.values() for name in found)
    intervals = [_intervals(name, estimates) for name in names if " refused: " not in name]
    paths = [
        _figure(run.rulebook, charts.lines(run.path))
        for run in runs
        if run.seed == runs[0].seed and len(run.path) > 1
    ]
    title = escape(f"Montage simulation: {', '.join(estimates)}")
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{_STYLE}</style>
<h1>{title}</h1>
<p>Returns are of the midpoint, over one second. A basis point (bps) is a hundredth of a percent.
The {REAL_HOUR_NAME} is LOBSTER's sample of Nasdaq on 21 June 2012, measured in the same way.
An interval covers the luck of the seeds, and says nothing of how true to life the agents are.</p>
{"".join(f'<div class="wide">{table.as_html()}</div>' for table in tables)}
<h2>Means and their intervals</h2>
<div class="charts">{"".join(intervals)}</div>
<h2>The midpoint (blue) and the fundamental (orange), for seed {runs[0].seed}</h2>
<div class="charts">{"".join(paths)}</div>
</html>
"""


def _intervals(name: str, estimates: Mapping[str, Mapping[str, Estimate]]) -> str:
    rows = [
        charts.Interval(rulebook, found[name].mean, found[name].margin or 0, "own")
        for rulebook, found in estimates.items()
        if name in found
    ]
    if name in REAL_HOUR:
        rows.append(charts.Interval(REAL_HOUR_NAME, REAL_HOUR[name], 0, "other"))
    return _figure(LABELS.get(name, name), charts.intervals(rows))


def _figure(caption: str, chart: str) -> str:
    return f"<figure><figcaption>{escape(caption)}</figcaption>{chart}</figure>"
