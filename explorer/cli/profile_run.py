"""What the ``profile`` command does."""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from engine import InputError
from engine.profiles import ProfileResult, check_not_input, profile
from engine.running import stop_on_interrupt
from engine.storage import SaveError, is_occupied, locked, plain_text, writable_path, write_atomically
from explorer.cli.commands import NO_ESTIMATE, SUCCESS
from explorer.cli.progress import Progress

_PICTURES = (".png", ".svg", ".pdf")


def run_profile(options: Namespace, given: dict[str, Any]) -> int:
    if "diffusion_file" not in given and os.path.isfile(given.get("diffusion", "")):
        given["diffusion_file"] = given.pop("diffusion")
    inputs = [*options.files, given.get("diffusion_file")]
    picture = None if options.plot is None else _picture_path(options, inputs)
    if options.out is not None:
        check_not_input(writable_path(options.out), inputs)

    def check_outputs(result: ProfileResult) -> None:
        if picture and not options.overwrite:
            _check_picture(picture, result)
        if options.out is not None:
            result.check_file(options.out, overwrite=options.overwrite)

    def watch(snapshot: ProfileResult) -> None:
        if not snapshot.force_evaluations and not checked:
            check_outputs(snapshot)
            checked.append(snapshot.study)
        _show(progress, snapshot)

    checked: list[str] = []
    with stop_on_interrupt(terminate=True) as stop, Progress() as progress:
        result = profile(options.files, watch=watch, stop=stop, **given)
    if not checked:
        check_outputs(result)

    for warning in result.warnings:
        print(f"Warning: {plain_text(warning)}", file=sys.stderr)
    print(json.dumps(result.to_dict(), allow_nan=False) if options.json else result.summary(warnings=False))
    if result.has_answer:
        _write(result, options, picture)
    if result.rate is None and result.permeability is None:
        print(f"flatbarrier: {result.message}", file=sys.stderr)
        return NO_ESTIMATE
    return SUCCESS


def _show(progress: Progress, snapshot: ProfileResult) -> None:
    if "compil" in snapshot.message.lower():
        progress.say(snapshot.message)
    else:
        progress.show(snapshot.progress or 0, snapshot.headline)


def _picture_path(options: Namespace, inputs: list[Any]) -> Path:
    path = writable_path(options.plot)
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot needs a name that ends in {', '.join(_PICTURES)}; got {path.name[:60]}.")
    if options.out is not None and os.path.realpath(writable_path(options.out)) == os.path.realpath(path):
        raise InputError("--plot and --out name the same file: give each its own.")
    check_not_input(path, inputs)
    return path


def _check_picture(path: Path, result: ProfileResult) -> None:
    """A picture carries its study's fingerprint, so that the same command may draw it again."""
    if is_occupied(path):
        with path.open("rb") as file:
            if result.study.encode() not in file.read(20 << 20):
                raise InputError(
                    f"{path} exists. Choose another name with --plot, or replace it with --overwrite."
                )


def _write(result: ProfileResult, options: Namespace, picture: Path | None) -> None:
    """The numbers are printed by now, so a failure here loses only a file."""
    try:
        if options.out is not None:
            result.save(options.out, overwrite=options.overwrite)
            print(f"Saved to {options.out}.", file=sys.stderr)
        if picture:
            from explorer.cli.profile_plot import render

            content = render(result, picture.suffix[1:].lower())
            with locked(picture):
                if not options.overwrite:
                    _check_picture(picture, result)
                write_atomically(picture, content)
            print(f"Drew {options.plot}.", file=sys.stderr)
    except InputError as error:
        raise SaveError(f"Another program has written there meanwhile. {error}") from None
