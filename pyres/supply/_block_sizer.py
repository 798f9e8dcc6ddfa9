"""Sizing synthetic traces block by block, with the options checked once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyres._core.types import Flags, Floats
from pyres._inputs.records import Record
from pyres._inputs.units import Unit
from pyres._running.memory import allocate
from pyres.rules._demand import Demand, check_drafts, mean_inflows
from pyres.rules._operation import Measure, check_operation
from pyres.rules._settings import Settings
from pyres.supply._behaviour import assess
from pyres.supply._solvers import cost_of_sizing, size
from pyres.supply._targets import Rounding, check_targets, require_reachable
from pyres.synthetic._model import on_synthetic_steps


@dataclass(frozen=True, kw_only=True)
class Question:
    """What is asked of every trace."""

    drafts: Floats
    levels: Floats
    measure: Measure
    rounding: Rounding
    figures: tuple[str, ...]  # of `Performance`, to find at each capacity
    settings: Settings
    unit: Unit | None  # of the record


class BlockSizer:
    """Answers a question for traces of one length and calendar."""

    def __init__(
        self, question: Question, *, years: int, seasons: int, first_month: int, first_day: int
    ) -> None:
        steps, settings, measure = years * seasons, question.settings, question.measure
        blank = allocate("A trace", steps)
        blank[:] = 0
        template = Record(
            "record", on_synthetic_steps(pd.Series(blank), seasons, first_month, first_day)
        )
        template.unit = question.unit
        stated = check_drafts(template, drafts=question.drafts, pattern=settings.pattern)
        self.demand = stated.lay_out(steps)
        self.operation = check_operation(
            template, settings, profile=self.demand.profile, measure=measure
        )
        self.targets = check_targets(
            self.operation, question.levels, measure=measure, rounding=question.rounding
        )
        self.figures, self.seasons = question.figures, seasons
        self.cost = cost_of_sizing(self.operation, self.targets) * len(question.drafts)

    def size(self, inflow: Floats) -> tuple[dict[str, Floats], Flags]:
        """Return ``specific_storage`` and the figures, each by (draft, reliability) and trace.

        Also return whether each trace ends in its critical drought.
        """
        record, everything = Record("A trace", inflow), slice(0, inflow.shape[1])
        operation, targets = self.operation.on(inflow), self.targets
        means = mean_inflows(record, everything)
        if means.min() < 0:
            raise ValueError(
                "generator made a trace with a negative mean flow, of which no draft can be taken. "
                "Use a model that stays above zero, or more years."
            )
        scale = self.demand.amounts * means
        capacity, still_open = size(record, operation, targets, traces=everything, scale=scale)
        require_reachable(
            record,
            operation,
            capacity,
            measure=targets.measure,
            levels=targets.levels,
            drafts=self.demand.amounts[:, 0],
        )
        specific = capacity / np.where(means > 0, means * self.seasons, np.inf)
        results = {"specific_storage": specific.reshape(-1, len(means))}
        if self.figures:
            demands = (Demand(operation.profile, row[None], relative=False) for row in scale)
            runs = [
                assess(record, operation, demand, capacity=sizes, workers=1)
                for demand, by_target in zip(demands, capacity, strict=True)
                for sizes in by_target
            ]
            results |= {name: np.array([run[name] for run in runs]) for name in self.figures}
        return results, still_open
