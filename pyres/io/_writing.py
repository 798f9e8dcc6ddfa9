"""Writing files whole or not at all, and never over another unless told to."""

import contextlib
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from pyres.io._worksheets import Notes, write_sheets

TABLE_SUFFIXES = (".csv", ".xlsx")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_ACCESS_LIST = "system.posix_acl_access"


class Tabular(Protocol):
    """A result, or anything else that gives a table of itself."""

    def to_frame(self) -> pd.DataFrame:
        """Return the table."""


def write_table(
    table: pd.DataFrame | pd.Series | Tabular,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Write a table as CSV or xlsx, by the suffix of `path`.

    The file appears whole or not at all. Text that a spreadsheet would run as a formula stays
    text: in CSV it gets a leading apostrophe.

    Parameters
    ----------
    table : DataFrame, Series or a result with ``to_frame()``
        What to write. Its index is written too, unless it only counts the rows.
    path : str or path
        A name ending in ``.csv`` or ``.xlsx``. The latter needs the ``excel`` extra.
    overwrite : bool, default False
        Whether an existing file may be replaced. The new one keeps its permissions. A symbolic
        link is itself replaced, and the file that it points to is left alone.
    """
    frame = table.to_frame() if hasattr(type(table), "to_frame") else table
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"table must be a DataFrame or a result, not {type(table).__name__}.")
    target = check_target(path, overwrite, TABLE_SUFFIXES)
    if is_workbook(target):
        write_workbook({"Sheet": frame}, target, overwrite=overwrite)
        return
    with whole_file(target, overwrite) as draft:
        _write_csv(_flatten(frame), draft)


def write_workbook(
    sheets: Mapping[str, pd.DataFrame | Notes],
    target: Path,
    *,
    overwrite: bool,
    progress: bool = False,
) -> None:
    """Write named tables and pages of notes, whole or not at all."""
    flat = {
        name: _flatten(content) if isinstance(content, pd.DataFrame) else content
        for name, content in sheets.items()
    }
    with whole_file(target, overwrite) as draft:
        write_sheets(flat, draft, progress=progress)


def is_workbook(target: Path) -> bool:
    """Tell a name for a workbook from one for CSV."""
    return target.suffix.lower() == ".xlsx"


def check_target(path: str | os.PathLike[str], overwrite: bool, suffixes: tuple[str, ...]) -> Path:
    """Make sure, before any work, that a file can be written."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{target} must end in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist; create it first.")
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; choose another name.")
    if os.path.lexists(target) and not overwrite:
        raise _exists(target)
    return target


@contextlib.contextmanager
def whole_file(target: Path, overwrite: bool) -> Iterator[Path]:
    """Lend a temporary name beside the target, and move the file into place on success."""
    draft = target.with_name(f".pyres-{secrets.token_hex(8)}{target.suffix.lower()}")
    old = target.stat() if overwrite and target.exists() else None
    try:
        # Private while it is written, since the file that it replaces may be.
        draft.touch(0o666 if old is None else 0o600, exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    try:
        yield draft
        if old is not None:
            _copy_access(target, old, draft)
        if not overwrite:
            # Unlike a rename, a link fails if someone has made the target meanwhile.
            with contextlib.suppress(OSError):
                os.link(draft, target)
                return
            if os.path.lexists(target):
                raise _exists(target)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(target: Path, old: os.stat_result, draft: Path) -> None:
    """Give the draft the owner, group and permissions of the target, as far as is allowed."""
    if sys.platform != "win32":  # where a file takes the permissions of its folder
        for owner, group in (-1, old.st_gid), (old.st_uid, -1):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
        mode = old.st_mode & 0o777
        if draft.stat().st_gid != old.st_gid:  # another group gets no more than everyone had
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        elif sys.platform == "linux":
            with contextlib.suppress(OSError):  # most files have no access list
                os.setxattr(draft, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
        with contextlib.suppress(OSError):  # some file systems have no permissions
            draft.chmod(mode)


def _exists(target: Path) -> FileExistsError:
    return FileExistsError(f"{target} already exists; choose another name, or pass overwrite=True.")


def _flatten(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, parts)) for parts in frame.columns], axis=1)
    counts_rows = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    return frame.reset_index(drop=counts_rows, allow_duplicates=True)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    def guard(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    for position, kind in enumerate(frame.dtypes):
        if kind.kind in "OU":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(guard))
    # With CR in the line ending, a CR inside a cell is quoted and cannot start a new row.
    frame.rename(columns=guard).to_csv(path, index=False, lineterminator="\r\n")
