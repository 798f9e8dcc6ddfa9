"""The presentations by name, in families of those that are alike."""

from collections.abc import Callable
from typing import NamedTuple

import same_problem_containers as put
import same_problem_presentations as to
from same_problem_presentations import any_unit, in_turn, one_of, shuffled


class Way(NamedTuple):
    restate: Callable
    #: What comes before it, and what arguments get that it does not suit. Neither makes it count.
    first: Callable = in_turn()
    others: Callable = in_turn()
    needs: str | None = None  # an optional library
    shuffles: bool = False  # whether dicts of arguments by site change their order


_STAMPS = one_of(to.period_ends, to.periods, to.iso_text, to.stated_ends)
FAMILIES = {
    "units": {
        "other units": Way(to.other_unit),
        # A bare amount beside a rate is doubtful, so the other arguments state their units too.
        "rates": Way(to.as_rate, others=to.other_unit),
        "text": Way(to.text, first=any_unit),
        "pint": Way(to.quantity, first=any_unit, needs="pint"),
    },
    "steps": {
        "days": Way(to.daily),
        "ten-day periods": Way(to.ten_days),
        "dated months": Way(to.dated_months),
        "days of the year": Way(to.days_of_the_year),
    },
    "stamps": {
        "period ends": Way(to.period_ends),
        "periods": Way(to.periods),
        "ISO text": Way(to.iso_text),
        "stated ends": Way(to.stated_ends),
        "year and month": Way(to.year_and_month),
        "model dates": Way(to.model_dates, needs="cftime"),
    },
    "labels": {
        "another first month": Way(to.other_first_month),
        "month names": Way(to.month_names),
        "shuffled": Way(shuffled, shuffles=True),
        "newest first": Way(to.newest_first),
    },
    "containers": {
        "dict": Way(put.as_dict, first=shuffled),
        "list": Way(put.as_list),
        "one column": Way(put.as_frame),
        "xarray": Way(put.as_xarray, first=in_turn(shuffled, any_unit), needs="xarray"),
        "Polars": Way(put.as_polars, needs="polars"),
        "file": Way(put.read_back),
    },
    "mixtures": {
        "all at once": Way(
            in_turn(
                to.other_first_month,
                shuffled,
                to.month_names,
                any_unit,
                _STAMPS,
                put.table_read_back,
            ),
            shuffles=True,
        ),
    },
}
WAYS = {name: way for family in FAMILIES.values() for name, way in family.items()}
#: What a case draws one presentation from, unless the whole sweep is asked for. The mixture has
#: other units, stamps and labels in any case, so those share a draw.
DRAWS = [
    [*FAMILIES["units"], *FAMILIES["stamps"], *FAMILIES["labels"]],
    *(list(FAMILIES[name]) for name in ("steps", "containers", "mixtures")),
]
#: As netCDF4 gives dates, to someone who has not imported xarray.
WAYS["cftime objects"] = Way(to.cftime_objects, needs="cftime")
#: For figures alone, which draw each date where it is stamped.
WAYS["units and order"] = Way(in_turn(shuffled, any_unit, put.table_read_back), shuffles=True)
