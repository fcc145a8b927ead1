"""One sentence on what is happening, and the tour."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
from bokeh import models
from bokeh.models import widgets

from explorer.chain.state import ChainState
from explorer.theme import asset
from explorer.views.base import View


@dataclass(frozen=True)
class Step:
    """It points at the model named ``target``. Its ``action`` is done with the ``control`` of that label."""

    title: str
    target: str
    text: str
    action: str
    control: str
    do: Callable[[ChainState], None]
    fact: str
    """What the action changes: ``mode``, which must then be ``goal``, or a setting."""
    outcome: str
    goal: str = ""


TOUR = (
    Step(
        "A chain waits in its well",
        "chain card",
        "These beads are joined by springs and kicked by heat. They spend nearly all their time in the left well. "
        "This film shows the rare moment when they get over the hump.",
        "Press Pause",
        "Pause",
        ChainState.pause,
        "mode",
        "A long chain does not cross all at once: only a few beads are on the hump at a time.",
        "paused",
    ),
    Step(
        "Waiting takes too long",
        "headline",
        "The escape rate is one over the mean wait. A simulation that just waits, which is called brute force, "
        "spends almost all its time in the well.",
        "Halve the temperature",
        "Temperature T",
        lambda state: state.change(temperature=state.settings.temperature / 2),
        "temperature",
        "Read the line under the rate: the wait grows exponentially in the cold. Yet this page hardly slows down.",
    ),
    Step(
        "TST counts crossings",
        "landscape card",
        "Transition state theory (TST) skips the wait. From this barrier it works out how often the chain's "
        "centre crosses the top, and takes every crossing for an escape.",
        "Double the friction",
        "Friction γ",
        lambda state: state.change(friction=2 * state.settings.friction),
        "friction",
        "The barrier and TST stayed as they were, but the rate changed. So TST is not the whole answer.",
    ),
    Step(
        "Most of them turn back",
        "top card",
        "To see what becomes of a crossing, we start trials on the top, at the plane λ₀. "
        "Each runs until it reaches the next plane or falls back.",
        "Press Step",
        "Step",
        ChainState.step,
        "mode",
        "The orange trials fell back. On a flat top nothing pushes them on, so more are lost at every plane.",
        "stepping",
    ),
    Step(
        "Stages measure how many",
        "stages card",
        "Each bar is the share of trials that gets one plane further. Multiplied together, the bars give κ, "
        "the share of crossings that are escapes.",
        "Press Run",
        "Run",
        ChainState.run,
        "mode",
        "The rate is TST times κ. This is forward flux dynamical correction (FFDC). The lessons go on from here.",
        "playing",
    ),
)


class Intro(View):
    """The tour runs in the browser. It reads the facts in the button's tags, and asks through the sentence's."""

    shows = ("settings", "mode")
    height = None

    def build(self) -> Any:
        style: dict[str, Any] = {"stylesheets": [asset("widgets.css")], "align": "center"}
        self._sentence = widgets.Div(
            css_classes=["sentence"], disable_math=True, stylesheets=[asset("tour.css")]
        )
        self._start = widgets.Button(label="Take the tour", syncable=False, **style)
        skip = widgets.Button(label="Skip", visible=False, syncable=False, **style)
        steps = [{name: value for name, value in vars(step).items() if name != "do"} for step in TOUR]
        arguments = {"steps": steps, "start": self._start, "skip": skip, "requests": self._sentence}
        script = models.CustomJS(args=arguments, code=asset("tour.js"))
        for button in (self._start, skip):
            button.js_on_click(script)
        if self.state.session.served:
            self.state.session.load_scripts.append(script)
        self._sentence.on_change("tags", lambda attribute, old, new: self.act(lambda: self._do(new[0])))
        row = models.Row(
            children=[self._sentence, self._start, skip],
            css_classes=["intro"],
            stylesheets=[asset("layout.css", "tour.css")],
        )
        return pn.pane.Bokeh(row, margin=0)

    def refresh(self, changed: set[str]) -> None:
        settings = self.state.settings
        beads = settings.chain.beads
        subject = "One bead" if beads == 1 else f"A chain of {beads} beads"
        self._sentence.text = (
            f"{subject}, kicked by heat, now and then escapes from well A over a barrier to B. How often?"
        )
        self._start.tags = [
            {"mode": self.state.mode, "temperature": settings.temperature, "friction": settings.friction}
        ]

    def _do(self, number: Any) -> None:
        """Show the plots that the tour points at, and do a step's action if one is asked for."""
        self.state.tab = self.state.first_tab
        if number in range(len(TOUR)):
            TOUR[int(number)].do(self.state)
