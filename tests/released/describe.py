"""Describes flatbarrier's public interface as plain data, in ways that work in every release.

0.1.0.json was written once, with that release on the path: python tests/released/describe.py > 0.1.0.json
"""

import argparse
import contextlib
import csv
import inspect
import io
import json
import sys
import tempfile
from numbers import Integral, Real
from pathlib import Path

import numpy as np

import engine
import explorer
from explorer.cli import main
from explorer.cli.arguments import build_parser

SMALL = {"beads": 2, "rel_error": 0.2, "seed": 1, "threads": 1}
METHODS = {
    "Settings": "replace to_dict from_dict same_study",
    "Result": "summary to_dict to_frame save",
    "Explorer": "update wait view close",
}


def _signature(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    names = {name: getattr(package, name) for package in (engine, explorer) for name in package.__all__}
    for owner, methods in METHODS.items():
        names |= {f"{owner}.{name}": getattr(names[owner], name) for name in methods.split()}
    names |= {"free_energy().at": (landscape := engine.free_energy(beads=2)).at}
    names |= {"free_energy().tst_rate": landscape.tst_rate}
    # Results are made by the engine, and exceptions have no signature.
    return {
        name: _signature(value)
        for name, value in names.items()
        if callable(value) and name not in ("Result", "InputError")
    }


def kind(value):
    """What a program may do with ``value``."""
    if isinstance(value, np.ndarray):
        return f"array in {value.ndim} dimensions"
    kinds = {"flag": bool | np.bool_, "whole": Integral, "number": Real, "text": str, "mapping": dict}
    kinds |= {"none": type(None), "sequence": tuple | list}
    return next((name for name, types in kinds.items() if isinstance(value, types)), "object")


def attributes():
    """Those that the pages on the API and on potentials list."""
    chain, result = engine.Chain(beads=2), engine.rate(**SMALL)
    stages = list(engine.replay(**SMALL))
    path, potential = engine.minimum_energy_path(chain), engine.as_potential("x^4 - 2x^2")
    *_, progress = engine.stream_sweep(beads=[2], method="tst")
    listed = {
        "Chain": (chain, "beads spring mass omega2 a02 potential"),
        "Settings": (
            result.settings,
            "chain temperature friction diffusion energy_unit length_unit state_a state_b planes stages splitting "
            "method integrator dt seed rel_error max_seconds max_evaluations threads thermal_energy rate_unit",
        ),
        "Result": (
            result,
            "status rate rate_error rel_error upper_bound kappa kappa_error tst_rate htst_rate barrier "
            "free_energy_barrier planes state_a state_b dt method seed settings stage_probabilities stage_errors "
            "stage_trials stage_successes backward_probability backward_error linear_fit_rate linear_fit_error "
            "message warnings effective_ancestors force_evaluations seconds version history curve ensembles",
        ),
        "history": (result.history, "force_evaluations rate rate_error kappa kappa_error"),
        "curve": (engine.rate(**SMALL, method="tst+vddc").curve, "name time value error"),
        "forecast": (engine.forecast(beads=2), "force_evaluations seconds message"),
        "stage": (stages[0], "index planes start goal floor trials successes configurations traces"),
        "trace": (stages[0].traces[0], "times centres succeeded"),
        "escape": (stages[-1].escape, "times configurations stages"),
        "free_energy": (
            engine.free_energy(chain),
            "centres values well barrier dividing_plane state_a state_b",
        ),
        "harmonic_tst": (engine.harmonic_tst(chain), "rate bare_rate saddles barrier reason"),
        "path": (path, "configurations centres energies converged saddle"),
        "saddle": (path.saddle, "configuration energy count"),
        "potential": (potential, "energy force wells summary"),
        "built-in": (engine.POTENTIALS["tilted"], "sliders"),
        "parameter": (engine.PARAMETERS["beads"], "default help allowed"),
        "progress": (progress, "done total dataset point snapshot"),
    }
    return {
        f"{owner}.{name}": kind(getattr(value, name))
        for owner, (value, names) in listed.items()
        for name in names.split()
    }


def settings():
    return {
        name: {field: getattr(parameter, field) for field in ("default", "low", "high", "choices")}
        for name, parameter in engine.PARAMETERS.items()
    }


def flags():
    """For each command and option, whether it takes a value, may be repeated and is required, and its default."""
    (commands,) = (each for each in build_parser()._actions if isinstance(each, argparse._SubParsersAction))
    return {
        f"{command} {name}".strip(): {
            "value": action.nargs != 0,
            "repeats": isinstance(action, argparse._AppendAction),
            "required": action.required,
            "default": action.default,
        }
        for command, parser in {"": build_parser(), **commands.choices}.items()
        for action in parser._actions
        for name in action.option_strings or [action.dest]
    }


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        assert main([*arguments]) == 0
    return output.getvalue()


def outputs():
    """The keys of --json with their kinds, and the columns of tables."""
    found, small = {}, [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.csv")
        x = np.linspace(-2, 2, 41)
        np.savetxt(table, np.c_[x, x**4 - 2 * x**2], delimiter=",")
        cases = {
            "default": [],
            "direct": ["--method=direct", "--potential=x^4-2x^2"],
            "table": ["--method=htst", f"--potential-file={table}"],
        }
        for case, options in cases.items():
            printed = json.loads(_printed("rate", "--json", *small, *options))
            printed |= {f"potential.{name}": value for name, value in (printed["potential"] or {}).items()}
            found |= {f"json, {case}: {name}": kind(value) for name, value in printed.items()}
        data = engine.sweep(beads=[2], method="tst", csv=table, overwrite=True)
        found |= {f"csv: {name}": "column" for name in next(csv.reader(table.read_text().splitlines()))}
    found |= {f"sweep: {name}": variable.dtype.kind for name, variable in data.variables.items()}
    found |= {f"sweep attribute: {name}": kind(value) for name, value in data.attrs.items()}
    for method, tables in {"ffs": ("summary", "stages", "history"), "tst+vddc": ("curve",)}.items():
        result = engine.rate(**SMALL, method=method)
        found |= {f"{table}: {name}": "column" for table in tables for name in result.to_frame(table)}
    return found


def describe_release():
    from explorer.lessons import LESSONS
    from explorer.views import TABS, VIEWS

    return {
        "names": {package.__name__: package.__all__ for package in (engine, explorer)},
        "signatures": signatures(),
        "attributes": attributes(),
        "settings": settings(),
        "methods": list(engine.METHODS),
        "potentials": {name: list(each.sliders) for name, each in engine.POTENTIALS.items()},
        "flags": flags(),
        "outputs": outputs(),
        "lessons": list(LESSONS),
        "tabs": list(TABS),
        "views": list(VIEWS),
        "dashboard": Path(engine.__file__).parents[1].joinpath("apps", "dashboard.py").read_text(),
    }


if __name__ == "__main__":
    # One line for each entry, so that the file stays short and can be searched.
    groups = [
        f'"{group}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in value.items())
        + "\n}"
        if isinstance(value, dict)
        else f'"{group}": {json.dumps(value)}'
        for group, value in describe_release().items()
    ]
    sys.stdout.write("{\n" + ",\n".join(groups) + "\n}\n")
