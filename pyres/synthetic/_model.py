"""What all generators share: blocks of traces with a random stream each, and the output's index."""

import calendar
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.indexes import holds_years
from pyres._inputs.numbered import FIRST_YEAR
from pyres._inputs.quantities import Stated, factor, usable
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Flows, Seed
from pyres._inputs.units import unit_of
from pyres._running.memory import require_room
from pyres._running.threads import split
from pyres.synthetic._recent import MOST_YEARS, Recent, check_after
from pyres.synthetic._year_so_far import continued

#: Fills `flows[series, trace, step]` from a random stream.
Sampler: TypeAlias = Callable[[Floats, np.random.Generator], None]

_VALUES_PER_BLOCK = 2**15
_MOST_YEARS = 10**7  # beyond this, one trace takes longer than Ctrl-C should wait


class GeneratesFlows(Protocol):
    """Any model: one of these, or the caller's own."""

    def generate(self, years: int, traces: int, /, *, rng: np.random.Generator) -> Flows:
        """Return flows with a row for each step and a column for each trace."""


#: A model, a class to fit, or a function from the record to a model.
ModelSource: TypeAlias = GeneratesFlows | type[GeneratesFlows] | Callable[..., GeneratesFlows]


class Entropy(tuple[int, ...]):
    """A seed that has been drawn, so that every use of it gives the same traces."""

    @classmethod
    def of(cls, rng: Seed | None) -> "Entropy":
        """Draw one from `rng`, unless it is one."""
        if isinstance(rng, Entropy):
            return rng
        return cls(np.random.default_rng(rng).integers(2**63, size=2).tolist())


