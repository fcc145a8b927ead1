import dataclasses
import io
import json
import os

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.storage import netcdf, run_format, saving
from engine.storage.migrations import format_version
from engine.storage.outcome import FIELDS
from tests.engine.support import CHAIN_METHODS, assert_identical, full_disk

QUICK = {"beads": 4, "temperature": 0.7, "rel_error": 0.1, "seed": 3, "threads": 1}
X = np.linspace(-2, 2, 41)


@pytest.fixture(scope="module")
def result():
    return engine.rate(**QUICK)


@pytest.fixture(scope="module")
def content(result):
    return saving.to_bytes(result)


def edited(content, edit):
    buffer = io.BytesIO(content)
    with h5py.File(buffer, "r+") as file:
        edit(file)
    return buffer.getvalue()


KINDS = {method: {"method": method} for method in CHAIN_METHODS} | {
    "bound": {"method": "direct", "temperature": 0.1, "max_evaluations": 1e5},
    "formula": {"potential": "x^4 - 2x^2 + 0.1*x"},
    "function": {"potential": lambda x: x**4 - 2 * x**2},
    "table": {"potential": (X, 9 * (X**2 - 1) ** 2), "energy_unit": "kJ/mol", "temperature": 300, "beads": 1},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_comes_back_identical(kind, tmp_path):
    result = engine.rate(**QUICK | KINDS[kind])
    assert result.status == ("bound" if kind == "bound" else "converged")
    result.save(tmp_path / "run.nc")
    assert_identical(result, engine.load(tmp_path / "run.nc"))


def test_every_field_is_saved(result):
    """Fails when Result gains a field that the file does not hold."""
    names = [field.name for field in dataclasses.fields(result)]
    blank = engine.Result(result.settings)
    numbers = {}
    for i, field in enumerate(FIELDS):
        if getattr(result, field.name) == getattr(blank, field.name):
            value = {"number": 0.5 + i, "count": i, "text": "κ"}[field.kind]
            count = len(result.planes) if field.dimension in ("plane", "stage") else 2
            numbers[field.name] = (value,) * count if field.dimension else value
    curve = engine.core.curves.Curve("kappa", np.arange(3.0), np.ones(3), np.zeros(3))
    checkpoint = {
        "a/b": np.array([2**64 - 1], np.uint64),
        "none": np.empty((0, 3), np.float32),
        "flag": np.array(True),
    }
    filled = dataclasses.replace(
        result,
        **numbers | {"curve": curve},
        status="failed",
        warnings=("κ <b>", "=1"),
        stage_probabilities=(None, *result.stage_probabilities[1:]),
        ensembles=(np.empty((0, 4)), *result.ensembles),
        checkpoint=checkpoint,
        version="0.0.9",
    )
    assert [name for name in names if getattr(filled, name) is getattr(blank, name)] == ["settings"]
    for each in (filled, blank):
        assert_identical(each, engine.load(saving.to_bytes(each)))


def test_xarray_alone_reads_the_file(result, content):
    file = xr.load_dataset(io.BytesIO(content))
    assert (file.format, file.format_version, file.content) == ("flatbarrier", format_version(), "run")
    assert json.loads(file.settings)["seed"] == 3
    assert json.loads(file.versions)["numpy"] == np.__version__
    assert file.rate == result.rate
    assert tuple(file.stage_trials.values) == result.stage_trials
    assert file.history_rate[-1] == result.rate
    assert file.sample_configuration.sizes["bead"] == 4
    # Four beads cross together, each over a barrier of ω²a₀²/4.
    assert float(file.path_energy.max()) == pytest.approx(4 * 0.5625)
    np.testing.assert_allclose(file.path_configuration.mean("bead"), file.path_centre, atol=1e-12)
    x = file.potential_x
    np.testing.assert_allclose(file.potential_energy, x**4 / 4 - 0.75 * x**2, atol=1e-12)


@pytest.mark.slow
def test_the_file_reads_as_xarray_reads_it_and_what_a_user_adds_is_ignored(result, content):
    for file in (content, saving.to_bytes(engine.sweep(beads=[2, 3], method=["tst", "htst"]))):
        theirs = xr.load_dataset(io.BytesIO(file), engine="h5netcdf")
        xr.testing.assert_identical(netcdf.decode(file, "file"), theirs)
    noted = xr.load_dataset(io.BytesIO(content)).assign(note=("line", ["a", "κ"])).assign_attrs(author="me")
    noted.to_netcdf(buffer := io.BytesIO(), engine="h5netcdf")
    assert_identical(result, engine.load(buffer.getvalue()))


def set_rate(file):
    file["rate"][()] = 1.0


def add_link(file):
    file["extra"] = h5py.ExternalLink("other.nc", "/rate")


BAD_FILES = {
    "is empty": lambda content: b"",
    "is not a saved flatbarrier": lambda content: b"x,V\n0,1\n",
    "not a saved flatbarrier run": lambda content: bytes(xr.Dataset({"a": 1}).to_netcdf(engine="h5netcdf")),
    "truncated": lambda content: content[: len(content) // 2],
    "version 99.*Upgrade": lambda content: edited(content, lambda file: file.attrs.update(format_version=99)),
    "'rate' is not as it was saved": lambda content: edited(content, set_rate),
    "'settings' is not as": lambda content: edited(content, lambda file: file.attrs.update(settings="{}")),
    "links to data elsewhere": lambda content: edited(content, add_link),
    "unpacks to more than": lambda content: edited(
        content, lambda file: file.create_dataset("huge", (10**12,), float, chunks=(1000,))
    ),
    "larger than 128 MiB": lambda content: content + bytes(saving.MAX_BYTES),
}


@pytest.mark.slow
@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_gets_a_clear_message(message, content):
    with pytest.raises(engine.InputError, match=message):
        engine.load(BAD_FILES[message](content))


@pytest.mark.slow
def test_a_file_that_hangs_hdf5_does_not_hang_us(content, monkeypatch):
    """HDF5 loops for ever over a heap of texts whose first entry is zeroed."""
    monkeypatch.setattr(netcdf, "SCREENING_SECONDS", 1)
    start = content.index(b"GCOL") + 16
    with pytest.raises(engine.InputError, match="damaged"):
        engine.load(content[:start] + bytes(64) + content[start + 64 :])


@settings(max_examples=4, derandomize=True, deadline=None, database=None)
@given(st.randoms(use_true_random=True))
@pytest.mark.slow
def test_a_damaged_file_is_refused_or_unchanged(result, content, random):
    damaged = bytearray(content)
    for _ in range(3):
        damaged[random.randrange(len(damaged))] ^= 1 << random.randrange(8)
    try:
        loaded = engine.load(bytes(damaged))
    except engine.InputError:
        return
    assert_identical(result, loaded)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"settings": '{"beads": 1e9}'},
        {"settings": '{"potential": "__import__(\'os\').getpid()"}'},
        {"settings": "[" * 10**5},
        {"status": "<script>"},
        {"warnings": "[1]"},
    ],
    ids=["limit", "code", "nesting", "status", "type"],
)
def test_content_is_checked_even_when_the_checksums_hold(result, change):
    with pytest.raises(engine.InputError, match="damaged or altered"):
        engine.load(netcdf.encode(run_format.to_dataset(result).assign_attrs(change)))


