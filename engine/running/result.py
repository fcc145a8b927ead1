"""What a run returns. A snapshot of a running calculation is the same type, with the status ``running``."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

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
        """Write one NetCDF file, which `load` reads back. A different study is replaced only on ``overwrite``."""
        saving.save(self, path, overwrite=overwrite)

    def summary(self) -> str:
        """A readable account, one fact a line."""
        return summary.as_text(self)

    def __repr__(self) -> str:
        kappa = "" if self.kappa is None else f", κ = {summary.with_error(self.kappa, self.kappa_error)}"
        return f"<Result {self.method}: rate {summary.headline(self)}{kappa}, {self.status}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def load(source: FileName | bytes) -> Result | xr.Dataset:
    """Open a saved run as a `Result`, or a saved sweep as a Dataset, from a path or from a file's bytes.

    Nothing in the file is executed. A truncated, altered, foreign or newer file raises `InputError`.
    """
    saved = saving.read(source)
    return Result.of(saved) if isinstance(saved, Record) else saved
