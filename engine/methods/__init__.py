"""The ways to a rate, one file each, and the statistics that they share."""

from engine.methods.auto import Auto
from engine.methods.base import Method
from engine.methods.registry import DEFAULT_METHOD, METHODS, REGISTRY, methods_for
from engine.methods.smoluchowski import Smoluchowski
from engine.methods.tst import ExactTst

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "REGISTRY",
    "Auto",
    "ExactTst",
    "Method",
    "Smoluchowski",
    "methods_for",
]
