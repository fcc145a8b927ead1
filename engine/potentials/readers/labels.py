"""What a column's label says: the quantity, and its unit."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache

from engine.core import units
from engine.core.unit_text import ANGLE, ENERGY, LENGTH, NUMBER, THERMAL, TIME, Dimensions, parse_unit, plain
from engine.potentials.readers.data import FileUnit

_ENERGIES = (ENERGY, THERMAL)
_KINDS: dict[str, tuple[Dimensions, ...]] = {
    "position": (LENGTH, ANGLE),
    "energy": _ENERGIES,
    "force": tuple(energy.times(along, -1) for energy in _ENERGIES for along in (LENGTH, ANGLE)),
    "diffusion": tuple(NUMBER.times(along, 2).times(TIME, -1) for along in (LENGTH, ANGLE, NUMBER)),
}
_SPELLING: dict[str, Callable[[str], str]] = {"position": units.coordinate_unit, "energy": units.energy_unit}
_ROLES = {
    "error": r"\b(\w*err|errors?|std\w*|sd|se|sem|sigma|σ|uncertainty|unc)\b|\+/?-|±",
    "energy": r"potential of mean force|\b(pmf|fes?|free|energy|energies|energie|potential|pot)\b(?! grad)",
    "force": r"^-\s*[d∂]\w+ ?/ ?[d∂]|(force|torque)s?\b(?! ?(field|const))",
    "gradient": r"[d∂]\w+ ?/ ?[d∂]|\b(der|deriv\w*|grad|gradient|slope|d[fgavue] ?d[a-zξ]+)\b",
    "diffusion": r"\bdiff(us\w*)?\b",
    "count": r"\b(pro|prob\w*|counts?|hist\w*|frequency|samples|distr|density of states)\b|^p(\(\w+\))?$",
    "other": r"\b(bias|dx|time|replica|window|run|variance|var)\b",
    "position": r"\b([xyzrqsdξφϕψθχ]|xi|cv\d*|rc|colvar|pos|position|dist|distance|coord?|coordinate|path|nm|å)\b",
}
_ENERGY_LETTER = r"(^|\s)[δdβ]?[fgvuewa]\b"
ANGLE_NAME = re.compile(r"(?i)phi|psi|theta|chi|omega|\bang|angle|dihed|\bdih|tors|[φϕψθχ]")
_POWER_OF_TEN = re.compile(r"[x*]?\s*(?:10\s*(?:\^|\*\*|(?=-))|1[eE])\s*([-+]?[0-9]{1,2})")


@lru_cache(maxsize=1024)
def split_label(label: str, kind: str, rare: bool = False) -> tuple[str, str | None]:
    """A label's name, and the unit of this kind that ends it, as in "F (kT)", "z / Å" or "D_cm2_s"."""
    text = plain(label)[:120]
    for mark in re.finditer(r"^|[(\[{/,_\s]", text):
        name, unit = text[: mark.start()].strip(" ,_/"), text[mark.end() :].strip()
        bracketed = mark[0] in ("(", "[", "{")
        unit = unit[:-1] if bracketed and unit.endswith((")", "]", "}")) else unit
        unit = re.sub(r"(?i)(kj|kcal)_?(?=mol)|(?<=[^k])_(per_)?(?=mol|[npf]?s$|nm|a|rad|deg)", r"\1/", unit)
        # One letter is a unit in "z (A)" or "z / A", and a name in "F(a)" or "chain A".
        set_apart = bracketed or text[: mark.end()].rstrip().endswith(("/", ",", "_", " in"))
        if unit[:1] in "([{" or (len(unit) == 1 and unit not in "Å°" + "AJm" * set_apart):
            continue
        if (found := parse_unit(unit, rare and bracketed)) and found.dimensions in _KINDS[kind]:
            return name.removesuffix(" in"), unit
    return text, None


