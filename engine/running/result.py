"""What a run returns. A snapshot of a running calculation is the same type, with the status ``running``."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from engine.core.console import printable
from engine.storage import saving
from engine.storage.files import PathLike as FileName
from engine.study import summary
from engine.study.record import Record

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """A rate with its evidence: the fields of a `Record`, which can be saved and shown.

    Errors are one standard error, and what does not apply is ``None``.
    """

    @classmethod
    def of(cls, record: Record) -> Result:
        """The result that holds ``record``'s fields."""
        return cls(**vars(record))

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write one NetCDF file, which `load` reads back.

        A different study is replaced only on ``overwrite``, and never by a run that failed or was stopped without
        an estimate.
        """
        saving.save(self, path, overwrite=overwrite)

    def summary(self) -> str:
        """A readable account, one fact a line. Symbols that the console lacks are spelled out."""
        return printable(summary.as_text(self))

    def __repr__(self) -> str:
        kappa = "" if self.kappa is None else f", κ = {summary.with_error(self.kappa, self.kappa_error)}"
        return printable(f"<Result {self.method}: rate {summary.headline(self)}{kappa}, {self.status}>")

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def load(source: FileName | bytes) -> Result | xr.Dataset:
    """Open a saved run, sweep or profile result. Nothing in the file is executed.

    Args:
        source: The file's path, or its bytes. Files of every earlier release open.

    Returns:
        A `Result` for a run, a Dataset for a sweep, and for a profile what `profile` returned.

    Raises:
        InputError: The file is truncated, altered, from another program or from a newer release.

    Examples:
        >>> import flatbarrier as fb
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = fb.rate(beads=4, method="tst", out=f"{folder}/run.nc")
        ...     fb.load(f"{folder}/run.nc").rate == result.rate
        True
    """
    saved = saving.read(source)
    return Result.of(saved) if isinstance(saved, Record) else saved
