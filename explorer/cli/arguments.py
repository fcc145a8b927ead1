"""The command line's grammar. The options for settings come from `engine.PARAMETERS`."""

from __future__ import annotations

import argparse
import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import engine
from engine.study import EFFORT
from explorer.cli import profile

_METAVARS = {
    "integer": "N",
    "number": "X",
    "choice": "NAME",
    "numbers": "X,X,...",
    "point": "X,Y",
    "potential": "FORMULA",
    "surface": "FORMULA",
}
_FLAGS = {"start": "--from", "target": "--to"}
_POTENTIAL_OPTIONS = {
    "--columns": ("X,V", "The table's columns for x and V, by name or by number from 1."),
    "--smoothing": ("WIDTH", "Smooth a noisy table over this width in x, or auto."),
    "--wells": ("FROM,TO", "Rough positions of the wells to escape from and to, where there is a choice."),
}
_SWEEP_EPILOG = (
    "Any setting takes a list (8,16,32), a range with a step (8:64:8) or a range with a factor (0.1:10:x2). "
    "To sweep --planes, --potential, --potential-file, --surface, --from or --to, repeat the option. The same "
    "command goes on where it was interrupted."
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee {self.prog} --help.\n")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = build_parser()
    options, unknown = parser.parse_known_args(_attach_negative_values(arguments))
    if unknown:
        known = re.findall(r"^  (--[\w-]+)", options.help_text(), re.MULTILINE)
        close = difflib.get_close_matches(unknown[0].partition("=")[0], known, n=1)
        advice = f" Did you mean {close[0]}?" if close and close[0] != unknown[0] else ""
        parser.prog += f" {options.command}"
        parser.error(f"there is no option {unknown[0][:60]}.{advice}")
    return options


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="flatbarrier",
        description="See, teach and compute rare-event rates over flat barriers.",
        epilog="Exit status: 0 for an estimate, 2 for bad input, 1 where no estimate could be made.",
    )
    parser.add_argument("--version", action="version", version=f"flatbarrier {engine.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, **options: Any) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose, **options)
        subparser.set_defaults(help_text=subparser.format_help)
        return subparser

    _add_serve(command("serve", "Open the dashboard."))

    rate = command("rate", "Compute one escape rate.", usage="%(prog)s [options]")
    _add_settings(rate, engine.PARAMETERS)
    _add_output(rate, "Save checkpoints and the result here (NetCDF); go on from it if it holds this run.")

    profile.add_arguments(command("profile", profile.PURPOSE, usage="%(prog)s FILE [FILE ...] [options]"))

    sweep = command(
        "sweep",
        "Compute rates over lists of settings.",
        usage="%(prog)s [options] --out FILE",
        epilog=_SWEEP_EPILOG,
    )
    _add_settings(sweep, engine.PARAMETERS, repeatable=True)
    _add_output(sweep, "Save the sweep here (NetCDF) as it goes.", is_sweep=True)

    resume = command(
        "resume", "Go on with a saved run, for instance to a smaller error, or with a saved sweep."
    )
    resume.add_argument("file", metavar="FILE", help="A file written by --out.")
    _add_settings(resume, EFFORT, resuming=True)
    _add_output(resume, "Save the run here, and leave FILE as it is.")

    reproduce = command("reproduce", "Redo the paper's figures and tables as an HTML report.")
    reproduce.add_argument("--full", action="store_true", help="Run all that is feasible, to smaller errors.")
    reproduce.add_argument(
        "--out", metavar="DIR", default="report", help="The report's folder. Default: report."
    )
    reproduce.add_argument("--overwrite", action="store_true", help="Start afresh, replacing what DIR holds.")
    _add_scheduler(reproduce)

    export = command("export", "Write a lesson's finished run as one HTML file that plays without Python.")
    export.add_argument("--lesson", metavar="NAME", help="The lesson. Leave it out to see the names.")
    export.add_argument("--out", metavar="FILE", help="Default: NAME.html.")
    export.add_argument("--overwrite", action="store_true", help="Replace FILE if it exists.")
    return parser


def _add_serve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--port",
        type=_whole(0, 65535),
        metavar="P",
        help="Port to listen on; 0 picks a free one. Default: 5006.",
    )
    add("--address", metavar="HOST", help="Address to listen on. Default: this machine only.")
    add("--no-browser", action="store_true", help="Do not open a browser.")
    add(
        "--allow-origin",
        action="append",
        metavar="URL",
        help="A name under which others reach this server. Repeat for several.",
    )
    add("--workers", type=_setting("threads"), metavar="N", help="Threads that all tabs share.")
    add(
        "--max-tabs",
        type=_whole(1, 100_000),
        metavar="N",
        help="Most browser tabs open at once. Default: 150.",
    )
    add("--max-beads", type=_setting("beads"), metavar="N", help="The longest chain that a tab may run.")
    add(
        "--max-seconds", type=_setting("max_seconds"), metavar="X", help="The longest that a run may compute."
    )


