"""The flags that describe a site, and an account of how they were understood.

A command adds the groups that it can honour, and `read` then takes whichever it has.
"""

import argparse
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pyres import rules
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.series import over_time
from pyres._inputs.units import HM3, MM, Unit, for_reading, unit_of
from pyres._running.warnings import held_warnings, warn
from pyres.cli._figures import Figure, Value, parse, parse_stages
from pyres.cli._output import headed, percent
from pyres.io._survey import survey_of
from pyres.io._survey_shape import unit_names
from pyres.reservoir import Bathymetry, Lake
from pyres.rules._rules import Rule

_SURVEY_OPTIONS = ("survey_units", "survey_column", "survey_decimal", "survey_sheet")
_LOSSES = {"evaporation": MM, "precipitation": MM, "leakage": HM3}
_BY_MONTH: dict[str, Any] = {"nargs": "+", "metavar": "X"}


def add_group(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add a heading for the site's flags, which the other functions here take."""
    return parser.add_argument_group(
        "the site",
        "X is one number, or twelve from January, and then a unit. Without one it is in hm3 or mm "
        "a month, or a fraction.",
    )


def add_demand(group: argparse._ActionsContainer) -> None:
    """Add --demand and --pattern."""
    group.add_argument("--demand", **_BY_MONTH, help='such as "25 ML/day"')
    group.add_argument("--pattern", **_BY_MONTH, help="twelve weights that spread the demand")


def add_survey(group: argparse._ActionsContainer) -> None:
    """Add --survey, and the options that say how to read it."""
    add = group.add_argument
    add("--survey", metavar="FILE", help="table of the lake's levels, with areas, volumes or both")
    add("--survey-units", nargs="+", metavar="UNIT", help="that its headings lack, as in m ha ML")
    add(
        "--survey-column",
        nargs=2,
        action="append",
        metavar=("QUANTITY", "HEADING"),
        help="which column holds the level, area or volume",
    )
    add("--survey-decimal", choices=(".", ","), metavar="MARK", help="its decimal point or comma")
    add("--survey-sheet", metavar="SHEET", help="its worksheet")


def add_dead_storage(group: argparse._ActionsContainer) -> None:
    """Add --dead-storage."""
    text = 'volume below the intake; with --survey also its level, as in "712 m"'
    group.add_argument("--dead-storage", nargs="+", metavar="VOLUME", help=text)


def add_losses(group: argparse._ActionsContainer) -> None:
    """Add --evaporation, --rain and --leakage, which need a survey."""
    add = group.add_argument
    add("--evaporation", **_BY_MONTH, help='from the lake, such as "1400 mm/year"')
    add("--rain", "--precipitation", dest="precipitation", **_BY_MONTH, help="on the lake")
    add("--leakage", nargs="+", metavar="RATE", help='from the lake, such as "5 L/s"')


def add_environmental_flow(group: argparse._ActionsContainer) -> None:
    """Add --environmental-flow and --limit-to-inflow."""
    add = group.add_argument
    add("--environmental-flow", **_BY_MONTH, help='released first, such as "0.2 m3/s"')
    add("--limit-to-inflow", action="store_true", help="release no more of it than flows in")


def add_rules(group: argparse._ActionsContainer) -> None:
    """Add --restrictions, --hedging and --flood-space."""
    add = group.add_argument
    add(
        "--restrictions",
        nargs="+",
        metavar="FILL:SHARE",
        help="0.5:0.9 0.3:0.7 supplies 90%% of the demand below half full, and 70%% below 30%%",
    )
    add("--hedging", **_BY_MONTH, help="fill below which the supply falls in proportion")
    add("--flood-space", **_BY_MONTH, help="share of the capacity that is kept empty")


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add all that describes a water-supply reservoir."""
    group = add_group(parser)
    for add in (
        add_demand,
        add_environmental_flow,
        add_survey,
        add_dead_storage,
        add_losses,
        add_rules,
    ):
        add(group)
    return group


@dataclass(frozen=True, kw_only=True)
class Site:
    """What the flags say, as the library takes it. Whatever was not given is None or empty."""

    demand: Value | None
    yearly_demand: float | None  # hm³
    pattern: Value | None
    dead_storage: float | None  # hm³; with a survey, by default its lowest volume
    lake: Lake | None  # with the survey as its bathymetry
    rules: list[Rule]
    lines: dict[str, str]  # for the screen and the workbook

    @property
    def bathymetry(self) -> Bathymetry | None:
        """The survey."""
        return None if self.lake is None else self.lake.bathymetry

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of the functions of `pyres.supply`."""
        return {"pattern": self.pattern, "lake": self.lake, "rules": self.rules or None}

    def active_volume(self, flag: str, typed: Any) -> float:
        """Return hm³ above the intake, from that volume or, with a survey, from a level."""
        figure = parse(flag, typed, monthly=False)
        volume = _volume(flag, figure, self.bathymetry)
        if figure.kind != "length":
            return volume
        if volume < (dead := self.dead_storage or 0.0):
            raise ValueError(f"{flag} ({figure.words()}) lies below the intake; raise it.")
        return volume - dead

    def sheets(self, volumes: pd.Series) -> dict[str, pd.DataFrame]:
        """Tabulate the monthly inflow and the survey as they were used."""
        months = [f"{month.year}-{month.month:02}" for month in volumes.index]
        sheets = {"Inflow": pd.DataFrame({"Month": months, "Inflow (hm³)": volumes.array})}
        if (survey := self.bathymetry) is not None:
            headings = {"head": "Level (m)", "area": "Area (km²)", "volume": "Volume (hm³)"}
            sheets["Survey"] = headed(survey.to_frame(), headings)
        return sheets


def read(arguments: argparse.Namespace, volumes: pd.Series) -> Site:
    """Check the flags against each other, and against the monthly inflow in hm³."""
    flags = Flags(arguments, Record("record", volumes))
    flags.require(
        "survey", *_SURVEY_OPTIONS, *_LOSSES, why="a table of the lake's levels and areas"
    )
    flags.require("environmental_flow", "limit_to_inflow", why="the flow that is to be limited")
    demand, pattern = flags.rate("demand", HM3), flags.figure("pattern", share=True)
    if pattern is not None:
        if len(pattern.numbers) != 12 or pattern.unit:
            raise ValueError("--pattern must be twelve weights from January, without a unit.")
        if isinstance(demand, dict):
            raise ValueError("--demand is already by month. Give its mean, or leave out --pattern.")
        flags.lines["Pattern"] = f"weights of {pattern.words()}"
    bathymetry, dead = _survey(flags), None
    if figure := flags.figure("dead_storage", monthly=False):
        dead = _volume("--dead-storage", figure, bathymetry)
        flags.lines["Dead storage"] = f"{dead:.4g} hm³"
    lake = None
    if bathymetry is not None:
        lake = Lake(bathymetry, dead_storage=dead)
        dead = float(lake.dead_storage or 0.0)
        flags.lines["Dead storage"] = f"{dead:.4g} hm³, up to {bathymetry.head_at(dead):.2f} m"
        losses: Any = {name: flags.rate(name, unit) or 0.0 for name, unit in _LOSSES.items()}
        lake = Lake(bathymetry, dead_storage=dead, **losses)
    return Site(
        demand=demand,
        yearly_demand=flags.yearly.get("demand"),
        pattern=pattern and pattern.value,
        dead_storage=dead,
        lake=lake,
        rules=_rules(flags),
        lines=flags.lines,
    )


class Flags:
    """Reads the flags that a command has, and notes what each was taken for."""

    def __init__(self, arguments: argparse.Namespace, record: Record) -> None:
        self._arguments, self._record = arguments, record
        self.lines: dict[str, str] = {}
        self.yearly: dict[str, float] = {}

    def typed(self, name: str) -> Any:
        return getattr(self._arguments, name, None)

    def require(self, needed: str, *names: str, why: str) -> None:
        for name in names:
            if self.typed(name) and self.typed(needed) is None:
                flag = _flag(name)
                raise ValueError(f"{flag} needs {why}. Give {_flag(needed)}, or leave out {flag}.")

    def figure(self, name: str, *, monthly: bool = True, share: bool = False) -> Figure | None:
        typed = self.typed(name)
        return None if typed is None else parse(_flag(name), typed, monthly=monthly, share=share)

    def rate(self, name: str, unit: Unit) -> Value | None:
        """Read a volume or depth, and note its yearly total, in which a slipped unit shows."""
        if (figure := self.figure(name, monthly=name != "leakage")) is None:
            return None
        with held_warnings():  # the model will give them
            months = over_time(self._record, _flag(name), figure.value, unit=unit)
        self.yearly[name], symbol = 12 * float(months.mean()), for_reading(unit)
        typed = unit_of(figure.unit)
        text = figure._replace(
            unit=f"{figure.unit or symbol}{'' if typed.per else ' a month'}"
        ).words()
        if len(figure.numbers) > 1 or typed != unit.each("year"):
            text += f" ({self.yearly[name]:.5g} {symbol} a year)"
        self.lines[_flag(name)[2:].replace("-", " ").capitalize()] = text
        return figure.value


def _flag(name: str) -> str:
    return "--rain" if name == "precipitation" else f"--{name.replace('_', '-')}"


def _volume(flag: str, figure: Figure, bathymetry: Bathymetry | None) -> float:
    """Return hm³, which for a level are those below it."""
    if figure.kind != "length":
        volume = checks.number(flag, figure.value, minimum=0, unit="hm3")
        if bathymetry is not None and not figure.unit and volume > bathymetry.capacity:
            raise ValueError(
                f"{flag} ({volume:g} hm³) exceeds the {bathymetry.capacity:g} hm³ of the survey. "
                f'Extend that, or state a unit, as in "{volume:g} ML" or the level "{volume:g} m".'
            )
        return volume
    if bathymetry is None:
        raise ValueError(f"{flag} is a level, which needs --survey. Give that, or a volume.")
    level, (lowest, highest) = checks.number(flag, figure.value, unit="m"), bathymetry.head[[0, -1]]
    if not lowest <= level <= highest:
        raise ValueError(
            f"{flag} ({level:g} m) lies outside the survey, which runs from {lowest:g} to "
            f"{highest:g} m. Give a level on its datum."
        )
    return bathymetry.volume_at(level)


def _survey(flags: Flags) -> Bathymetry | None:
    if (file := flags.typed("survey")) is None:
        return None
    try:
        with held_warnings() as doubts:
            survey = survey_of(
                file,
                columns=dict(flags.typed("survey_column") or ()),
                units=flags.typed("survey_units") or (),
                decimal=flags.typed("survey_decimal"),
                sheet=flags.typed("survey_sheet"),
                encoding=None,
            )
    except ValueError as error:
        raise ValueError(_of_survey(str(error))) from None
    for doubt in doubts:
        warn(_of_survey(doubt))
    lake, derived = survey.bathymetry, {"area", "volume"} - set(survey.units)
    flags.lines["Survey"] = (
        f"{file}, read in {unit_names(survey.units)}"
        + "".join(f", with {quantity}s derived" for quantity in derived)
        + f": {lake.head[0]:g} to {lake.head[-1]:g} m, up to {lake.area[-1]:.4g} km² and "
        f"{lake.capacity:.4g} hm³"
    )
    return lake


def _of_survey(message: str) -> str:
    """Keep the survey's options apart from those of the flow file, which have the same names."""
    message = re.sub(
        r"\bcolumns=",
        "survey_column=",
        message.replace("A key of columns", "The quantity of survey_column"),
    )
    message = message.replace("; set encoding=", "; save it as UTF-8")
    return re.sub(r"^units\b|\b(units|decimal|sheet)=", r"survey_\g<0>", message)


def _rules(flags: Flags) -> list[Rule]:
    found: list[Rule] = []
    if (flow := flags.rate("environmental_flow", HM3)) is not None:
        limited = bool(flags.typed("limit_to_inflow"))
        found.append(rules.EnvironmentalFlow(flow, limit_to_inflow=limited))
        flags.lines["Environmental flow"] += ", or the inflow if that is less" * limited
    if typed := flags.typed("restrictions"):
        stages = parse_stages("--restrictions", typed)
        found.append(rules.Restrictions([(fill.value, share.value) for fill, share in stages]))
        stages.sort(key=lambda stage: -sum(stage[0].numbers) / len(stage[0].numbers))
        for number, (fill, share) in enumerate(stages, 1):
            text = f"below {_shares(fill)} full, {_shares(share)} of the demand is supplied"
            flags.lines[f"Stage {number}"] = text
    if start := flags.figure("hedging", share=True):
        found.append(rules.Hedging(start.value))
        flags.lines["Hedging"] = f"below {_shares(start)} full, the supply falls with the storage"
    if space := flags.figure("flood_space", share=True):
        found.append(rules.FloodSpace(space.value))
        flags.lines["Flood space"] = f"{_shares(space)} of the active storage is kept empty"
    return found


def _shares(figure: Figure) -> str:
    text = " ".join(map(percent, figure.numbers))
    return text if len(figure.numbers) == 1 else f"{text} (from January)"
