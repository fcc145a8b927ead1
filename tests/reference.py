"""Values computed by a separate program, for K = 60 and the default well."""

import csv
from pathlib import Path

with Path(__file__).with_suffix(".csv").open() as table:
    ROWS = [
        {name: float(cell) if cell else None for name, cell in row.items()} for row in csv.DictReader(table)
    ]


def row(beads, temperature=1.0, friction=1.0):
    wanted = (beads, temperature, friction)
    return next(r for r in ROWS if (r["beads"], r["temperature"], r["friction"]) == wanted)


def true_rate(entry):
    """The best reference rate of a row, and its standard error."""
    if entry["kappa"] is None:
        return entry["direct_rate"], entry["direct_rate"] * entry["direct_rel_error"]
    rate = entry["tst"] * entry["kappa"]
    return rate, rate * entry["kappa_rel_error"]


def label(entry):
    return "N{beads:g}-T{temperature:g}-friction{friction:g}".format(**entry)
