"""Opening users' files, within limits."""

import contextlib
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyres._running.optional import require

#: A century of quarter-hourly values takes about a quarter of this.
LARGEST_FILE = 500 * 10**6  # bytes, after unpacking
_MOST_CELLS = 10**8  # in a worksheet, empty ones included; calamine's own limit


def check_file(path: str | os.PathLike[str]) -> Path:
    """Refuse what is not a plain file, or is too large, without reading it."""
    file = Path(path)
    size = file.stat().st_size
    if not file.is_file():
        raise ValueError(f"{file} is not a file; give the name of one.")
    _require_size(file, size)
    return file


@contextlib.contextmanager
def naming_file(file: Path) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except ValueError as error:
        if str(file) in str(error):
            raise
        raise ValueError(f"{file}: {error}") from None


def _require_size(file: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise ValueError(
            f"{file} is too large: it holds {size / 1e6:,.0f} MB, and the limit is "
            f"{LARGEST_FILE / 1e6:,.0f} MB. Export only the gauge and period that you need."
        )


class Workbook:
    """The cells of a spreadsheet file, a worksheet at a time."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = check_file(path)
        self._calamine = require("python_calamine", "excel")
        with self._reading(f"{self.path} cannot be read as a workbook"):
            if zipfile.is_zipfile(self.path):
                with zipfile.ZipFile(self.path) as archive:
                    _require_size(self.path, sum(part.file_size for part in archive.infolist()))
            with self.path.open("rb") as file:
                self._book = self._calamine.CalamineWorkbook.from_filelike(file)
        self.names: list[str] = self._book.sheet_names

    def rows(self, name: str) -> list[list[Any]]:
        """Return a worksheet from cell A1 on. Empty cells are empty text."""
        if name not in self.names:
            raise ValueError(
                f"{self.path.name} has no worksheet {name!r}; it has {', '.join(self.names)}."
            )
        where = f"Worksheet {name!r} of {self.path}"
        with self._reading(f"{where} cannot be read"):
            sheet = self._book.get_sheet_by_name(name)
            # Calamine limits the block of used cells, but can abort as it pads that out to A1.
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            if rows * columns > _MOST_CELLS:
                raise ValueError(
                    f"{where} is too large: it reaches row {rows:,} and column {columns:,}. "
                    "Delete the stray cells, or choose another worksheet."
                )
            return sheet.to_python(skip_empty_area=False)

    @contextlib.contextmanager
    def _reading(self, failure: str) -> Iterator[None]:
        try:
            yield
        except (self._calamine.CalamineError, zipfile.BadZipFile) as error:
            raise ValueError(f"{failure}: {error}.") from error
