"""One particle on a free-energy profile, with a friction that may depend on position."""

from engine.systems.profile.system import ProfileSystem
from engine.systems.profile.track import Track

__all__ = ["ProfileSystem", "Track"]
