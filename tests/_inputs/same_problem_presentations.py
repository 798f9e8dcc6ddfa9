"""Other ways to state a tagged argument. Each gives a new `Given`, or None if it cannot."""

import calendar
import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from same_problem_tags import UNITS, days_of

PANDAS = pd.Series | pd.DataFrame
#: More values than anyone would type.
MANY = 24
KEYED = "months", "labels"


def pick(options, rng):
    return list(options)[rng.integers(len(options))]


def other_order(length, rng):
    order = rng.permutation(length)
    return order[::-1] if (np.diff(order) > 0).all() else order


def by_row(values, factors):
    return values.mul(factors, axis=0) if isinstance(values, PANDAS) else values * factors


def in_turn(*ways):
    def restate(given, rng):
        latest = given
        for way in ways:
            latest = way(latest, rng) or latest
        return None if latest is given else latest

    return restate


def one_of(*ways):
    def restate(given, rng):
        tries = (ways[k](given, rng) for k in rng.permutation(len(ways)))
        return next(filter(None, tries), None)

    return restate


def shown(given):
    """Return the object that a user would pass."""
    if given.form:
        return given.form(replace(given, form=None))
    values = given.values
    if not isinstance(values, PANDAS):
        return as_text(given) if given.states else values
    values = values.copy()
    key = "units" if isinstance(given.unit, dict) else "unit"
    values.attrs = values.attrs | given.attrs | ({key: given.unit} if given.states else {})
    return values


# Units. Each argument draws its own, so that units which are all ignored cannot cancel.


def other_unit(given, rng):
    if isinstance(given.unit, dict):
        units = {name: pick(UNITS[unit], rng) for name, unit in given.unit.items()}
        sizes = [UNITS[given.unit[c]][units[c]] if c in units else 1 for c in given.values]
        return replace(given, values=given.values / sizes, unit=units, states=True, days=None)
    if given.unit not in UNITS:
        return None
    unit = pick(UNITS[given.unit], rng)
    size = UNITS[given.unit][unit]
    known = {"unit": unit, "states": True, "days": None, "size": 1 if "/" in unit else size}
    return replace(given, values=given.values / size, **known)


def as_rate(given, rng):
    if given.days is None:
        return None
    rates = by_row(given.values, 1 / given.days)
    return other_unit(replace(given, values=rates, unit=f"{given.unit}/day"), rng)


def any_unit(given, rng):
    """State an amount as a rate where it can be, two times in three."""
    return (rng.random() < 2 / 3 and as_rate(given, rng)) or other_unit(given, rng)


def _each(given, write):
    if isinstance(given.values, pd.Series):
        items = {label: write(value) for label, value in given.values.items()}
        return items if given.rows in KEYED else pd.Series(items, dtype=object)
    return np.vectorize(write, otypes=[object])(given.values).tolist()


def as_text(given):
    return _each(given, lambda value: f"{float(value)!r} {given.unit}")


def _is_short(given):
    return np.ndim(given.values) < 2 and np.size(given.values) <= MANY


def text(given, rng):
    typed = given.states and isinstance(given.values, pd.Series) and _is_short(given)
    return replace(given, form=as_text) if typed else None


@functools.cache
def _registry():
    return pytest.importorskip("pint").get_application_registry()


@functools.cache
def _pint_unit(unit):
    spelt = unit.replace("acre-ft", "ft3 * 43560").replace("3 ", "**3 ").replace("m3", "m**3")
    spelt = spelt.replace("ft3", "ft**3").replace("EUR", "1").replace("ct", "0.01")
    # pint's own acre is that of the US survey.
    return _registry()(spelt.replace("acre", "43560 * ft**2").replace("in/", "inch/"))


def _as_quantity(given):
    one = _pint_unit(given.unit)
    if isinstance(given.values, pd.Series):
        return _each(given, lambda value: value * one)
    return given.values * one


def quantity(given, rng):
    fits = given.states and (_is_short(given) or isinstance(given.values, np.ndarray))
    # In a multiple such as 43560 ft³, a result would keep the unit ft³.
    size = given.size / 43560 if given.unit == "acre-ft" else given.size
    return replace(given, form=_as_quantity, size=size) if fits else None


# Steps.

#: The dates of a profile that is written out: beyond those of every case, at both ends.
SPAN = pd.date_range("2000-01-01", "2005-12-01", freq="MS")


def _on_dates(given, starts):
    """Share monthly amounts out by days, or repeat monthly rates and levels."""
    values = given.values
    if given.rows == "months":
        if given.unit is None:  # a pattern is one year of dates
            starts = starts[starts.year == 2001]
        return replace(given, values=values[starts.month].set_axis(starts), rows="dates")
    end = values.index[-1] + values.index.freq
    starts = starts[(starts >= values.index[0]) & (starts < end)]
    month = values.index.searchsorted(starts, side="right") - 1
    values = values.iloc[month].set_axis(starts)
    if given.days is None:
        return replace(given, values=values)
    days = np.diff(starts.append(pd.DatetimeIndex([end])).to_numpy()) / np.timedelta64(1, "D")
    return replace(given, values=by_row(values, days / given.days[month]), days=days)


