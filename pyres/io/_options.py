"""What a caller says of a file, in place of a guess."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

from pyres._inputs import checks
from pyres.io._date_formats import check_format
from pyres.io._steps import check_step
from pyres.io._units import check_unit

SEPARATORS = ("\t", ";", ",", "|", " ")
_CHOICES: dict[str, tuple[object, ...]] = {
    "decimal": (".", ","),
    "duplicates": ("first", "last"),
    "year_label": ("start", "end"),
    "stamps": ("start", "end"),
    "dayfirst": (True, False),
    "separator": SEPARATORS,
}
_LAST_LINE = 2**31 - 2


class ReadingOptions(TypedDict, total=False):
    """The options of `read_flows` but `column`."""

    unit: str | None
    dayfirst: bool | None
    decimal: Literal[".", ","] | None
    missing: float | str | Collection[float | str]
    duplicates: Literal["first", "last"] | None
    where: Mapping[str, object] | None
    year_label: Literal["start", "end"] | None
    stamps: Literal["start", "end"] | None
    sheet: str | None
    encoding: str | None
    rows: tuple[int, int | None] | range | None
    skip: int | Collection[int]
    header: int | Literal[False] | None
    separator: str | None
    widths: Sequence[int]
    date_column: str | int | Sequence[str | int] | None
    date_format: str | None
    step: str | None
    first_month: int | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """Checked options. Each is described in `read_flows`, and None or empty leaves the guess."""

    column: str | int | None = None
    unit: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    missing: Any = ()  # made a list
    duplicates: str | None = None
    where: Any = None  # made a dict of texts
    year_label: str | None = None
    stamps: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    rows: Any = None  # made the first and the last line
    skip: Any = ()  # made a list
    header: int | None = None  # 0 if there is none
    separator: str | None = None
    widths: Any = ()  # made a list
    date_column: Any = None  # made a list
    date_format: str | None = None
    step: Any = None  # made a `Step`
    first_month: int | None = None

    def __post_init__(self) -> None:
        for name, options in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                checks.choice(name, value, options)
        checks.instance("where", self.where or {}, Mapping)
        checks.assign(
            self,
            unit=self.unit and check_unit(self.unit),
            missing=[
                code if isinstance(code, str) else checks.number("missing", code)
                for code in listed(self.missing)
            ],
            where={str(name): str(value) for name, value in (self.where or {}).items()},
            rows=None if self.rows is None else _rows(self.rows),
            skip=[_line("skip", line) for line in listed(self.skip)],
            widths=[checks.integer("widths", one, minimum=1) for one in listed(self.widths)],
            header=None if self.header is None else _header(self.header),
            date_column=[] if self.date_column is None else listed(self.date_column),
            date_format=None if self.date_format is None else check_format(self.date_format),
            step=None if self.step is None else check_step(self.step),
        )
        if self.first_month is not None:
            checks.assign(self, first_month=checks.month("first_month", self.first_month))
        if self.header and self.rows and self.header >= self.rows[1]:
            raise ValueError("header must be a line above the rows.")

    @property
    def labels_water_years(self) -> bool:
        """Whether `first_month` is of the file's own years, and not of a longer `step`."""
        return self.first_month not in (None, 1) and not (self.step and self.step.days > 31)


def listed(given: Any) -> list[Any]:
    """Return one item or several as a list."""
    several = isinstance(given, Collection) and not isinstance(given, str)
    return list(given) if several else [given]


def _line(name: str, line: Any) -> int:
    if line == 0:
        raise ValueError(f"{name} counts the lines of the file from 1, as an editor does; got 0.")
    return checks.integer(name, line, minimum=1, maximum=_LAST_LINE)


def _header(line: Any) -> int:
    return 0 if line is False else _line("header", line)


def _rows(rows: Any) -> tuple[int, int]:
    if isinstance(rows, range) and rows.step == 1:
        rows = rows.start, rows.stop - 1
    if not isinstance(rows, tuple | list) or len(rows) != 2:
        raise TypeError("rows must be the first and the last line of the data, as in (12, 400).")
    first, last = _line("rows", rows[0]), _LAST_LINE if rows[1] is None else _line("rows", rows[1])
    if last < first:
        raise ValueError(f"rows must have its first line before its last; got {first} and {last}.")
    return first, last
