"""What only a real process shows: signals, a file that cannot grow, pipes and start-up."""

import json
import os
import resource
import signal
import subprocess
import sys

import pytest
import xarray as xr

import engine
from explorer.cli import main
from tests.engine.support import COMMAND, assert_same_run, assert_same_sweep, running, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def compiled():
    engine.rate(rel_error=0.5)


def default_interrupt():
    """A shell's background jobs ignore Ctrl-C, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_a_short_run_imports_nothing_heavy_and_survives_a_plain_terminal():
    code = "import sys; from explorer.cli import main; main(['rate']); print(*sys.modules, file=sys.stderr)"
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=plain, check=True)
    assert "converged" in done.stdout
    heavy = {"xarray", "pandas", "h5py", "matplotlib", "panel", "bokeh", "holoviews", "distributed"}
    assert not heavy & set(done.stderr.split())


def test_a_closed_pipe_is_no_traceback():
    with running([*COMMAND, "rate"]) as process:
        process.stdout.close()
        assert process.stderr.read() == ""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_was_computed(number, tmp_path):
    path = tmp_path / "run.nc"
    eager = "import engine; engine.running.single.CHECKPOINT_SECONDS = 0.05; import explorer.__main__"
    line = [
        sys.executable,
        "-c",
        eager,
        "rate",
        "--rel-error",
        "1e-5",
        "--threads",
        1,
        "--json",
        "--out",
        path,
    ]
    with running(line, preexec_fn=default_interrupt) as process:
        wait_until(path.exists)
        assert engine.load(path).rate > 0
        process.send_signal(number)
        output, errors = process.communicate(timeout=120)
    printed, saved = json.loads(output), engine.load(path)
    assert (process.returncode, printed["status"], printed["rate"]) == (0, "stopped", saved.rate)
    assert "Traceback" not in errors
    if number == signal.SIGINT:
        further = {"rel_error": 1e-5, "max_evaluations": saved.force_evaluations + 1}
        assert_same_run(engine.resume(saved, **further), engine.rate(seed=saved.seed, **further))


def test_a_sweep_without_a_seed_survives_kill_9_and_a_file_that_cannot_grow(tmp_path, capsys):
    path, study = (
        tmp_path / "sweep.nc",
        {"beads": "4:7", "method": "tst+vddc", "rel_error": 0.2, "threads": 1},
    )
    options = [
        "sweep",
        "--beads=4:7",
        "--method=tst+vddc",
        "--rel-error=0.2",
        "--threads=1",
        "--out",
        str(path),
    ]
    # This process says so, and hangs, once its first two points are saved.
    stalling = (
        "import time, engine, explorer.cli; engine.storage.autosave.Autosave.due = True; "
        "explorer.cli.progress.Progress.show_sweep = lambda _, state: "
        "state.done == 2 and (print('saved', flush=True) or time.sleep(300)); explorer.cli.main()"
    )
    with running([sys.executable, "-c", stalling, *options]) as process:
        assert process.stdout.readline() == "saved\n"
        process.kill()
    before = engine.load(path)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    full = subprocess.run([*COMMAND, *options], capture_output=True, text=True, preexec_fn=limit)
    assert full.returncode == 1
    assert "run the same again" in full.stderr
    assert "Traceback" not in full.stderr

    assert main(options) == 0
    assert "has 2 of 4 points" in capsys.readouterr().err
    after = engine.load(path)
    xr.testing.assert_equal(after.isel(beads=[0, 1]), before.isel(beads=[0, 1]))  # Their seconds, too.
    assert_same_sweep(after, engine.sweep(**study, seed=json.loads(before.settings)["seed"]))
    assert list(tmp_path.iterdir()) == [path]
