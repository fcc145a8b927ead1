"""How the profile's page names its options, and writes the engine's messages and numbers."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from engine.profiles import Interval, ProfileResult, unit_of
from explorer.units import number

FIELDS = {
    "temperature": (
        "Temperature T",
        "In kelvin, or with a unit. The free energy is kept as the file has it, though a real one changes with T.",
    ),
    "diffusion": (
        "Diffusion D",
        "How fast the coordinate spreads, such as 0.5e-5 cm2/s. For two variables, one value or two.",
    ),
    "start": ("Start", "Roughly where the well to leave is. Left empty, it is the deepest."),
    "target": (
        "Target",
        "Another well, or a point on a plateau or a tail. Left empty, it is any other well.",
    ),
    "radius": (
        "Disc radius",
        "The start and the target are discs of this radius about their wells' bottoms.",
    ),
    "method": ("Method", "Diffusion solves the Smoluchowski equation. Transition state theory needs a mass."),
    "mass": ("Mass m", "What moves along x, in amu. For an angle, the moment of inertia in amu·Å²."),
    "energy_unit": ("Energy unit", "In place of what the file says."),
    "length_unit": ("Unit of x", "In place of what the file says."),
    "columns": ("Columns", "By number or by name: 1,3 or x=1,F=2,D=3,error=4. For two variables, 1,2,3."),
    "smoothing": ("Smoothing", "For a noisy profile: a width in x, or auto."),
    "periodic": ("Periodic", "Whether the two ends of x are one place, as for an angle."),
    "period": ("Period", "The period of x, if the file does not cover exactly one."),
    "mirror": ("Mirror", "Yes if the file is one half of a profile that is symmetric about x = 0."),
    "diffusion_file": ("File of D(x)", "A second file, with a column of x and one of D."),
}
"""Each option's label and help."""

_OPTION_OF = {"from": "start", "to": "target"}
_FLAG = re.compile(r"(?<![\w-])--(no-)?([a-z]+(?:-[a-z]+)?)(?:=X,Y|(=))?")


def in_page_words(message: str) -> str:
    """One of the engine's messages, with the page's fields in place of the command's options."""

    def label(found: re.Match[str]) -> str:
        option = _OPTION_OF.get(found[2], found[2].replace("-", "_"))
        if option not in FIELDS:
            return found[0]
        return f"“{FIELDS[option][0]}{': no' if found[1] else ''}”{' ' if found[3] else ''}"

    message = message.replace("use --method tst+ffdc", "run the method tst+ffdc from the command line")
    return _FLAG.sub(
        label, re.sub(r"\b([Aa])dd (?=--)", lambda add: "Set " if add[1] == "A" else "set ", message)
    )


def plain(value: float, digits: int = 3) -> str:
    """Without trailing zeros, and with a real minus sign."""
    text = f"{float(f'{value:.{digits}g}'):g}" if 1e-3 <= abs(value) < 1e5 else number(value, digits)
    return text.replace("-", "−") if value else "0"


def limits(interval: Interval) -> str:
    """(0.89 to 1.7) × 10⁵, with as many digits as tell the two apart."""
    digits = next(
        (count for count in (2, 3, 4) if interval.high > interval.low * (1 + 10 ** (1.3 - count))), 5
    )
    high = number(interval.high, digits)
    mantissa, times, power = high.partition(" × ")
    if not times or interval.low < 0.02 * interval.high:
        return f"{number(interval.low, digits)} to {high}"
    low = interval.low / 10.0 ** int(f"{interval.high:.{digits - 1}e}".partition("e")[2])
    return f"({number(low, digits)} to {mantissa}){times}{power}"


def place(position: Any, result: ProfileResult) -> str:
    """A position, or a pair of them, to a few thousandths of the profile's width."""
    parts = []
    for value, axis in zip(np.atleast_1d(position), "xy", strict=False):
        decimals = 2 - math.floor(math.log10(np.ptp(result.arrays[axis]) / 1.5))
        parts.append(plain(round(float(value), decimals), 6))
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def well_number(position: Any, result: ProfileResult) -> int | None:
    """Wells count from 1, in the result's order."""
    near = 1e-6 * np.ptp(result.arrays["x"])
    same = (np.allclose(well.position, position, rtol=0, atol=near) for well in result.wells)
    return next((count for count, found in enumerate(same, 1) if found), None)


def answer_name(result: ProfileResult) -> str:
    """Between two plateaus the start is no well, and there is no rate."""
    if result.has_answer:
        return "rate" if result.rate else "permeability"
    is_slab = tuple(result.ends) == ("plateau", "plateau") and result.targets
    return "permeability" if is_slab and not well_number(result.start, result) else "rate"


def route(result: ProfileResult) -> str:
    """From well 1 to well 2 or 3, or from well 1 to 1.6 nm."""

    def named(positions: Any) -> str:
        numbers = [well_number(position, result) for position in positions]
        if len(numbers) > 3:
            return "any other well"
        if all(numbers):
            return "well " + " or ".join(map(str, sorted(filter(None, numbers))))
        return " or ".join(place(position, result) for position in positions) + unit_of(result, "length")

    return f"from {named([result.start])} to {named(result.targets)}"


def with_unit(quantity: str, result: ProfileResult, kind: str) -> str:
    """A label such as z (nm)."""
    unit = unit_of(result, kind).strip()
    return f"{quantity[:40]} ({unit})" if unit else quantity[:40]


def is_map(result: ProfileResult) -> bool:
    return "y" in result.arrays
