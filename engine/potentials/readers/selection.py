"""A sheet whose format and columns are settled. A new format is a file with ``recognise``, listed here."""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.readers import colvars, neb, plumed, wham, xvg
from engine.potentials.readers.columns import infer_columns, named_columns, with_labelled_extras
from engine.potentials.readers.data import FileUnit, Variable
from engine.potentials.readers.labels import bare_name, label_unit, role, unit_in_words
from engine.potentials.readers.sheet import Columns, Layout, Sheet

_FORMATS = (plumed, xvg, colvars, wham, neb)


@dataclass(frozen=True, eq=False)
class Selection:
    sheet: Sheet
    layout: Layout
    columns: Columns
    warnings: tuple[str, ...] = ()

    @property
    def values(self) -> np.ndarray:
        return self.sheet.values[self.layout.rows]

    @property
    def lines(self) -> np.ndarray:
        return self.sheet.lines[self.layout.rows]

    def variable(self, column: int) -> Variable:
        label = self.layout.names[column]
        known = self.layout.variables.get(column, Variable("y" if column == self.columns.y else "x"))
        return Variable(
            bare_name(label)[:40] or known.name, self._unit(label, "position", known.unit), known.period
        )

    @property
    def energy_unit(self) -> FileUnit:
        label = "" if self.columns.energy is None else self.layout.names[self.columns.energy]
        return self._unit(label, "energy", self.layout.energy_unit)

    def _unit(self, label: str, kind: str, by_format: FileUnit) -> FileUnit:
        """From the label, else from a comment, else by the format. A unit that is not understood stays unknown."""
        if (labelled := label_unit(label, kind)) != FileUnit():
            return labelled
        # GROMACS heads its files with a random quotation.
        stated = FileUnit() if self.layout.format == "GROMACS" else unit_in_words(self.sheet.header, kind)
        return stated if stated.name and by_format.source != "header" else by_format


def layout_of(sheet: Sheet) -> Layout:
    layouts = (format.recognise(sheet) for format in _FORMATS)
    return next(filter(None, layouts), Layout(sheet.format, sheet.names))


def select(sheet: Sheet, layout: Layout, columns: Any, for_chain: bool = False) -> Selection:
    """The user's ``columns``, else the format's, else those that the labels and the numbers point to.

    ``for_chain`` asks for a potential, which need not be a free energy, and has no use for D or errors.
    """
    values, names, warnings = sheet.values[layout.rows], layout.names, sheet.warnings + layout.warnings
    if columns is not None:
        chosen = named_columns(columns, names, values)
    else:
        if layout.doubt and not for_chain:
            raise InputError(f"{layout.doubt} To read it all the same, set columns.")
        chosen, guessed = (
            (layout.columns, ())
            if layout.columns
            else infer_columns({index: values[:, index] for index in sheet.numeric}, names, sheet.lines[0])
        )
        warnings += guessed + (layout.doubt,) * bool(layout.doubt)
    if columns is None and not for_chain and chosen.energy is not None and not layout.columns:
        _check_is_energy(names[chosen.energy], sheet.header)
    if not for_chain and chosen.y is None:
        chosen = with_labelled_extras(chosen, names, sheet.numeric)
    used = [index for index in dataclasses.astuple(chosen) if index is not None]
    sheet.check(used)
    return Selection(sheet, layout, chosen, warnings)


def _check_is_energy(label: str, header: str) -> None:
    if role(label) in ("count", "diffusion", "error"):
        raise InputError(
            f"The column {label[:40]!r} does not look like a free energy. From a probability p, that is -kT ln p. "
            "To read it all the same, set columns."
        )
    says_force = re.search(r"(?i)(?<!of )mean.force|gradient|derivative|\bd[AFGVU]/d", header)
    if says_force and role(label) != "energy" and not re.search(r"(?i)pmf|potential of", header):
        raise InputError(
            f"The header speaks of {says_force[0]!r}, and does not label the columns. Say what the second holds: "
            "--columns x=1,force=2 for -dF/dx, x=1,gradient=2 for +dF/dx, or x=1,F=2."
        )
