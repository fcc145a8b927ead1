"""The package as users get it, run from outside the checkout."""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import urllib.request
import venv
from pathlib import Path

import pytest

from tests import reference
from tests.engine.support import running, wait_until

ROOT = Path(__file__).parent.parent
PACKAGES = ("engine", "explorer", "flatbarrier")
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def call(*command, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def package_files(root):
    paths = (path for package in PACKAGES for path in (root / package).rglob("*"))
    files = (path for path in paths if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(root): path.read_bytes() for path in files}


@pytest.fixture
def source(tmp_path):
    """A copy, so that building leaves nothing in the checkout."""
    copy = tmp_path / "source"
    for name in (*package_files(ROOT), "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    return copy


def as_wheel(source):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    return next(source.parent.glob("flatbarrier-*.whl"))


def as_repository(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    call(*git, "init")
    call(*git, "add", ".")
    call(*git, "-c", "commit.gpgsign=false", "commit", "--no-verify", "-m", "Source")
    return f"git+{source.as_uri()}"


@pytest.mark.slow
def test_an_installed_copy_computes_and_serves(source, tmp_path):
    """A wheel and a repository install the very same files, so the kernels are compiled for only one."""
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python, command = home / "bin" / "python", home / "bin" / "flatbarrier"
    (packages,) = home.glob("lib/python*/site-packages")
    # This lends the dependencies, but not the editable install: Python reads no .pth file in lent folders.
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    outside = {"cwd": home, "env": variables | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}

    expected, scripts = package_files(source), set()
    for package in (as_repository(source), as_wheel(source)):
        for name in PACKAGES:
            shutil.rmtree(packages / name, ignore_errors=True)
        command.unlink(missing_ok=True)
        install = ["install", *OFFLINE, "--ignore-installed", "--no-compile", package]
        call(*PIP, "--python", python, *install, **outside)
        found = package_files(packages)
        assert {name for name in (*found, *expected) if found.get(name) != expected.get(name)} == set()
        scripts.add(command.read_text())
    assert len(scripts) == 1
    shutil.rmtree(source)
    find = f"from importlib.util import find_spec as f; print(*(f(name).origin for name in {PACKAGES}), sep='\\n')"
    origins = call(python, "-c", find, **outside).stdout.splitlines()
    assert [Path(origin).parent.parent for origin in origins] == [packages] * 3

    run = call(command, "rate", "--beads", 8, "--seed", 1, "--json", **outside)
    result = json.loads(run.stdout)
    assert abs(result["rate"] - reference.true_rate(reference.row(8))[0]) < 4 * result["rate_error"]
    assert "compiling" in run.stderr.lower()
    again = call(python, "-m", "flatbarrier", "rate", "--beads", 8, "--seed", 1, "--json", **outside)
    assert (json.loads(again.stdout)["rate"], again.stderr) == (result["rate"], "")

    log = tmp_path / "serve.log"
    serve = [command, "serve", "--port", 0, "--address", "127.0.0.1", "--no-browser"]
    with log.open("w") as output, running(serve, stdout=output, stderr=output, **outside) as server:
        address = re.compile(r"http://127\.0\.0\.1:\d+/")
        wait_until(lambda: address.search(log.read_text()) or server.poll() is not None)
        assert server.poll() is None, log.read_text()
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = without_proxy.open(address.search(log.read_text())[0], timeout=120).read().decode()
    assert "<title>flatbarrier" in page
    assert '"token"' in page  # Of the session that was built for this request.
    assert "Traceback" not in log.read_text()
