"""Simulated noise, signals and glitches."""

from gwsbite.simulation.injection import Injection, draw_responses
from gwsbite.simulation.noise import Asd
from gwsbite.simulation.scene import paper_scene, simulate
from gwsbite.simulation.settings import SimulationSettings
from gwsbite.simulation.signals import Signal

__all__ = [
    "Asd",
    "Injection",
    "Signal",
    "SimulationSettings",
    "draw_responses",
    "paper_scene",
    "simulate",
]
