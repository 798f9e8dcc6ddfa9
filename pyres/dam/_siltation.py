"""The storage and yield that a lake loses over its life, and the allowance that makes up for it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import OverArrays, as_pandas
from pyres._inputs.records import Record
from pyres._inputs.result_units import unit_text, with_unit
from pyres._inputs.step_words import each_step
from pyres._inputs.types import ByLabel, ByStep, ByTrace, Flows, OverTime, PerTrace
from pyres._running.optional import DataArray, Figure, is_data_array
from pyres._running.results import Result, describe, frame_per_step
from pyres._running.warnings import held_warnings, warn
from pyres.dam._sediment import Sediment, check_silting
from pyres.reservoir._lake import Lake, check_losses
from pyres.rules._operation import Measure, Operation, check_capacity
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel, Settings
from pyres.supply._search import find_yields
from pyres.supply._site_study import lay_out
from pyres.supply._targets import Targets, check_measure

#: A lake has silted up with less than this share of its active storage left. By Brune's curve it
#: never quite fills.
SILTED = 0.05
_LONGEST_LIFE = 10_000  # years
_HALVINGS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Siltation(Result, Generic[ByTrace, ByStep]):
    """What `siltation` finds, at the end of each year of a lake's life. Year 0 is as built.

    Attributes
    ----------
    deposit : Series, DataFrame or DataArray
        All the sediment that has settled, in the inflow's unit.
    active_storage, dead_storage
        The room that is left for water above and below the intake.
    trap_efficiency
        The share of the load that the lake then traps.
    reliable_yield
        The demand per step that the active storage of that year would meet over the whole record.
    silted_year : float, or one for each trace
        The first year with less than 5% of the active storage left; NaN if the lake outlasts its
        design life.
    each_step : str
        What the yield is for, such as "a month".
    """

    deposit: ByStep
    active_storage: ByStep
    dead_storage: ByStep
    trap_efficiency: ByStep
    reliable_yield: ByStep
    silted_year: ByTrace
    each_step: str

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each year; an ensemble gets (name, trace) columns."""
        names = "deposit", "active_storage", "dead_storage", "trap_efficiency", "reliable_yield"
        return frame_per_step({name: getattr(self, name) for name in names})

    def plot(self, *, trace: Hashable | None = None) -> Figure:
        """Draw the storage and the yield against age: an ensemble as fans, or one `trace` of it."""
        from pyres.plot import _dam

        return _dam.siltation(self, trace=trace)

    def _summary(self) -> dict[str, str]:
        if getattr(self.deposit, "chunks", None):
            return {"siltation": "not yet computed"}
        unit, step = unit_text(self.deposit, ""), self.each_step

        def change(values: Any, unit: str) -> str:
            first, last = by_year(values).to_numpy()[[0, -1]]
            return f"{describe(first)} as built, then {describe(last, unit)}"

        deposit = by_year(self.deposit)
        return {
            "life": f"{deposit.index[-1]} years",
            "deposit": describe(deposit.iloc[-1], unit),
            "active storage": change(self.active_storage, unit),
            "dead storage": change(self.dead_storage, unit),
            "trap efficiency": change(self.trap_efficiency, ""),
            "yield": change(self.reliable_yield, f"{unit} {step}".strip()),
            "silted up in year": describe(self.silted_year, missing="not within its life"),
        }


def by_year(values: Any) -> pd.Series | pd.DataFrame:
    """Return a field of a `Siltation` with a row for each year, whatever its container."""
    return as_pandas(values.rename(year="time") if is_data_array(values) else values)


_BY_PLACE: dict[str, Any] = {
    "per_trace": ("capacity", "dead_storage"),
    "per_step": ("lake.precipitation", "lake.evaporation", "rules.flow"),
    "safe_inflow": lambda _: 1e30,
}