class Streams(NamedTuple):
    """Blocks of traces, whose size follows from their length and never from the threads."""

    entropy: Entropy
    traces: int
    size: int

    @classmethod
    def of(cls, rng: Seed | None, traces: int, steps: int, model: object) -> "Streams":
        """Take the seed of all blocks from `rng`."""
        size = max(getattr(model, "_block_values", _VALUES_PER_BLOCK) // steps // 8 * 8, 1)
        return cls(Entropy.of(rng), traces, size)

    @classmethod
    def after(cls, rng: Seed | None, traces: int, steps: int, model: object) -> "Streams":
        """Do the same for traces that continue a record, whose years they draw again."""
        return cls.of(rng, traces, steps + MOST_YEARS, model)

    @property
    def blocks(self) -> int:
        """Number of blocks."""
        return -(-self.traces // self.size)

    def block(self, number: int) -> tuple[slice, np.random.Generator]:
        """Return a block's traces and its stream."""
        seed = np.random.SeedSequence(self.entropy, spawn_key=(number,))
        start = number * self.size
        traces = slice(start, min(start + self.size, self.traces))
        return traces, np.random.Generator(np.random.SFC64(seed))


class Model:
    """Base of the generators."""

    first_month: int
    _unit: str | None = None  # that the record stated
    _anchored = False  # whether January, as a first month, is more than a default
    _first_day = 1  # of the first month, for weeks and days
    _never_negative = False  # whether recent flows below zero are refused
    _undated = False  # whether it was fitted to values whose months are unknown

    @property
    def steps_per_year(self) -> int:
        """Number of steps in a generated year."""
        return 1

    def _series(self) -> pd.Index | None:
        return None

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        """Draw whole years, which follow any `past[step, series]`. That ends with a year."""
        raise NotImplementedError

    def _continuation(self, steps: int, recent: Floats, season: int) -> Sampler:
        """Draw the steps that follow `recent[step, series]`, from a season of the year."""
        return continued(self._sampler, steps, recent, season=season, seasons=self.steps_per_year)

    def generate(
        self,
        years: int,
        traces: int = 1,
        *,
        rng: Seed | None = None,
        after: Flows | None = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Generate independent traces, from any later time or straight after some recent flows.

        Parameters
        ----------
        years, traces : int
            Length and number of the traces.
        rng : optional
            Anything that `numpy.random.default_rng` takes. A seed fixes the flows.
        after : array_like, Series or DataFrame, optional
            Recent flows on the model's step, from one step to the whole record, and ending in any
            season. The traces take the dates that follow, and depend on these flows as far as the
            model has memory: `LogPearson3` has none, nor has `Fragments` of it beyond the year
            under way. An annual model sums months to years that end with the last month. Seasonal
            flows without dates must be whole years of the model.
        workers : int, optional
            Threads. They do not change the flows.

        Returns
        -------
        DataFrame
            Flows in the record's unit, with a column for each trace. Years and months have a
            PeriodIndex that starts in the model's first month of 2001. Other steps are counted, and
            their calendar is in the attrs. With `after`, the index continues that one's.

        Warns
        -----
        ReservoirWarning
            If `after` lies far beyond the model's flows. It counts as the most extreme of them.
        """
        return self._generate(years, traces, rng, after, workers=workers, done=lambda _: None)

    def _generate(
        self,
        years: int,
        traces: int,
        rng: Seed | None,
        after: Flows | None,
        *,
        workers: int | None,
        done: Callable[[int], object],
    ) -> pd.DataFrame:
        """Do that, and tell `done` how many traces each block adds."""
        years, traces = check_size(years, traces)
        steps, names = years * self.steps_per_year, self._series()
        count = 1 if names is None else len(names)
        require_room("The synthetic flows", count * (traces + 8) * steps)
        flows = np.empty((count, traces, steps))
        recent = None if after is None else check_after(self, after, steps)
        if recent is None:
            streams, sampler = Streams.of(rng, traces, steps, self), self._sampler(years)
        else:
            streams, sampler = Streams.after(rng, traces, steps, self), sampler_after(self, recent)

        def task(blocks: slice) -> None:
            for number in range(blocks.start, blocks.stop):
                some, stream = streams.block(number)
                sampler(flows[:, some], stream)
                done(some.stop - some.start)

        split(task, streams.blocks, self._cost() * count * streams.size * steps, workers, align=1)
        return label_flows(self, flows, recent)

    def _cost(self) -> float:
        return 20.0  # ns a value


def check_size(years: Any, traces: Any) -> tuple[int, int]:
    """Check the length and number of traces."""
    return (
        checks.integer("years", years, minimum=1, maximum=_MOST_YEARS),
        checks.integer("traces", traces, minimum=1),
    )


def sampler_after(model: Model, recent: Recent) -> Sampler:
    """Draw the dated steps that follow some recent flows."""
    steps = int(recent.order[-1]) + 1
    sampler = model._continuation(steps, recent.values, recent.season)

    def on_dates(flows: Floats, stream: np.random.Generator) -> None:
        drawn = np.empty((*flows.shape[:2], steps))
        sampler(drawn, stream)
        flows[:] = drawn[..., recent.order]

    return on_dates


def label_flows(model: Model, flows: Floats, recent: Recent | None = None) -> pd.DataFrame:
    """Label `flows[series, trace, step]`."""
    columns = pd.RangeIndex(flows.shape[1], name="trace")
    if (names := model._series()) is not None:
        columns = pd.MultiIndex.from_product([names.rename("series"), columns])
    frame = pd.DataFrame(flows.reshape(len(columns), -1).T, columns=columns, copy=False)
    if recent is None:
        return with_unit(on_steps_of(model, frame), model._unit)
    later = recent.later
    if later.calendar is None and not holds_years(later.index):
        on_steps_of(model, frame)
    else:
        frame.index = later.index
        frame.attrs.update(later.attrs)
    return with_unit(frame, model._unit or later.unit)


def on_steps_of(model: Model, flows: Any) -> Any:
    """Give new flows the index and calendar of a model's traces."""
    known = model._anchored or model.first_month != 1
    return on_synthetic_steps(
        flows, model.steps_per_year, model.first_month if known else None, model._first_day
    )


def on_synthetic_steps(
    flows: Any, steps_per_year: int, first_month: int | None, first_day: int
) -> Any:
    """Give new flows the index and calendar of generated ones."""
    flows.index = _synthetic_index(len(flows), steps_per_year, first_month or 1)
    if steps_per_year not in (1, 12):
        flows.attrs.update(steps_per_year=steps_per_year, steps=len(flows))
        if first_month is not None:
            flows.attrs["first_month"] = first_month
        if first_day != 1:
            flows.attrs["first_day"] = first_day
    return flows


def _synthetic_index(steps: int, steps_per_year: int, first_month: int) -> pd.Index:
    """Label steps with periods, which unlike dates reach beyond the year 9999."""
    if steps_per_year == 12:
        first = (FIRST_YEAR - 1970) * 12 + first_month - 1
        return pd.PeriodIndex.from_ordinals(first + np.arange(steps), freq="M", name="month")
    if steps_per_year == 1:
        year = pd.offsets.YearEnd(month=(first_month - 2) % 12 + 1)
        first = FIRST_YEAR - 1970 + (first_month > 1)
        return pd.PeriodIndex.from_ordinals(first + np.arange(steps), freq=year, name="year")
    return pd.RangeIndex(steps, name="step")


def season_names(seasons: int, first_month: int) -> list[str]:
    """Word the steps of a year."""
    if seasons == 12:
        return [calendar.month_abbr[(first_month - 1 + k) % 12 + 1] for k in range(12)]
    return [f"step {k + 1}" for k in range(seasons)]


def fitted(name: str, model: Any, record: Any, **options: Any) -> Any:
    """Accept a model, a class to fit, or a function from the record to a model."""
    if isinstance(model, type) and hasattr(model, "fit"):
        model = model.fit(record, **(options if issubclass(model, Model) else {}))
    elif callable(model) and not hasattr(model, "generate"):
        model = model(record)
    require_model(name, model)
    return model


def fitted_annual(model: Any, totals: Floats, **options: Any) -> Any:
    """Do the same with undated annual flows, which a model of any step must be told are so."""
    if isinstance(model, type) and getattr(model, "_any_step", False):
        options["steps_per_year"] = 1
    return fitted("annual", model, totals, **options)


def require_model(name: str, model: object) -> None:
    """Refuse anything that cannot generate as it is."""
    if isinstance(model, type) or not hasattr(model, "generate"):
        raise TypeError(f"{name} must be a model with generate(), not {type(model).__name__}.")


def sampler_of(
    name: str,
    model: Any,
    years: int,
    steps_per_year: int,
    *,
    unit: str | None = None,
    past: Floats | None = None,
) -> Sampler:
    """Draw one series from one of these models, or from any object with their `generate`.

    The flows are in `unit`, if both that and their own are known. Those of these models follow any
    `past[step, 1]`, which ends with a year.
    """
    if isinstance(model, Model):
        require_one_series(name, model, steps_per_year)
        ratio = unit_ratio(name, model, unit)
        sampler = model._sampler(years) if past is None else model._sampler(years, past / ratio)

        def converted(flows: Floats, stream: np.random.Generator) -> None:
            sampler(flows, stream)
            flows *= ratio

        return sampler if ratio == 1 else converted

    def sample(flows: Floats, stream: np.random.Generator) -> None:
        output = model.generate(years, flows.shape[1], rng=stream)
        drawn = Record(
            f"{name}'s output",
            output,
            unit=unit_of(unit) if unit else "own",
            steps_per_year=steps_per_year,
        )
        if drawn.values.T.shape != flows.shape[1:]:
            raise ValueError(
                f"{name} must generate {flows.shape[2]} rows and {flows.shape[1]} columns, but "
                f"gave shape {drawn.values.shape}."
            )
        flows[0] = drawn.require_finite().T

    return sample


def unit_ratio(name: str, model: Model, wanted: str | None) -> float:
    """Return what takes a model's flows to a unit, if both that and their own are known."""
    if model._unit is None or wanted is None:
        return 1.0
    own = usable(name, Stated(unit_of(model._unit), firm=False), unit_of(wanted))
    return 1.0 if own is None else factor(name, own, unit_of(wanted))


def require_one_series(name: str, model: Model, steps_per_year: int) -> None:
    """Refuse a model with another step, or with several series."""
    if model.steps_per_year != steps_per_year:
        raise ValueError(
            f"{name} must generate {steps_per_year} steps a year, not {model.steps_per_year}. "
            "An annual model gives months through Fragments.fit(record, annual=model)."
        )
    if model._series() is not None:
        raise ValueError(f"{name} must be fitted to one series, not to several.")
