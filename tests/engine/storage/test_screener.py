"""One screening process serves many files, and no trouble with it is blamed on a sound file."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

import engine
from engine.storage import libraries, screener

CONTENT = (Path(__file__).with_name("format_1") / "run.nc").read_bytes()


def process():
    assert engine.load(CONTENT).status == "converged"
    return screener._idle[0].child


def test_the_process_is_reused_and_replaced_when_it_has_died():
    first = process()
    assert process() is first
    first.kill()
    assert process() is not first


def test_a_broken_library_is_blamed_and_not_the_file(tmp_path, monkeypatch):
    (tmp_path / "h5py.py").write_text("raise ValueError('numpy.dtype size changed')")
    process()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(screener, "_idle", [])
    with pytest.raises(OSError, match=r"h5py.*dtype size changed.*not at fault"):
        engine.load(CONTENT)
    monkeypatch.delitem(sys.modules, "h5py")
    libraries.check_libraries.cache_clear()
    with pytest.raises(engine.InputError, match=r"needs h5py.*dtype size changed"):
        engine.load(CONTENT)


def test_an_old_library_is_named_before_any_work(tmp_path, monkeypatch):
    version = libraries.metadata.version
    monkeypatch.setattr(
        libraries.metadata, "version", lambda name: "2025.1.2" if name == "xarray" else version(name)
    )
    monkeypatch.setattr("engine.running.single.stream", None)
    libraries.check_libraries.cache_clear()
    for call in (lambda: engine.load(CONTENT), lambda: engine.rate(out=tmp_path / "run.nc")):
        with pytest.raises(engine.InputError, match=r"needs xarray 2025\.\d+.* has 2025\.1\.2"):
            call()


def test_the_oldest_versions_are_those_that_pip_is_told():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    declared = dict(re.match(r"([\w-]+)(?:>=([\d.]+))?", line).groups() for line in project["dependencies"])
    assert libraries.OLDEST.items() <= declared.items()