def label_unit(label: str, kind: str) -> FileUnit:
    """The unit of this kind ("position", "energy", "force" or "diffusion") that a label names."""
    if kind == "diffusion" and (power := _POWER_OF_TEN.search(text := plain(label))):
        # "D × 10⁵ (cm²/s)" and "D (10⁻⁵ cm²/s)" are written for the same numbers.
        unit = label_unit(text[: power.start()] + " " + text[power.end() :], kind).name
        scaled = unit and f"1e-{abs(int(power[1]))} {unit}"
        return FileUnit(scaled, "header", f"the label {label[:60]!r}") if scaled else FileUnit()
    if unit := split_label(label, kind)[1] or split_label(label, kind, True)[1]:
        return FileUnit(_SPELLING.get(kind, str)(unit), "header", f"the label {label[:60]!r}")
    for inner in re.findall(r"\s[(\[][^)\]]+[)\]](?=.)", label):
        if unit := split_label(inner, kind)[1]:
            return FileUnit(_SPELLING.get(kind, str)(unit), "header", f"the label {label[:60]!r}")
    if kind == "energy" and re.match(r"(?i)β|beta[ _*]?[a-z]\b", label):
        return FileUnit("kT", "header", f"the label {label[:60]!r}")
    if re.search(r"\s[(\[].+[)\]]$", label):
        return FileUnit(reason=f"the label {label[:60]!r} names no known unit")
    return FileUnit()


def bare_name(label: str) -> str:
    """A label without its unit."""
    return min((split_label(label, kind)[0] for kind in _KINDS), key=len)


def role(label: str) -> str:
    """What a column holds, as far as its label tells: a key of `_ROLES`, "derivative" or nothing."""
    name = re.sub(r"[_.]", " ", bare_name(label))
    matches = [role for role, pattern in _ROLES.items() if re.search(pattern, name.casefold())]
    if "error" in matches:
        return "error"
    if split_label(label, "diffusion")[1] and "/" not in name:
        return "diffusion"
    if split_label(label, "force")[1]:
        return next((role for role in matches if role in ("force", "gradient")), "derivative")
    if matches and matches[0] != "position":
        return "gradient" if matches[0] == "energy" and "gradient" in matches else matches[0]
    if split_label(label, "energy")[1]:
        return "energy"
    if split_label(label, "position")[1] and "/" not in label.partition("(")[2]:
        return "position"
    if re.fullmatch(r"D ?(\(.*\)|[xyzr]{1,2})?", name):
        return "diffusion"
    if re.search(_ENERGY_LETTER, name.casefold()):
        return "energy"
    return "position" if matches or ANGLE_NAME.search(name) else ""


def column_roles(names: list[str]) -> list[str]:
    """The `role` of each column. Beside F, a "dF" is its error."""
    found = [role(name) for name in names]
    for index in range(1, len(names)):
        if found[index - 1] == "energy" and re.fullmatch(r"(?i)[dδ] ?[fgeawu]", bare_name(names[index])):
            same = bare_name(names[index])[-1].lower() == bare_name(names[index - 1])[:1].lower()
            found[index] = "error" if same or bare_name(names[index])[-1] in "Ff" else found[index]
    return found


def unit_in_words(header: str, kind: str) -> FileUnit:
    """The one unit of this kind that comments state, as in "energies in kcal/mol" or "units: nm, kJ/mol"."""
    found = {}
    for line in header.splitlines()[:100]:
        stated = re.findall(r"(?i)(?:\bin(?: units of)?\s+|[(\[])([^\s,;()\[\]]+(?: mol\S*1)?)", line[:300])
        if listed := re.search(r"(?i)\bunits?\b\s*[:=]?(.{1,100})", line):
            stated += re.split(r"[\s,;=:]+", listed[1])
        for text in stated:
            if text != "a" and (unit := split_label(f"({text.rstrip('.')})", kind)[1]):
                found[_SPELLING[kind](unit)] = unit
    if len(found) != 1:
        return FileUnit()
    name, written = found.popitem()
    return FileUnit(name, "header", f"{written!r} in a comment")
