import numpy as np
import pytest

import engine


@pytest.mark.parametrize(
    "options", [{"beads": 64}, {"method": "ffs"}, {"method": "htst+ffdc"}, {"friction": 0.1}]
)
def test_a_replay_is_the_runs_first_batch_and_its_escape_is_unbroken(options):
    first = next(snapshot for snapshot in engine.stream(seed=3, **options) if snapshot.stage_trials)
    stages = list(engine.replay(seed=3, **options))
    assert tuple(stage.trials for stage in stages) == first.stage_trials
    assert tuple(stage.successes for stage in stages) == first.stage_successes
    for stage in stages:
        for trace in stage.traces:
            assert trace.centres[-1] >= stage.goal if trace.succeeded else trace.centres[-1] < stage.floor
            assert ((trace.centres[:-1] >= stage.floor - 1e-6) & (trace.centres[:-1] < stage.goal)).all()

    escape = stages[-1].escape
    centres = escape.configurations.mean(axis=1)
    assert centres[-1] >= first.state_b > centres[:-1].max()
    assert centres[0] < (0.05 if first.method == "htst+ffdc" else -1.1)
    assert (np.diff(escape.stages) >= 0).all()
    thermal_speed = 1 / np.sqrt(escape.configurations.shape[1])
    assert np.abs(np.diff(centres) / np.diff(escape.times)).max() < 7 * thermal_speed