@OverArrays[
    Siltation[float, pd.Series],
    Siltation[float | Floats, pd.Series | pd.DataFrame],
    Siltation[float, pd.Series],
    Siltation[pd.Series, pd.DataFrame],
    Siltation[DataArray, DataArray],
](**_BY_PLACE)
def siltation(
    inflow: Flows,
    capacity: ByLabel,
    sediment: Sediment,
    *,
    years: int = 50,
    dead_storage: ByLabel | None = None,
    reliability: float = 1.0,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    workers: int | None = None,
) -> Siltation:
    """Follow a lake's storage and yield through its design life, as sediment fills it.

    The load is the same in every year, and the trap efficiency falls continuously.

    Parameters
    ----------
    inflow : array_like
        Volumes per step, with dates or `steps_per_year`.
    capacity : float or str, or one for each trace
        Active storage as built, in the inflow's unit.
    sediment : Sediment
        The load, and where it settles.
    years : int, default 50
        The design life.
    dead_storage : float or str, or one for each trace, optional
        Volume below the intake as built. By default that of `lake`, or else none.
    lake : Lake, optional
        As built. Sediment raises the bed, but not the intake or the spillway. So the silted lake
        keeps the area and leakage that it had at each share of its active storage.
    reliability, measure, initial_fill, cycles, steps_per_year, first_month, warmup
        As in `pyres.reliable_yield`.
    pattern, model, rules, workers
        As in `pyres.reliable_yield`. A rule's shares are of the active storage that is left.

    Returns
    -------
    Siltation

    Warns
    -----
    ReservoirWarning
        If the lake silts up within its life, or `pyres.reliable_yield` would warn for any year.

    Examples
    --------
    >>> mud = Sediment(0.1, trap_efficiency=1)
    >>> life = siltation([10, 0, 0, 20], 10, mud, years=20, steps_per_year=4)
    >>> float(life.active_storage[20]), float(life.reliable_yield[20])
    (8.0, 4.0)
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=cycles,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    ages = pd.RangeIndex(_check_years(years) + 1, name="year")
    run = lay_out(record, settings, None, measure=check_measure(measure), reliability=reliability)
    built = check_capacity(record, run.operation, capacity)
    silting = check_silting(record, sediment, _check_dead_storage(record, dead_storage, lake))

    deposit = silting.deposit(built, ages.to_numpy(float)[:, None])
    lost = silting.in_active_zone(built, deposit)
    active, dead = built - lost, np.maximum(silting.dead_storage - (deposit - lost), 0)
    yields = _yields(record, run.operation, run.targets, active, workers=workers)
    silted = active < SILTED * built
    silted_year = np.where(silted[-1], silted.argmax(axis=0), np.nan)
    _warn_of_silting(record, silted_year, years=ages[-1])

    def label(values: Floats, name: str, unit: Any = record.unit) -> Any:
        if record.single:
            return with_unit(pd.Series(values[:, 0], ages, name=name), unit)
        return with_unit(pd.DataFrame(values, ages, record.trace_labels()), unit)

    return Siltation(
        deposit=label(deposit, "deposit"),
        active_storage=label(active, "active_storage"),
        dead_storage=label(dead, "dead_storage"),
        trap_efficiency=label(silting.trap_efficiency(active + dead), "trap_efficiency", None),
        reliable_yield=label(yields, "reliable_yield"),
        silted_year=record.per_trace(silted_year, "silted_year"),
        each_step=each_step(record),
    )


@OverArrays[float, float | Floats, float, pd.Series, DataArray](**_BY_PLACE)
def sediment_allowance(
    inflow: Flows,
    capacity: ByLabel,
    sediment: Sediment,
    *,
    years: int = 50,
    dead_storage: ByLabel = 0.0,
    steps_per_year: int | None = None,
) -> PerTrace:
    """Find how much more active storage to build, so that a capacity is left after some years.

    The allowance counts only what settles above the intake. It allows for the larger lake's
    trapping more.

    Parameters
    ----------
    inflow, sediment, years, steps_per_year
        As in `siltation`.
    capacity : float or str, or one for each trace
        The active storage that must be left at the end, in the inflow's unit.
    dead_storage : float or str, or one for each trace, default 0
        Volume below the intake as built.

    Returns
    -------
    float, ndarray or Series
        The volume to add to `capacity`, in the inflow's unit.

    Examples
    --------
    >>> mud = Sediment(0.125, active_share=0.5, trap_efficiency=1)
    >>> round(sediment_allowance([30, 50], 10, mud, years=80, dead_storage=3, steps_per_year=1), 9)
    7.0
    """
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    years = _check_years(years)
    needed = _check_volume(record, "capacity", capacity)
    silting = check_silting(record, sediment, _check_volume(record, "dead_storage", dead_storage))

    def is_enough(allowance: Floats) -> Any:
        built = needed + allowance
        return silting.in_active_zone(built, silting.deposit(built, years)) <= allowance

    # What is left rises with what is built, and no lake traps more than the whole load.
    short = np.zeros(record.traces)
    ample = np.where(is_enough(short), 0.0, silting.load * years)
    for _ in range(_HALVINGS):
        middle = (short + ample) / 2
        enough = is_enough(middle)
        short, ample = np.where(enough, short, middle), np.where(enough, middle, ample)
    return record.per_trace(ample, "allowance", record.unit)


def _check_years(years: int) -> int:
    return checks.integer("years", years, minimum=1, maximum=_LONGEST_LIFE)


def _check_volume(record: Record, name: str, given: ByLabel) -> Floats:
    volumes = record.one_per_trace(name, given, record.volume_unit)
    if volumes[0]:
        record.warn_of_bare_volume(name, given, volumes[0])
    return volumes


def _check_dead_storage(record: Record, given: ByLabel | None, lake: Lake | None) -> Floats:
    if lake is None:
        return _check_volume(record, "dead_storage", 0.0 if given is None else given)
    own = np.full(record.traces, float(lake.dead_storage or 0) * check_losses(lake, record).hm3)
    if given is not None and not np.allclose(_check_volume(record, "dead_storage", given), own):
        raise ValueError(
            f"dead_storage differs from that of lake, which is {lake.dead_storage:g} hm³. State "
            "it only in Lake(dead_storage=...)."
        )
    return own


def _yields(
    record: Record, operation: Operation, targets: Targets, active: Floats, *, workers: int | None
) -> Floats:
    """Return the yield of `active[year, trace]`, and give each of its doubts once."""
    yields = np.empty(active.shape)
    doubts: dict[str, int] = {}  # with the first trace that each concerns
    for trace in range(record.traces):
        own, column = operation.of(slice(trace, trace + 1)), record.column(trace)
        with held_warnings() as messages:
            yields[:, trace] = _yields_of_trace(column, own, targets, active[:, trace], workers)
        doubts = dict.fromkeys(messages, trace) | doubts
    for message, trace in doubts.items():
        warn(message if record.single else f"{message} That is first so{record.in_trace(trace)}.")
    return yields


def _yields_of_trace(
    record: Record, operation: Operation, targets: Targets, active: Floats, workers: int | None
) -> Floats:
    lake = operation.additions.lake
    if lake is None:  # the years run side by side, as traces do
        inflow = np.broadcast_to(record.values, (record.steps, len(active)))
        years, capacities = record.with_values(inflow), np.ascontiguousarray(active)
        return find_yields(years, operation.on(inflow), capacities, targets, workers=workers)
    yields = np.empty(len(active))
    for year, left in enumerate(active):  # each has a table of its own
        silted = lake._replace(storage=lake.storage * (left / active[0])) if left else lake
        aged = operation._replace(additions=operation.additions._replace(lake=silted))
        yields[year] = find_yields(record, aged, np.array([left]), targets, workers=workers).item()
    return yields


def _warn_of_silting(record: Record, silted_year: Floats, *, years: int) -> None:
    if np.isnan(silted_year).all():
        return
    trace = int(np.nanargmin(silted_year))
    warn(
        f"The lake silts up in year {silted_year[trace]:.0f} of its {years}-year life"
        f"{record.in_trace(trace)}: less than {SILTED:.0%} of its active storage is then left. "
        "Build it larger by what sediment_allowance gives, or plan for a shorter life."
    )
