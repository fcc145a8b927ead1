"""A run goes on just as it was recorded, or not at all."""

import dataclasses

import pytest

import engine
from engine.systems.chain import system
from engine.systems.chain.scales import Scales


@pytest.fixture(scope="module")
def begun():
    return engine.rate(beads=4, temperature=0.5, rel_error=0.1, seed=1)


def test_another_automatic_step_does_not_reach_a_resumed_run(begun, monkeypatch):
    whole = engine.resume(begun, rel_error=0.02)
    monkeypatch.setattr(Scales, "automatic_step", lambda *_, **__: 0.1)
    assert engine.rate(beads=4, temperature=0.5, rel_error=0.1, seed=1).dt != begun.dt
    further = engine.resume(begun, rel_error=0.02)
    assert (further.dt, further.rate, further.settings.dt) == (begun.dt, whole.rate, None)


@pytest.mark.slow
def test_other_automatic_planes_are_refused_and_the_file_stays_whole(begun, monkeypatch, tmp_path):
    begun.save(path := tmp_path / "run.nc")
    before = path.read_bytes()
    monkeypatch.setattr(system, "_STAGES_FROM_TOP", 3)
    with pytest.raises(engine.InputError, match="number of planes was 5, and is now 3"):
        engine.resume(path, rel_error=0.02)
    assert path.read_bytes() == before


def test_a_run_from_another_version_says_so_from_then_on(begun):
    old = dataclasses.replace(begun, version="0.1.0")
    assert engine.resume(old).version == "0.1.0"  # Nothing was added.
    further = engine.resume(engine.resume(old, rel_error=0.03), rel_error=0.02)
    assert further.version == engine.__version__
    assert sum("begun by flatbarrier 0.1.0" in warning for warning in further.warnings) == 1


def test_the_first_release_s_trials_that_stopped_up_the_barrier_are_not_added_to():
    old = dataclasses.replace(engine.rate(state_a=-0.3, rel_error=0.1, seed=1), version="0.1.0")
    with pytest.raises(engine.InputError, match="back in A"):
        engine.resume(old, rel_error=0.02)
