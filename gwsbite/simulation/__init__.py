"""Simulated noise, signals and glitches."""

from gwsbite.simulation.injection import Injection, Response, draw_responses
from gwsbite.simulation.noise import Asd
from gwsbite.simulation.scene import Simulation, paper_scene, simulate
from gwsbite.simulation.settings import SimulationSettings
from gwsbite.simulation.signals import Signal
from gwsbite.simulation.waveform import Waveform

__all__ = [
    "Asd",
    "Injection",
    "Response",
    "Signal",
    "Simulation",
    "SimulationSettings",
    "Waveform",
    "draw_responses",
    "paper_scene",
    "simulate",
]
