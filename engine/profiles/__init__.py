"""Rates and permeabilities from a user's free-energy profile."""

from engine.profiles.api import check_not_input, profile
from engine.profiles.options import flag
from engine.profiles.record import (
    Barrier,
    Interval,
    Missing,
    MissingInput,
    Stretch,
    Transition,
    UnitUsed,
    Well,
)
from engine.profiles.result import ProfileResult
from engine.profiles.sources import Profile, read_profile
from engine.profiles.summary import duration, unit_of

__all__ = [
    "Barrier",
    "Interval",
    "Missing",
    "MissingInput",
    "Profile",
    "ProfileResult",
    "Stretch",
    "Transition",
    "UnitUsed",
    "Well",
    "check_not_input",
    "duration",
    "flag",
    "profile",
    "read_profile",
    "unit_of",
]
