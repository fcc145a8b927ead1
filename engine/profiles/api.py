"""From a free-energy profile to a rate, in one call."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.profiles import saving
from engine.profiles.options import ProfileOptions
from engine.profiles.record import MissingInput
from engine.profiles.result import ProfileResult
from engine.profiles.sources import read_profile
from engine.storage.files import PathLike, writable_path


def profile(
    source: Any,
    energy: Any = None,
    *,
    name: str | Sequence[str] | None = None,
    columns: Any = None,
    partial: bool = False,
    out: PathLike | None = None,
    overwrite: bool = False,
    watch: Callable[[ProfileResult], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> ProfileResult:
    """The escape rate, or the permeability, of a free-energy profile F(x).

    By default this solves the Smoluchowski equation. From a well at x₀ to a target b, with a reflecting end at a,

        1/rate = ∫[x₀..b] dy exp(F(y)/kT) / D(y) ∫[a..y] dz exp(-F(z)/kT).

    Between two plateaus the answer is a permeability, 1/P = ∫ exp((F - F_bulk)/kT) / D dx.

    Args:
        source: A path, a file's bytes, ``(x, F)`` or ``(x, F, D)`` arrays, a DataFrame, a list of replicas of any of
            these, or a `Profile` that has been read. With ``energy``, the (n,) positions.
        energy: (n,) free energies, if ``source`` holds the positions alone.
        name: What to call bytes or arrays. Its ending helps to tell the format.
        columns: The columns to use, as in ``"1,3"`` or ``"x=1,F=2,D=3,error=4"``.
        partial: Return what can be had without the missing inputs, and list them in ``missing``.
        out: Save the result here.
        overwrite: Let ``out`` replace a different study.
        watch: Called with the result so far, before and while a method samples.
        stop: Set this to end the sampling early.
        **options: Numbers, or text with a unit.

            - ``temperature``: in kelvin.
            - ``diffusion``: a constant, in the file's length²/ps if bare, or ``(x, D)`` arrays, or a function of x.
            - ``diffusion_file``: a table of x and D(x).
            - ``start``: a rough position of a well. Default: the deepest.
            - ``target``: another well, or a point on a plateau or a tail. Default: any other well.
            - ``radius``: for two variables, of the discs about the start and the target.
            - ``method``: ``smoluchowski``, or with a mass ``tst``, ``tst+ffdc`` and the other methods of `rate`.
            - ``mass``: in amu. For an angle, the moment of inertia in amu·Å².
            - ``energy_unit``, ``length_unit``: in place of what the file says.
            - ``smoothing``: a width in x, or ``"auto"``.
            - ``periodic``, ``period``, ``mirror``: whether and how x repeats, or is symmetric about 0.
            - ``rel_error``, ``max_seconds``, ``max_evaluations``, ``dt``, ``seed``, ``threads``: as for `rate`.

    Raises:
        MissingInput: If a unit, the temperature, D, the mass or the target is needed. It is an `InputError`.

    Examples:
        >>> import numpy as np
        >>> import flatbarrier as fb
        >>> x = np.linspace(-1.6, 1.6, 65)
        >>> units = {"energy_unit": "kJ/mol", "length_unit": "nm"}
        >>> result = fb.profile(x, 25 * (x**2 - 1) ** 2, temperature=300, diffusion="1e-5 cm2/s", **units)
        >>> print(f"{result.rate:.2g} 1/s over {result.barrier:.3g} kJ/mol")
        3.8e+05 1/s over 25 kJ/mol
    """
    if energy is not None and getattr(options.get("diffusion"), "ndim", 0) == 1:
        options["diffusion"] = source, options["diffusion"]
    asked = ProfileOptions.from_dict(options)
    path = None if out is None else writable_path(out)
    if path:
        check_not_input(
            path, [*(source if isinstance(source, list | tuple) else [source]), asked.diffusion_file]
        )
    read = read_profile(source if energy is None else (source, energy), name=name, columns=columns)

    def finish(result: ProfileResult) -> ProfileResult:
        return replace(result, profile=read, study=saving.study_of(result, asked))

    def report(snapshot: ProfileResult) -> None:
        snapshot = finish(snapshot)
        if path and not snapshot.force_evaluations:
            saving.check_free(path, snapshot, overwrite)
        if watch:
            watch(snapshot)

    # Each solver loads on first use, so that other commands start no slower.
    if read.variables == 2:
        from engine.profiles import two_variables

        result = finish(two_variables.solve(read.replicas[0], asked))
    else:
        from engine.profiles import one_variable

        result = finish(one_variable.solve(read, asked, report, stop))
    if result.missing and not partial:
        raise MissingInput(result.missing)
    if path and result.has_answer:
        saving.save(result, path, overwrite)
    return result


def check_not_input(output: Path, inputs: Iterable[Any]) -> None:
    """No option lets a result replace the file that it came from."""
    for entry in inputs:
        if isinstance(entry, str | os.PathLike) and output.exists():
            given = os.path.expanduser(entry)
            if os.path.exists(given) and os.path.samefile(given, output):
                raise InputError(f"{output} is one of the files that are read: write to another name.")
