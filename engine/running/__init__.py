"""The loop, its batches and checkpoints, threads, Dask and sweeps."""

from engine.kernels.compiler import must_compile
from engine.running.cluster import connect
from engine.running.forecasting import Forecast, duration_in_words
from engine.running.interrupts import stop_on_interrupt
from engine.running.replay import StageReplay
from engine.running.single import extended, follow
from engine.running.sweeps import SweepProgress

__all__ = [
    "Forecast",
    "StageReplay",
    "SweepProgress",
    "connect",
    "duration_in_words",
    "extended",
    "follow",
    "must_compile",
    "stop_on_interrupt",
]
