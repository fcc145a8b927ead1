"""From a number or a unit as people type it to its size in SI units and its dimensions.

The usual symbols are listed here, because loading pint takes half a second. It is asked about the others,
one name at a time, so it never evaluates a user's expression.
"""

from __future__ import annotations

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

MAX_LENGTH = 60

AMU = 1.66053906660e-27
"""CODATA 2018. scipy's value follows each new edition, and one seed must always give one result."""


class Dimensions(NamedTuple):
    """Powers of the base quantities. ``thermal`` counts factors of kT, whose size depends on the temperature."""

    mass: int = 0
    length: int = 0
    time: int = 0
    angle: int = 0
    thermal: int = 0

    def times(self, other: Dimensions, power: int = 1) -> Dimensions:
        return Dimensions(*(mine + power * theirs for mine, theirs in zip(self, other, strict=True)))


NUMBER, MASS, LENGTH = Dimensions(), Dimensions(mass=1), Dimensions(length=1)
TIME, ANGLE, THERMAL = Dimensions(time=1), Dimensions(angle=1), Dimensions(thermal=1)
ENERGY = Dimensions(mass=1, length=2, time=-2)


class AmbiguousText(ValueError):
    """Text that starts as a number, and why it cannot be used as one."""


class Unit(NamedTuple):
    size: float
    """In SI units, for one particle: a mole counts as Avogadro's number."""
    dimensions: Dimensions


_POWER_OF_TEN = r"10\s*(?:\^|\*\*|(?=-))\s*[({]?([-+]?[0-9]{1,3})[)}]?"
_QUANTITY = re.compile(
    rf"(?:(?P<sign>[-+]?)(?P<alone>{_POWER_OF_TEN})|(?P<digits>[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))"
    rf"(?:[eEdD](?P<exponent>[-+]?[0-9]+)|\s*[x*]\s*(?P<times>{_POWER_OF_TEN}))?)\s*\*?\s*(?P<unit>.*)"
)
_FACTOR = re.compile(r"[\s*.-]*(/?)\s*([^\W\d]+|°)(?:\s*(?:\^|\*\*)\s*|)([-+]?[0-9](?![0-9]))?\s*")


def plain(text: str) -> str:
    """``text`` with ordinary signs in place of typographic ones, and ``^`` before what was raised."""
    text = re.sub("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text.replace("º", "°"))
    return unicodedata.normalize("NFKC", text).translate(str.maketrans("−–×·⋅∙", "--****")).strip()


def split_number(text: str) -> tuple[float, str]:
    """The number that ``text`` starts with, and the rest. Raises ValueError if there is none."""
    match = _QUANTITY.fullmatch(plain(text)) if len(text) <= 2 * MAX_LENGTH else None
    if not match or re.match(r"[0-9.,](?!\s*/)", match["unit"]):
        raise ValueError
    digits = match["digits"] or f"{match['sign']}1"
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise AmbiguousText("its comma may be a decimal mark or a thousands separator")
    power = re.fullmatch(_POWER_OF_TEN, match["alone"] or match["times"] or "")
    return float(f"{digits.replace(',', '.')}e{power[1] if power else match['exponent'] or 0}"), match["unit"]


@lru_cache(maxsize=256)
def parse_unit(text: str, rare: bool = True) -> Unit | None:
    """The unit that ``text`` spells, or None. All that follows a slash divides, as in "kJ/mol nm".

    Without ``rare``, only the usual symbols are known. That suits text which may be no unit at all.
    """
    if len(text) > MAX_LENGTH:
        return None
    text, size = re.sub(r"^[x*]\s*(?=1)", "", plain(text)), 1.0
    if re.match(r"[0-9]", text):
        try:
            size, text = split_number(text)
        except ValueError:
            return None
    text = re.sub(r"(?i)\bk[\s_*]*(?:\{?b\}?)?[\s*]*t\b", "kT", re.sub(r"\bper\b", "/", text))
    if re.search(r"[)\]]\s*(\^|\*\*|-?[0-9])", text):
        return None
    text = re.sub(r"[(){}\[\]]", " ", re.sub(r"(?i)\bsq(?:uare)?\.?\s+(\w+)", r"\1^2", text)).strip()
    dimensions, sign, at = NUMBER, 1, 0
    symbols: list[str] = []
    while at < len(text):
        if not (match := _FACTOR.match(text, at)) or not (unit := _symbol(match[2], rare)):
            return None
        sign = -1 if match[1] else sign
        power = sign * int(match[3] or 1)
        if abs(power) > 4 or len(symbols) > 5:
            return None
        for _ in range(abs(power)):
            size = size * unit.size if power > 0 else size / unit.size
        dimensions, at = dimensions.times(unit.dimensions, power), match.end()
        symbols.append(match[2].lower())
    # Nobody means a kilocalorie for one molecule.
    if {"kcal", "kj"} & {*symbols} and not {"mol", "mole"} & {*symbols}:
        size /= usual_symbols()["mol"].size
    return Unit(size, dimensions) if 0 < size < math.inf else None


@cache
def usual_symbols() -> dict[str, Unit]:
    """The symbols that need no pint. Those written in lower case here are understood in any case."""
    from scipy import constants

    sizes = {
        LENGTH: {
            "m": 1.0,
            "cm": constants.centi,
            "nm nanometer nanometers nanometre nanometres": constants.nano,
            "å a aa ang angs angstrom angstroms ångström ångströms angström angstroem": constants.angstrom,
            "pm": constants.pico,
            "bohr bohrs": constants.value("Bohr radius"),
        },
        ANGLE: {"rad radian radians": 1.0, "° deg degree degrees": constants.degree},
        TIME: {
            "s sec": 1.0,
            "min": constants.minute,
            "h": constants.hour,
            "ns": constants.nano,
            "ps psec": constants.pico,
            "fs": constants.femto,
        },
        ENERGY: {
            "j": 1.0,
            "kj": 1e3,
            "cal": constants.calorie,
            "kcal": 4184.0,
            "ev": constants.electron_volt,
            "meV": constants.milli * constants.electron_volt,
            "hartree hartrees ha eh e_h": constants.value("Hartree energy"),
            "ry": constants.value("Rydberg constant times hc in J"),
        },
        THERMAL: {"kt rt": 1.0},
        MASS: {"amu u da dalton daltons": AMU},
        NUMBER: {"mol mole": constants.Avogadro},
    }
    return {
        name: Unit(size, dimensions)
        for dimensions, group in sizes.items()
        for names, size in group.items()
        for name in names.split()
    }


def _symbol(name: str, rare: bool) -> Unit | None:
    if usual := usual_symbols().get(name) or usual_symbols().get(name.lower()):
        return usual
    # pint would take "au" for the distance to the Sun, and most other single letters for something.
    if not rare or name.lower() == "au" or (len(name) == 1 and name not in "gN"):
        return None
    import pint

    try:
        quantity = _registry().Quantity(1.0, _registry().get_name(name)).to_base_units()
    except (pint.PintError, ValueError):
        return None
    powers = dict(quantity.unit_items())
    moles = powers.pop("mole", 0)
    base = [powers.pop(unit, 0) for unit in ("kilogram", "meter", "second", "radian")]
    if powers or not (moles or any(base)) or any(power != int(power) for power in base):
        return None
    return Unit(quantity.magnitude * usual_symbols()["mol"].size ** moles, Dimensions(*map(int, base)))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
