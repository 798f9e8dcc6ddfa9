"""What `pyres size` is asked, whether it is to find a storage or to judge one."""

import argparse
import copy
import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pyres import dam, supply, synthetic
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.warnings import warn
from pyres.cli import _inflow, _output
from pyres.cli._site import Site
from pyres.synthetic._years import FEWEST_YEARS

SILVAS_GENERATORS = {
    "fragments": synthetic.Fragments,
    "sparta": synthetic.Sparta,
    "coupled": synthetic.Coupled,
}
RECORD = "record"  # the basis of a figure that rests on no synthetic trace
_Case = TypeVar("_Case")
_MOST_KEPT = 25 * 10**6  # flows, which take 200 MB
_MEASURES = {
    "time": "The share of months in which the supply does not fail.",
    "annual": "The share of years in which the supply never fails.",
    "volumetric": "The share of the whole demand that is supplied.",
}


class Demand(NamedTuple):
    """One demand, however it was stated."""

    draft: float
    yearly: float  # hm³
    keyword: dict[str, Any]  # as it was stated, for the library


class Answer(NamedTuple):
    """All that is printed and written."""

    lines: dict[str, str]
    shown: dict[str, pd.DataFrame]  # by title
    table: pd.DataFrame
    sheets: dict[str, pd.DataFrame]
    method: dict[str, str]
    draw: Callable[[], Any]


@dataclass(frozen=True, kw_only=True)
class Job:
    """A record, a site and the targets to meet."""

    arguments: argparse.Namespace
    volumes: pd.Series
    site: Site
    sediment: dam.Sediment | None
    demands: list[Demand]
    reliabilities: list[float]
    confidences: list[float]
    life: int  # years
    has_traces: bool

    def on_record(self, **changes: Any) -> dict[str, Any]:
        """Return the keywords of a search on the record."""
        return {"measure": self.arguments.measure, **self.site.options, **changes}

    def on_traces(self, **changes: Any) -> dict[str, Any]:
        """Return the keywords of the assured functions, which all meet the same traces."""
        seed, traces = _inflow.seed(self.arguments), self.arguments.traces
        study = {"years": self.life, "traces": traces, "generator": self.model, "rng": seed}
        return self.on_record(**study, **changes)

    @functools.cached_property
    def model(self) -> synthetic.Bayesian:
        """The generator, fitted to the record."""
        model = synthetic.Bayesian.fit(self.volumes)
        fits = 12 * self.life * self.arguments.traces <= _MOST_KEPT
        return _keeping_its_traces(model) if fits else model

    def traces_line(self) -> str:
        """Word the synthetic traces."""
        return (
            f"{self.arguments.traces} traces of a {self.life}-year life (bayesian, Hurst "
            f"{self.model.hurst:.2f}, seed {self.arguments.seed})"
        )

    def method(self) -> dict[str, str]:
        """Word how the reservoir is run."""
        reliability = _MEASURES[self.arguments.measure]
        if self.arguments.restrictions or self.arguments.hedging:
            reliability += " A month fails only if it cannot deliver what the rules allow."
        lines = {
            "Water balance": (
                "The reservoir starts full, and is run by month. Any environmental flow is "
                "released first, then the demand, and what it cannot hold spills."
            ),
            "Reliability": reliability,
            "Record": "What the observed flows give, over their own length.",
        }
        if self.site.lake is not None:
            lines["Lake"] = "Rain and evaporation act on the area that starts each month."
        if self.has_traces and self.arguments.generator == "bayesian":
            lines["Confidence"] = (
                f"The share of synthetic traces of {self.life} years that reach the reliability. "
                "The traces allow for runs of dry years and for the shortness of the record, but "
                "not for a change of climate or of the catchment. Sampling limits hold 95% of the "
                "error that the number of traces leaves."
            )
        return lines


def has_traces(arguments: argparse.Namespace, volumes: pd.Series) -> bool:
    """Say whether synthetic traces are both wanted and possible."""
    if arguments.traces == 0:
        return False
    is_short = len(volumes) < 12 * FEWEST_YEARS
    if is_short or volumes.min() < 0:
        obstacle = f"is shorter than {FEWEST_YEARS} years" if is_short else "has negative flows"
        warn(f"There are no design values, since the record {obstacle}.")
        return False
    if arguments.traces < 2:
        raise ValueError(f"--traces must be at least 2, or 0 for none; got {arguments.traces}.")
    checks.each("confidences", arguments.confidence, checks.probability)
    return True


def in_turn(cases: Iterable[_Case], unit: str) -> Iterator[tuple[_Case, bool]]:
    """Count cases on a terminal. A lone one is told to show its own progress instead."""
    if len(listed := list(cases)) == 1:
        yield listed[0], _output.shows_progress()
    else:
        yield from ((case, False) for case in _output.counted(listed, unit))


def sure(confidence: float) -> str:
    """Word the basis of a figure that has a confidence."""
    return f"{_output.percent(confidence)} sure"


def at_confidence(result: supply.Assured, confidence: float, name: str) -> dict[str, Any]:
    """Return an answer and its limits, as columns of a row."""
    value, lower, upper = (figure.item() for figure in result._at(confidence))
    return {"basis": sure(confidence), name: value, "lower": lower, "upper": upper}


def by_basis(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Spread a column over its bases, which come in the same order for every case."""
    bases = rows["basis"].unique()
    return pd.DataFrame(rows[name].to_numpy().reshape(-1, len(bases)), columns=bases)


def _keeping_its_traces(model: synthetic.Bayesian) -> synthetic.Bayesian:
    """Return a copy that draws each block of traces once, however many cases ask for it."""

    @functools.cache
    def sampler(years: int) -> Callable[[Floats, np.random.Generator], None]:
        draw, kept = model._sampler(years), {}

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            if (key := (repr(stream.bit_generator.state), flows.shape)) not in kept:
                draw(flows, stream)
                kept[key] = flows.copy()
            flows[:] = kept[key]

        return sample

    twin = copy.copy(model)
    checks.assign(twin, _sampler=sampler)
    return twin
