"""Runs the plan's sweeps and writes the report's folder."""

from __future__ import annotations

import shutil
import threading
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import engine
from engine.running import SweepProgress, connect
from engine.storage import (
    PathLike,
    as_path,
    csv_text,
    from_dataset,
    is_occupied,
    tidy_rows,
    writable_path,
    write_together,
)
from explorer.reproduce import page
from explorer.reproduce.costs import Rows, all_costs, cost_rows, find_case
from explorer.reproduce.figures import draw_all
from explorer.reproduce.findings import all_findings
from explorer.reproduce.plan import DEFAULT, FULL, Effort, studies

PAGE = "report.html"


def write_report(
    folder: PathLike,
    effort: Effort,
    *,
    overwrite: bool = False,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    watch: Callable[[SweepProgress, str], None] = lambda state, title: None,
) -> Path | None:
    """Return the page's path, or None if stopped. Sweeps that ``folder`` has already are not run again.

    With ``overwrite`` they are, in a folder of their own, and nothing is replaced until the report is complete.
    """
    root, stop = as_path(folder), stop or threading.Event()
    plan = studies(effort)
    results: dict[str, Rows] = {}
    with nullcontext() if scheduler is None else connect(scheduler, stop) as client:
        saved = _prepare(root, effort, overwrite)
        for number, (name, settings) in enumerate(plan.items(), start=1):
            states = engine.stream_sweep(out=saved / f"{name}.nc", scheduler=client, stop=stop, **settings)
            with closing(states):
                for state in states:
                    watch(state, f"sweep {number}/{len(plan)}, {name}:")
            if state.done < state.total or stop.is_set():
                return None
            results[name] = tidy_rows(from_dataset(state.dataset))
    files = {root / name: content for name, content in _contents(effort, results).items()}
    if overwrite:
        final = saved.with_name(effort.name)
        final.mkdir(exist_ok=True)
        files |= {final / f"{name}.nc": (saved / f"{name}.nc").read_bytes() for name in plan}
    write_together({writable_path(path): content for path, content in files.items()})
    if overwrite:
        shutil.rmtree(saved, ignore_errors=True)
    return root / PAGE


def _prepare(root: Path, effort: Effort, overwrite: bool) -> Path:
    """Create the folder for the sweeps. A report's own such folder marks the files in ``root`` as that report's."""
    saved = root / "sweeps" / (f"{effort.name}.checkpoint" if overwrite else effort.name)
    try:
        if not overwrite and not any(saved.with_name(each.name).is_dir() for each in (effort, DEFAULT, FULL)):
            for path in (
                root / PAGE,
                *(p for stem in (*page.FIGURES, *page.TABLES) for p in root.glob(f"{stem}.*")),
            ):
                if is_occupied(path):
                    raise engine.InputError(
                        f"{path} exists. Choose another --out, or replace it with --overwrite."
                    )
        saved.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise engine.InputError(
            f"Cannot use {root} as a folder: {error.strerror}. Choose another --out."
        ) from None
    return saved


def _contents(effort: Effort, results: Mapping[str, Rows]) -> dict[str, bytes]:
    rates, costs = _rates(results), all_costs(results)
    pictures = draw_all(rates)
    contents = {}
    for name, picture in zip(page.FIGURES, pictures, strict=True):
        contents[f"{name}.svg"], contents[f"{name}.png"] = picture.svg, picture.png
        contents[f"{name}.csv"] = csv_text(picture.rows).encode()
    for name, temperature in page.TABLES.items():
        contents[f"{name}.csv"] = csv_text(
            row for row in cost_rows(costs) if row["temperature"] == temperature
        ).encode()
    contents[PAGE] = page.render(
        effort, results, all_findings(results, rates, costs), pictures, costs
    ).encode()
    return contents


def _rates(results: Mapping[str, Rows]) -> Rows:
    """The points of the figure of rates."""
    rates = [row for name, rows in results.items() if name.startswith("rates-") for row in rows]
    # The longest direct run is too dear to do twice.
    rates += results.get(find_case(64, 1.0, "direct").study("ours"), [])
    return [
        row | {"bare_htst_rate": engine.harmonic_tst(beads=row["beads"]).bare_rate}
        if row["method"] == "htst"
        else row
        for row in rates
    ]
