"""Opening users' files, within limits."""

import contextlib
import os
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyres._running.limits import spare_memory
from pyres._running.optional import require
from pyres.io._wording import few

#: A century of quarter-hourly values takes about a quarter of this.
LARGEST_FILE = 500 * 10**6  # bytes, after unpacking
#: The most memory that reading takes, in times the file's size.
GROWTH = 5
GROWTH_OF_ROWS = 40  # for prices and surveys, whose cells are each made a string
_SMALL_FILE = 10**6  # bytes, which are read without a look at the memory
_MOST_CELLS = 10**8  # in a worksheet, empty ones included; calamine's own limit
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def check_file(path: str | os.PathLike[str], *, growth: float = GROWTH) -> Path:
    """Refuse what is not a plain file, or is too large, without reading it."""
    file = Path(path)
    size = file.stat().st_size
    if not file.is_file():
        raise ValueError(f"{file} is not a file; give the name of one.")
    require_size(file, size, growth)
    return file


def holds_workbook(path: Path) -> bool:
    """Recognise a spreadsheet file by its first bytes."""
    return _first_bytes(path) in _WORKBOOKS


def holds_netcdf(path: Path) -> bool:
    """Recognise a NetCDF file by its first bytes."""
    return path.is_file() and _first_bytes(path) in _NETCDF


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


@contextlib.contextmanager
def naming_file(file: Path, worded: Callable[[str], str] = str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except ValueError as error:
        if str(file) in str(error):
            raise
        raise ValueError(f"{file}: {worded(str(error))}") from None


def require_size(file: Path, size: int, growth: float = GROWTH) -> None:
    """Refuse to read that many bytes, if they are over the limit or the memory would run out."""
    if size > LARGEST_FILE:
        limit = f"the limit is {LARGEST_FILE / 1e6:,.0f} MB"
    elif size > _SMALL_FILE and size * growth > (spare := spare_memory()):
        limit = (
            f"the limit is {spare / growth / 1e6:,.0f} MB while this process has "
            f"{spare / 1e6:,.0f} MB of memory to spare"
        )
    else:
        return
    raise ValueError(
        f"{file} is too large: it holds {size / 1e6:,.0f} MB, and {limit}. Export only the gauge "
        "and period that you need."
    )


class Workbook:
    """The cells of a spreadsheet file, a worksheet at a time."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = check_file(path)
        self._calamine = require("python_calamine", "excel")
        with self._reading(f"{self.path} cannot be read as a workbook"):
            if zipfile.is_zipfile(self.path):
                with zipfile.ZipFile(self.path) as archive:
                    require_size(self.path, sum(part.file_size for part in archive.infolist()))
            with self.path.open("rb") as file:
                self._book = self._calamine.CalamineWorkbook.from_filelike(file)
        self.names: list[str] = self._book.sheet_names

    def rows(self, name: str) -> list[list[Any]]:
        """Return a worksheet from cell A1 on. Empty cells are empty text."""
        if name not in self.names:
            raise ValueError(
                f"{self.path.name} has no worksheet {name!r}; it has {few(self.names)}."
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
