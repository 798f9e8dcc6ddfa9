"""Published statistics of each step of the year, in the order and unit of a model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument
from pyres._inputs.labels import side_by_side
from pyres._inputs.numbered import even_calendar, week_numbers
from pyres._inputs.quantities import Parted, factor, split, usable
from pyres._inputs.seasons import month_numbers
from pyres._inputs.units import HM3


class Statistics(NamedTuple):
    """A value for each step, from the first month."""

    mean: Floats
    std: Floats
    correlation: Any
    first_month: int
    unit: str | None


def in_year_order(given: Any, first_month: int) -> Any:
    """Put values that are labelled by month or week in the order of a year."""
    values = as_argument(given)
    if not isinstance(values, pd.Series):
        return values
    if (weeks := week_numbers(values.index)) is not None:
        return values.iloc[weeks.argsort()]
    months = month_numbers(values.index)
    if months is None:
        return values
    return values.set_axis(months).iloc[np.argsort((months - first_month) % 12)]


def check_statistics(first_month: int, **given: Any) -> Statistics:
    """Check the ``mean``, ``std`` and ``correlation`` of `Sparta.from_moments`."""
    month = checks.month("first_month", first_month)
    if month == 1:
        month = checks.month(
            "first_month", getattr(given["mean"], "attrs", {}).get("first_month", 1)
        )
    parts = side_by_side(
        **{
            name: Parted(in_year_order(values, month), stated)
            for name in given
            for values, stated in [split(name, given[name])]
        }
    )
    stated = parts["mean"].stated
    unit = stated and (
        HM3 if stated.unit.per and stated.unit.kind == "volume" else stated.unit.amount
    )

    def flows(name: str) -> Floats:
        values = checks.vector(name, parts[name].values, minimum=0)
        own = usable(name, parts[name].stated, unit or HM3) or (stated and stated.unit)
        if own is None:
            return values
        year = even_calendar(pd.RangeIndex(len(values)), len(values), first_month=month)
        return values * factor(name, own, unit or HM3, year.count)

    correlation = np.asarray(parts["correlation"].values)
    return Statistics(flows("mean"), flows("std"), correlation, month, unit and unit.name)
