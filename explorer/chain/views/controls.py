"""The buttons and settings beside the chain's plots."""

from __future__ import annotations

from typing import Any

import panel as pn

from engine import PARAMETERS
from explorer.views.controls import RunControls, Track
from explorer.views.parts import box, widget

_MAIN = ("beads", "temperature", "friction")
_FOLDED = (
    *("spring", "mass", "omega2", "a02", "state_a", "state_b"),
    *("integrator", "dt", "splitting", "seed", "rel_error", "max_seconds"),
)
_REDUCED = {"temperature": Track(0.1, 2.5, 0.05), "friction": Track(0.05, 20, 0.05, log=True)}
_REAL = {"temperature": Track(100, 600, 5), "friction": Track(1, 1e5, 0.1, log=True)}


class Controls(RunControls):
    shows = (*RunControls.shows, "result", "stages", "dna")
    keeps_refused_text = False

    def build(self) -> Any:
        state = self.state
        help = "Show results in the paper's units for DNA: 1.02 nm, 27.9 ps and kT at 300 K."
        self._dna = self.button("DNA units", help, lambda: state.param.update(dna=not state.dna))
        self._automatic = widget(pn.widgets.Checkbox, label="Place the planes automatically")
        self.on(self._automatic, self._place_planes)
        main = [part for name in _MAIN for part in (self.field(name, "inline"), self.slider(name))]
        return box(
            "controls",
            self.run_buttons(self._dna),
            self.group(*main, classes="tall"),
            self.method_group(),
            self.group(
                self._automatic,
                self.field("stages", "inline"),
                self.field("planes", label="Plane positions in X₀"),
            ),
            self.fold(_FOLDED, "The chain, the states, the integrator and the effort."),
        )

    def refresh(self, changed: set[str]) -> None:
        state, settings = self.state, self.state.settings
        # What was chosen shows as a hint, so that nothing is overwritten while one types.
        self._fields["stages"].placeholder = str(len(state.planes) or "auto")
        self._fields["planes"].placeholder = ", ".join(f"{plane:.2g}" for plane in state.planes) or "auto"
        if changed <= {"result", "stages"}:
            return
        self._dna.update(
            label="Reduced units" if state.dna else "DNA units", disabled=bool(settings.energy_unit)
        )
        self._automatic.value = not (settings.planes or settings.stages)
        super().refresh(changed)

    def track(self, name: str) -> Track:
        if name == "beads":
            return Track(PARAMETERS[name].low, max(2, min(128, self.state.host.max_beads)), 1)
        return (_REAL if self.state.settings.energy_unit else _REDUCED)[name]

    def _place_planes(self, automatic: bool) -> None:
        chosen = None if automatic else tuple(sorted({float(f"{plane:.4g}") for plane in self.state.planes}))
        self.state.change(planes=chosen or None, stages=None if automatic or chosen else 5)
