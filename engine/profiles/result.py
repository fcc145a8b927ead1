"""What `profile` returns."""

from __future__ import annotations

from dataclasses import dataclass

from engine.profiles import saving, summary
from engine.profiles.record import ProfileRecord
from engine.storage.files import PathLike, writable_path
from engine.storage.saving import READERS


@dataclass(frozen=True, eq=False, repr=False)
class ProfileResult(ProfileRecord):
    """A rate from a free-energy profile: the fields of a `ProfileRecord`, which can be saved and shown.

    Rates are in 1/s, times in s and permeabilities in cm/s. What does not apply is ``None``.
    """

    @property
    def headline(self) -> str:
        """The answer in a few words, such as ``rate 4.681e+08 1/s``."""
        return summary.headline(self)

    def summary(self, *, warnings: bool = True) -> str:
        """A readable account, one fact a line."""
        return summary.as_text(self, warnings)

    def to_bytes(self) -> bytes:
        """The NetCDF file that `save` writes."""
        return saving.to_bytes(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write one NetCDF file, which `load` reads back. A different study is replaced only on ``overwrite``."""
        saving.save(self, path, overwrite)

    def check_file(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Raise `InputError` now if `save` would refuse ``path``."""
        saving.check_free(writable_path(path), self, overwrite)

    def __repr__(self) -> str:
        return f"<ProfileResult {self.method}: {self.headline}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self)


READERS["profile"] = lambda dataset: ProfileResult(**vars(saving.from_dataset(dataset)))
