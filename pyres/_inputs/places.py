"""The arguments of a function of a DataArray, matched by label to its places."""

import dataclasses
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._inputs import labels
from pyres._inputs.containers import TIME_NAMES, as_argument, station_names, time_dimension
from pyres._inputs.numbered import calendar_attrs
from pyres._inputs.quantities import split
from pyres._running.optional import is_data_array


class Varying(NamedTuple):
    """What is left of an argument that differs by place, once its values are an array's."""

    name: str  # as in "lake.evaporation", for a field of an option
    steps: pd.Index | None  # its own dates or seasons, if it has any
    attrs: dict[str, Any]

    def labelled(self, values: np.ndarray, columns: pd.Index) -> pd.Series:
        """Turn `values[trace, step]` into what a caller would pass for a DataFrame."""
        if self.steps is None:
            series = pd.Series(values[:, 0], columns)
        else:
            series = pd.Series(values[0], self.steps)
        series.attrs = self.attrs
        return series


def attrs_of(name: str, given: Any) -> tuple[Any, dict[str, Any]]:
    """Return labelled values without any pint unit, and the attrs that say what they mean."""
    bare, stated = split(name, given)
    kept = calendar_attrs(bare)
    return bare, kept if stated is None else kept | {"unit": stated.unit.name}


def option(options: Mapping[str, Any], name: str) -> Any:
    """Return an option, or a field of it or of one of its items."""
    outer, _, field = name.partition(".")
    if not field:
        return options.get(name)
    owners = (item for item in _items(options.get(outer)) if hasattr(item, field))
    return getattr(next(owners, None), field, None)


def with_options(options: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with some of them, or some of their fields, replaced."""
    options = dict(options)
    for name, value in values.items():
        outer, _, field = name.partition(".")
        options[outer] = _with_field(options[outer], field, value) if field else value
    return options


def _items(given: Any) -> Sequence[Any]:
    return given if isinstance(given, list | tuple) else [given]


def _with_field(given: Any, field: str, value: Any) -> Any:
    if isinstance(given, list | tuple):
        return [_with_field(item, field, value) for item in given]
    return dataclasses.replace(given, **{field: value}) if hasattr(given, field) else given


def by_place(name: str, given: Any, inflow: Any, *, timed: bool) -> tuple[Varying, Any] | None:
    """Return an argument that differs by place as a DataArray in the inflow's order.

    Any time or season of its own is its last dimension, which has its name.
    """
    if given is None or isinstance(given, str | float | int):
        return None
    bare, attrs = attrs_of(name, given)
    array = bare if is_data_array(bare) else _from_pandas(as_argument(bare), inflow, timed=timed)
    if array is None:
        if not timed and (np.ndim(bare) or isinstance(bare, Mapping)):
            raise ValueError(
                f"{name} must be a number, or a DataArray or Series of the values by place."
            )
        return None
    time = time_dimension(
        array.isel({dim: 0 for dim in inflow.dims if dim != "time"}, missing_dims="ignore")
    )
    if time == "time" and not timed:
        raise ValueError(f"{name} must not have a time dimension.")
    steps = None
    if timed and time is not None:
        steps = array.indexes.get(time)
        if steps is None:  # unlabelled, so step for step
            steps = pd.RangeIndex(array.sizes[time])
            steps = inflow.indexes.get(time, steps) if len(steps) == inflow.sizes["time"] else steps
        along = [key for key, coordinate in array.coords.items() if time in coordinate.dims]
        array = array.drop_vars(along).rename({time: name}).transpose(..., name)
    for dim in set(array.indexes) & set(inflow.indexes) & set(array.dims):
        like = f"the {dim} of inflow"
        order = labels.in_order(name, array.indexes[dim], inflow.indexes[dim], like=like)
        if not array.indexes[dim].equals(inflow.indexes[dim]):
            array = array.isel({dim: order}).assign_coords({dim: inflow.indexes[dim]})
    for dim in set(array.dims) & set(inflow.dims):
        ours, theirs = station_names(inflow, dim), station_names(array, dim)
        for key in sorted(ours.keys() & theirs.keys(), key=str)[:1]:
            order = labels.in_order(name, theirs[key], ours[key], like=f"the {key} of inflow")
            array = array.isel({dim: order})
    return Varying(name, steps, attrs), array


def _from_pandas(given: Any, inflow: Any, *, timed: bool) -> Any:
    """Make a DataArray of a Series or DataFrame that is labelled like the inflow's places."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return None
    xarray, names = sys.modules["xarray"], given.index if given.ndim == 1 else given.columns
    places = {dim: index for dim, index in inflow.indexes.items() if dim != "time"}
    if given.ndim == 1 and names.nlevels > 1 and set(names.names) <= set(places):
        return xarray.DataArray.from_series(given)
    alike = [dim for dim, index in places.items() if labels.positions(names, index) is not None]
    if names.name in places:
        alike = [names.name]
    elif timed and names.name == "month":
        alike = []
    if len(alike) != 1:
        return None
    coordinates = [(alike[0], names.rename(None))]
    if given.ndim == 2:
        time = given.index.name if given.index.name in TIME_NAMES else "time"
        coordinates.insert(0, (time, given.index.rename(None)))
    return xarray.DataArray(given.to_numpy(), coordinates)