def test_loaded_text_cannot_steer_a_terminal(result):
    content = netcdf.encode(run_format.to_dataset(result).assign_attrs(message="\x1b[2Jκ"))
    assert engine.load(content).message == " [2Jκ"


def test_another_study_is_replaced_only_when_asked(result, content, tmp_path):
    path = tmp_path / "run.nc"
    path.write_bytes(content)
    other = engine.rate(**QUICK | {"temperature": 0.6})
    with pytest.raises(engine.InputError, match=r"different study: temperature is 0\.7, not 0\.6"):
        other.save(path)
    assert path.read_bytes() == content
    other.save(path, overwrite=True)
    assert engine.load(path).rate == other.rate


def test_a_run_replaces_its_own_earlier_state_but_not_a_later_one(result, content, tmp_path):
    path = tmp_path / "run.nc"
    path.write_bytes(content)
    engine.resume(result, rel_error=0.01).save(path)
    with pytest.raises(engine.InputError, match="carried further"):
        result.save(path)


def test_other_files_and_impossible_paths_are_refused(result, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    os.mkfifo(tmp_path / "pipe")
    for name, message in [
        ("notes.txt", "left as it is"),
        ("pipe", "folder or a device"),
        (".", "folder or a device"),
        ("missing/run.nc", "does not exist"),
        ("x" * 300, "too long"),
    ]:
        with pytest.raises(engine.InputError, match=message):
            result.save(tmp_path / name)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    for name in ("pipe", "missing.nc"):
        with pytest.raises(engine.InputError, match=r"not a file|no file"):
            engine.load(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_and_no_litter(result, tmp_path, monkeypatch):
    path = tmp_path / "run.nc"
    path.write_bytes(b"before")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space left") as caught:
        result.save(path, overwrite=True)
    assert caught.value.result is result
    assert path.read_bytes() == b"before"
    assert list(tmp_path.iterdir()) == [path]


def test_saving_keeps_a_link_and_the_permissions(result, tmp_path):
    target, link = tmp_path / "target.nc", tmp_path / "link.nc"
    target.touch(0o600)
    link.symlink_to(target)
    result.save(link)
    assert link.is_symlink()
    assert target.stat().st_size > 0
    assert target.stat().st_mode & 0o777 == 0o600
