"""Other containers for a tagged argument."""

from dataclasses import replace

import pandas as pd
import pytest
from same_problem_presentations import KEYED, PANDAS, as_text, shown

import pyres


def _container(form, fits):
    def restate(given, rng):
        fitting = isinstance(given.values, PANDAS) and fits(given)
        return replace(given, form=form) if fitting else None

    return restate


def _is_series(given):
    return isinstance(given.values, pd.Series)


def _as_dict(given):
    return as_text(given) if given.states else given.values.to_dict()


def _as_frame(given):
    series = shown(given)
    frame = series.to_frame("value")
    frame.attrs = series.attrs
    return frame


def _as_xarray(given):
    xarray, values = pytest.importorskip("xarray"), given.values
    axis = "time" if given.rows == "dates" else values.index.name or "site"
    if isinstance(given.unit, dict):
        data = xarray.Dataset.from_dataframe(values.rename_axis(axis))
        for name, unit in given.unit.items():
            data[name].attrs["units"] = unit
        return data
    axes = list(zip((axis, values.axes[-1].name or "site"), values.axes, strict=False))
    coords = [(name, labels.to_numpy()) for name, labels in axes]
    attrs = given.attrs | ({"units": given.unit} if given.states else {})
    return xarray.DataArray(values.to_numpy(), coords, attrs=attrs).T


def _as_polars(given):
    frame = pd.DataFrame(given.values).rename(columns={0: "value"})
    columns = {"date": frame.index.to_numpy().astype("M8[us]")}
    columns |= {name: frame[name].to_numpy() for name in frame}
    return pytest.importorskip("polars").DataFrame(columns)


def _read_back(given):
    values = shown(given)
    named = values.rename("value") if _is_series(given) else values
    pyres.io.write_table(named, "argument.csv", overwrite=True)
    frame = pd.read_csv("argument.csv")
    frame.attrs = {} if given.rows == "table" else values.attrs  # a file does not keep these
    return frame


as_dict = _container(_as_dict, lambda given: _is_series(given) and given.rows in KEYED)
as_list = _container(
    lambda given: (
        as_text(replace(given, values=given.values.to_numpy()))
        if given.states
        else given.values.tolist()
    ),
    lambda given: given.rows == "months",
)
as_frame = _container(_as_frame, _is_series)
as_xarray = _container(_as_xarray, lambda given: given.rows != "table")
as_polars = _container(_as_polars, lambda given: given.rows == "dates" and not given.states)
read_back = _container(_read_back, lambda given: given.rows is not None)
table_read_back = _container(_read_back, lambda given: given.rows == "table")
