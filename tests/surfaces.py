"""Reference values on three surfaces, computed by a separate program."""

import csv
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def _row(fields):
    numbers = {key: float(value) for key, value in fields.items() if key not in ("name", "formula")}
    row = SimpleNamespace(**fields | numbers)
    row.start, row.target = (row.from_x, row.from_y), (row.to_x, row.to_y)
    row.settings = {
        key: getattr(row, key) for key in ("start", "target", "radius", "temperature", "friction")
    }
    row.settings["surface"] = row.formula
    return row


with Path(__file__).with_name("surfaces.csv").open() as file:
    SURFACES = {fields["name"]: _row(fields) for fields in csv.DictReader(file)}


def skew(x, y):
    return (x**2 - 1) ** 2 + 2 * (y - 0.6 * x) ** 2 + 0.5 * x**2 * y**2


def bend(x, y):
    return (x**2 - 1) ** 2 + 3 * (y + x**2 - 1) ** 2


def muller_brown(x, y):
    return (
        -200 * np.exp(-((x - 1) ** 2) - 10 * y**2)
        - 100 * np.exp(-(x**2) - 10 * (y - 0.5) ** 2)
        - 170 * np.exp(-6.5 * (x + 0.5) ** 2 + 11 * (x + 0.5) * (y - 1.5) - 6.5 * (y - 1.5) ** 2)
        + 15 * np.exp(0.7 * (x + 1) ** 2 + 0.6 * (x + 1) * (y - 1) + 0.7 * (y - 1) ** 2)
    )


FUNCTIONS = {"skew": skew, "bend": bend, "muller_brown": muller_brown}

THREE_HOLES = (
    "3exp(-x^2-(y-1/3)^2) - 3exp(-x^2-(y-5/3)^2) - 5exp(-(x-1)^2-y^2) - 5exp(-(x+1)^2-y^2)"
    " + 0.2x^4 + 0.2(y-1/3)^4"
)