@functools.cache
def _days():
    return pd.date_range("2000-01-01", "2015-12-31")


def _shorter_steps(chosen):
    def restate(given, rng):
        if "steps" not in given.free:
            return None
        days = _days() if given.rows == "dates" else _days()[_days().year <= SPAN[-1].year]
        return _on_dates(given, days[chosen(days)])

    return restate


daily = _shorter_steps(lambda days: slice(None))
ten_days = _shorter_steps(lambda days: days.day.isin([1, 11, 21]))


def dated_months(given, rng):
    return _on_dates(given, SPAN) if given.rows == "months" and "steps" in given.free else None


def days_of_the_year(given, rng):
    if given.rows != "months" or "steps" not in given.free:
        return None
    days = pd.date_range("2004-01-01", "2004-12-31")
    labels = pd.MultiIndex.from_arrays([days.month, days.day], names=["month", "day"])
    return replace(given, values=given.values[days.month].set_axis(labels), rows="labels")


# Stamps.


def _stamped(relabel, when=lambda dates: True, **attrs):
    def restate(given, rng):
        dates = given.values.index if given.rows == "dates" else None
        if getattr(dates, "freq", None) is None or not when(dates):
            return None
        values = given.values.set_axis(relabel(dates))
        return replace(given, values=values, attrs=given.attrs | attrs)

    return restate


def _step(dates):
    return {"MS": "M", "QS-OCT": "Q-SEP", "YS-OCT": "Y-SEP", "7D": "W-SUN"}.get(
        dates.freqstr, dates.freqstr
    )


def _last_stamps(dates):
    """The last day of a week, month or year, or the hours from 01:00 to 24:00."""
    if _step(dates) == "h":
        return dates.shift(1)
    if _step(dates) == "W-SUN":
        return pd.date_range(dates[0], periods=len(dates), freq="W-SUN")
    return pd.DatetimeIndex(dates.shift(1).to_numpy() - np.timedelta64(1, "D"))


def _model_dates(dates):
    cftime = pytest.importorskip("cftime")
    return pd.Index([cftime.DatetimeGregorian(*date.timetuple()[:4]) for date in dates])


period_ends = _stamped(_last_stamps, lambda dates: _step(dates) != "D")
periods = _stamped(lambda dates: dates.to_period(_step(dates)))
iso_text = _stamped(
    lambda dates: dates.strftime("%Y-%m-%dT%H:%M" if _step(dates) == "h" else "%Y-%m-%d")
)
stated_ends = _stamped(
    lambda dates: dates.shift(1), lambda dates: _step(dates) != "W-SUN", stamps="end"
)
year_and_month = _stamped(
    lambda dates: pd.MultiIndex.from_arrays([dates.year, dates.month], names=["year", "month"]),
    lambda dates: _step(dates) == "M",
)
cftime_objects = _stamped(_model_dates, lambda dates: _step(dates) != "h")
model_dates = _stamped(
    lambda dates: pytest.importorskip("xarray").CFTimeIndex(_model_dates(dates)),
    lambda dates: _step(dates) != "h",
)


# First months and orders.


def other_first_month(given, rng):
    values = given.values
    if given.rows == "months":
        return replace(given, values=values.iloc[np.roll(range(12), 3)])
    if "year" in given.free:  # October to December move to the year before
        late = np.count_nonzero(values.index.month >= 10)
        dates = values.index.shift(-late)
        return replace(given, values=pd.Series(np.roll(values, late), dates))
    if "span" in given.free:  # back to January, with other values than those that count
        step = values.index.freq
        start = values.index[0] - 39 * step if step == "7D" else f"{values.index[0].year}-01-01"
        dates = pd.date_range(start, values.index[-1], freq=step)
        days = None if given.days is None else days_of(dates)
        return replace(given, values=values.reindex(dates, fill_value=values.max()), days=days)
    return None


def month_names(given, rng):
    if given.rows != "months":
        return None
    names = pick([calendar.month_abbr, calendar.month_name], rng)
    return replace(given, values=given.values.rename(lambda month: names[month]))


def shuffled(given, rng):
    values, days = given.values, given.days
    if given.rows in ("months", "labels", "table"):
        order = other_order(len(values), rng)
        values, days = values.iloc[order], days[order] if np.ndim(days) else days
    if given.columns:
        values = values.iloc[:, other_order(values.shape[1], rng)]
    return None if values is given.values else replace(given, values=values, days=days)


def newest_first(given, rng):
    return replace(given, values=given.values[::-1]) if given.rows in ("dates", "weeks") else None
