"""Faults of the kernel cache, on a kernel small enough to compile again and again."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from engine.kernels import compiler
from tests.engine.support import COMMAND, full_disk


def double(x):
    return 2 * x


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Does what a new process would, and gives the loaded kernel."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "_WARNED", set())

    def load():
        monkeypatch.setattr(compiler, "_FOLDER", compiler._cache_folder())
        monkeypatch.setattr(compiler, "_KERNELS", [])
        kernel = compiler.kernel("(int64,)")(double)
        compiler.load_kernels()
        assert kernel(21) == 42
        return kernel

    return load


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_made_again(suffix, kept, start, tmp_path):
    start()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(kept * path.stat().st_size))
    assert not start().stats.cache_hits
    assert start().stats.cache_hits


def test_a_damaged_cache_that_cannot_be_cleared_is_passed_by(start, tmp_path, caplog):
    start()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    start()
    assert "cannot be cleared" in caplog.text


def test_a_cache_that_cannot_be_written_is_done_without(start, monkeypatch, caplog):
    monkeypatch.setattr(os, "replace", full_disk)
    start()
    assert "No space left" in caplog.text


def test_no_folder_at_all_is_needed(start, monkeypatch):
    monkeypatch.setattr(Path, "mkdir", full_disk)
    assert start().stats.cache_path is None
    assert not compiler.must_compile()


def test_processors_that_share_a_home_folder_share_no_file(start, monkeypatch):
    folders = {compiler._cache_folder()}
    monkeypatch.setattr(compiler.binding, "get_host_cpu_name", lambda: "another")
    folders.add(compiler._cache_folder())
    monkeypatch.setattr(numba.config, "CPU_FEATURES", "-avx2")
    folders.add(compiler._cache_folder())
    assert len(folders) == 3


@pytest.mark.slow
def test_without_the_compiler_the_command_says_what_is_wrong():
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([*COMMAND, "rate"], capture_output=True, text=True, env=plain)
    assert done.returncode == 2
    assert done.stderr.startswith("flatbarrier: NUMBA_DISABLE_JIT is set")