def _add_settings(
    parser: argparse.ArgumentParser, names: Iterable[str], *, repeatable: bool = False, resuming: bool = False
) -> None:
    group = parser.add_argument_group("settings")
    for name in names:
        parameter = engine.PARAMETERS[name]
        action = "append" if repeatable or parameter.kind == "potential" else "store"
        text = parameter.help
        if parameter.kind == "potential":
            text += f" Built in: {', '.join(engine.POTENTIALS)}."
        if parameter.kind == "surface":
            text += f" Built in: {', '.join(engine.SURFACES)}."
        if parameter.choices:
            text += f" One of {', '.join(parameter.choices)}."
        if resuming and name == "max_seconds":
            text = "Compute for at most this many seconds more."
        elif parameter.default is not None:
            text += f" Default: {'as saved' if resuming else parameter.default}."
        group.add_argument(
            *dict.fromkeys([flag(name), "--" + name.replace("_", "-")]),  # --from is also --start.
            dest=name,
            action=action,
            metavar=_METAVARS[parameter.kind],
            help=text.replace("%", "%%"),
        )
        if name == "potential":
            group.add_argument("--potential-file", action=action, metavar="FILE", help="A table of x and V.")
            for option, (metavar, purpose) in _POTENTIAL_OPTIONS.items():
                group.add_argument(option, metavar=metavar, help=purpose)


def _add_output(parser: argparse.ArgumentParser, out_help: str, *, is_sweep: bool = False) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--out", metavar="FILE", required=is_sweep, help=out_help)
    if is_sweep:
        group.add_argument("--csv", metavar="FILE", help="Also write a table with one line per point.")
    else:
        group.add_argument(
            "--json", action="store_true", help="Print one JSON object in place of the summary."
        )
    group.add_argument("--overwrite", action="store_true", help="Replace the output, whatever it holds.")
    _add_scheduler(parser)


def _add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")


def _whole(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(
                f"must be a whole number from {low} to {high}; got {text[:40]!r}."
            )
        return int(text)

    return convert


def _setting(name: str) -> Callable[[str], Any]:
    parameter = engine.PARAMETERS[name]

    def convert(text: str) -> Any:
        try:
            return parameter.check(text)
        except engine.InputError:
            raise argparse.ArgumentTypeError(f"must be {parameter.allowed}; got {text[:40]!r}.") from None

    return convert


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """``--planes -0.2,0`` as ``--planes=-0.2,0``: argparse would take the value for an option."""
    takes_formula = {*map(flag, engine.PARAMETERS), *_POTENTIAL_OPTIONS}
    joined: list[str] = []
    for argument in arguments:
        option = joined[-1] if joined and re.fullmatch(r"--[\w-]+", joined[-1]) else None
        if option and re.match(r"-(?!-|h$)" if option in takes_formula else r"-([\d.,]|pi|π)", argument):
            joined[-1] += "=" + argument
        else:
            joined.append(argument)
    return joined
