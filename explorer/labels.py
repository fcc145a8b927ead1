"""The words and symbols by which the page names settings and methods: those of the manual, not of the code."""

from __future__ import annotations

import re

from engine.methods import REGISTRY

_WORDS = {
    "beads": "beads N",
    "temperature": "temperature T",
    "friction": "friction γ",
    "spring": "spring K",
    "mass": "mass m",
    "omega2": "curvature ω²",
    "a02": "width a₀²",
    "state_a": "state A",
    "state_b": "state B",
    "stages": "number of planes",
    "dt": "time step",
    "rel_error": "target error",
    "max_seconds": "time limit",
    "max_evaluations": "evaluation limit",
    "energy_unit": "energy unit",
    "length_unit": "length unit",
    "diffusion": "diffusion D",
    "plane_angles": "plane angles",
}
# The other names read as plain words already. One before an equals sign is what a link must say.
_CODE_NAMES = re.compile(
    r"(?<![\w'\"-])("
    + "|".join(name for name in _WORDS if not name.isalpha() or name == "dt")
    + r")(?![\w=])"
)
_ABBREVIATIONS = {
    "HTST": "harmonic transition state theory",
    "TST": "transition state theory",
    "FFDC": "forward flux dynamical correction",
}


def label_of(name: str) -> str:
    """A setting's name on its control."""
    return capitalised(_WORDS.get(name, name.replace("_", " ")))


def in_words(message: str) -> str:
    """One of the engine's messages, with ``omega2`` and its like as the controls call them."""
    return _CODE_NAMES.sub(lambda name: _WORDS[name[1]], message)


def method_in_words(name: str) -> str:
    """The method's line of help, and each abbreviation in it or its title spelled out."""
    method = REGISTRY[name]
    used = dict.fromkeys(re.findall(r"\b[A-Z]{3,}\b", f"{method.title} {method.help}"))
    spelled = [f"{short} is {_ABBREVIATIONS[short]}." for short in used if short in _ABBREVIATIONS]
    return " ".join([f"{capitalised(method.help)}.", *spelled])


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
