"""The ways to a rate, one file each, and the statistics that they share."""

from __future__ import annotations

from engine.methods.base import Method
from engine.methods.direct import DirectDynamics
from engine.methods.ffdc import Ffdc
from engine.methods.ffs import ForwardFlux
from engine.methods.transition_state import TransitionStateTheory
from engine.methods.voter_doll import VoterDoll

IMPLEMENTATIONS: dict[str, type[Method]] = {
    "tst+ffdc": Ffdc,
    "htst+ffdc": Ffdc,
    "tst+vddc": VoterDoll,
    "htst+vddc": VoterDoll,
    "ffs": ForwardFlux,
    "direct": DirectDynamics,
    "tst": TransitionStateTheory,
    "htst": TransitionStateTheory,
}
