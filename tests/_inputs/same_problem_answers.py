"""Answers in one unit and one order of labels, so that they can be compared."""

import dataclasses
import datetime
import re

import numpy as np
import pandas as pd
from same_problem_tags import UNITS

#: A result's unit, in the bare unit of its kind. A unit that is not here fails the sweep.
SIZES = {None: 1, "ft3": UNITS["hm3"]["acre-ft"] / 43560} | UNITS["hm3"]
SIZES |= dict.fromkeys(["hm3", "m3/s", "m", "km2", "mm", "mm/h", "GWh", "MW"], 1)
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def _is_date(label):
    if isinstance(label, str):
        return bool(_ISO.match(label))
    return isinstance(label, datetime.date | pd.Period | np.datetime64) or hasattr(
        label, "calendar"
    )


def instants(labels):
    """Return dates of any kind as seconds, a period as its start; or None for other labels."""
    if list(labels.names) == ["year", "month"]:
        labels = pd.DatetimeIndex([datetime.date(*label, 1) for label in labels])
    elif isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    elif not isinstance(labels, pd.DatetimeIndex):
        if not len(labels) or not _is_date(labels[0]):
            return None
        labels = pd.DatetimeIndex([str(label) for label in labels])
    return labels.to_numpy().astype("M8[s]").astype(np.int64)


class Reader:
    """Turns a result into arrays by name.

    `dates` takes the stamps that were presented to those of the baseline, for a result that keeps
    them. `bare` has the size of the unit of each figure that cannot state it.
    """

    def __init__(self, dates=None, bare=None):
        self.dates, self.bare = dates, bare or {}

    def read(self, result, path=""):
        if hasattr(result, "savefig"):
            return dict(_drawn(result))
        if hasattr(result, "to_pandas"):
            attrs, result = result.attrs, result.transpose(*sorted(result.dims, key="time".__ne__))
            if result.ndim == 3:
                result = result.to_series().unstack("site")
            else:
                result = result.to_pandas() if result.ndim else result.to_numpy()[()]
            if isinstance(result, pd.Series | pd.DataFrame):
                result.attrs = {"unit": attrs.get("units")}
        if isinstance(result, pd.Series | pd.DataFrame):
            return self._labelled(result, path)
        if dataclasses.is_dataclass(result):
            result = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
        if isinstance(result, dict):
            parts = (self.read(part, f"{path}.{k}") for k, part in result.items() if k[0] != "_")
            return {name: values for part in parts for name, values in part.items()}
        if isinstance(result, tuple) and result[0] > 1900:  # a year and a month
            result = datetime.date(*result, 1)
        if _is_date(result):
            return {path: self._instants(pd.Index([result]))}
        if result is None or isinstance(result, str):
            return {path: np.array([str(result)])}
        return {path: np.ravel(result).astype(float) * self.bare.get(path, 1)}

    def _instants(self, labels):
        seconds = instants(labels)
        if seconds is None or self.dates is None:
            return seconds
        return np.array([self.dates.get(second, -1) for second in seconds.tolist()])

    def _labelled(self, result, path):
        unit, units = result.attrs.get("unit"), result.attrs.get("units") or {}
        labels = self._instants(result.index)
        if labels is None:
            labels = np.array([str(label) for label in result.index.tolist()])
        order = np.argsort(labels, kind="stable")
        names = [""] if result.ndim == 1 else result.columns.tolist()
        cells = result.to_numpy().reshape(len(result), len(names))[order]
        # The one column of a table stands for a Series, and its one row for a number.
        found = {f"{path} labels": labels[order]}
        for name, column in zip(names, cells.T, strict=True):
            key = path if len(names) == 1 else f"{path}[{name}]"
            if len(column) and _is_date(column[0]):
                found[key] = self._instants(pd.Index(list(column)))
            elif len(column) and isinstance(column[0], str):
                found[key] = column.astype(str)
            else:
                found[key] = column.astype(float) * SIZES[units.get(name, unit)]
        if len(result) == 1 and result.ndim == 1:
            del found[f"{path} labels"]
        return found


def _drawn(figure):
    """Yield the points of each line, bar, band and map, in hm³ where an axis names a volume."""
    label = figure.get_supylabel()
    for k, axes in enumerate(figure.axes):
        label = axes.get_ylabel() or label
        sizes = [_size_in(axes.get_xlabel()), _size_in(label)]
        artists = [*axes.lines, *axes.patches, *axes.collections]
        for j, artist in enumerate(artists):
            name = f"axes {k}, {type(artist).__name__} {j}"
            if hasattr(artist, "get_xydata"):
                points = artist.get_xydata()
            elif hasattr(artist, "get_coordinates"):
                yield f"{name} colours", np.ma.filled(artist.get_array(), np.nan).ravel()
                points = artist.get_coordinates().reshape(-1, 2)
            elif hasattr(artist, "get_patch_transform"):
                points = artist.get_patch_transform().transform(artist.get_path().vertices)
            elif type(artist).__name__ == "PathCollection":
                points = artist.get_offsets()
            else:
                points = np.concatenate(
                    [np.empty((0, 2)), *(p.vertices for p in artist.get_paths())]
                )
            # A line or band across a whole panel has shares of the panel on that axis.
            in_data = artist.get_transform().contains_branch_seperately(axes.transData)
            scaled = type(artist).__name__ == "PathCollection" or np.array(in_data)
            points = np.asarray(points, float) * np.where(scaled, sizes, 1)
            yield f"{name} x", points[:, 0]
            yield f"{name} y", points[:, 1]


def _size_in(label):
    words = re.findall(r"[\w-]+", label.replace("³", "3"))
    volumes = [word for word in words if word in UNITS["hm3"]]
    return SIZES[volumes[0]] if volumes and "/s" not in label and "per m" not in label else 1


def differences(answer, baseline, tolerance=1e-9):
    """Say where two answers differ, by more than a share of each figure's largest value."""
    if answer.keys() != baseline.keys():
        return [f"other figures: {sorted(answer.keys() ^ baseline.keys())}"]
    return [
        f"{name or 'result'} is {answer[name][:4]}, not {expected[:4]}"
        for name, expected in baseline.items()
        if not _alike(answer[name], expected, tolerance)
    ]


def _alike(found, expected, tolerance):
    if found.shape != expected.shape or found.dtype.kind != expected.dtype.kind:
        return False
    if np.array_equal(found, expected) or expected.dtype.kind != "f":
        return np.array_equal(found, expected)
    largest = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    # Rounding leaves a trace in a figure that is zero throughout.
    return np.allclose(found, expected, rtol=0, atol=tolerance * largest + 1e-12, equal_nan=True)
