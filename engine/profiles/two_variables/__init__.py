"""The overdamped rate on a free-energy surface from a file, and how well each variable does alone."""

from engine.profiles.two_variables.solution import solve

__all__ = ["solve"]
