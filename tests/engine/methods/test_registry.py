"""A method is one file."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import engine
from engine.methods import REGISTRY

ROOT = Path(__file__).parents[3]


@pytest.mark.slow
def test_the_manual_s_example_method_needs_no_other_change(tmp_path):
    for package in ("engine", "explorer", "flatbarrier"):
        shutil.copytree(ROOT / package, tmp_path / package)
    page = next(ROOT.glob("docs/**/architecture.md")).read_text()
    (tmp_path / "engine/methods/guess.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    command = [sys.executable, "-m", "flatbarrier", "rate", "--method", "guess", "--json"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["method"] == "guess" and 1.3e-3 < result["rate"] < 5.2e-3


def test_every_method_describes_itself():
    assert list(engine.METHODS) == list(REGISTRY) == list(engine.PARAMETERS["method"].choices)
    for method in REGISTRY.values():
        assert method.title and method.help and ">>>" in method.__doc__
        assert isinstance(method.citation, str)


@pytest.mark.slow
def test_no_other_file_tests_a_method_s_name():
    """Comparing with a name is how a list of methods creeps back in. The paper's report names its own recipes."""
    names, found = set(REGISTRY) - {"auto"}, []  # Other settings have an "auto" too.
    for path in (*ROOT.glob("engine/**/*.py"), *ROOT.glob("explorer/**/*.py")):
        if "reproduce" in path.parts:
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Compare) and any(
                isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node)
            ):
                found.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert found == []
