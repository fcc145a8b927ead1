"""Comparisons in standard errors, for the statistical tests."""

import math

SIGMAS = 3.5


def distance(value, error, other, other_error=0.0):
    return abs(value - other) / math.hypot(error, other_error)


def agree(first, second):
    return distance(first.rate, first.rate_error, second.rate, second.rate_error) < SIGMAS


def system_of(row):
    return {name: row[name] for name in ("beads", "temperature", "friction")}
