"""A seeded market of agents, and comparisons of rulebooks over many runs of it."""

from montage.crowd.fundamental import Fundamental
from montage.simulation.comparison import Comparison
from montage.simulation.intervals import Estimate
from montage.simulation.outcome import Run
from montage.simulation.simulation import Simulation

__all__ = ["Comparison", "Estimate", "Fundamental", "Run", "Simulation"]
