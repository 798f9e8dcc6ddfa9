"""The sites of a NetCDF variable: along a dimension, on a grid, or in a ragged array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyres._inputs.months import fold
from pyres.io._quantities import is_station
from pyres.io._selection import among
from pyres.io._wording import few


def _ragged(data: Any) -> tuple[str, str, Any] | None:
    """Return the dimension of the sites, that of the readings, and the site of each reading."""
    for variable in data.variables.values():
        if variable.ndim == 1 and (readings := variable.attrs.get("sample_dimension")) in data.dims:
            counts = np.clip(np.nan_to_num(variable.to_numpy()), 0, data.sizes[readings])
            return variable.dims[0], readings, np.repeat(np.arange(len(counts)), counts.astype(int))
        if variable.ndim == 1 and (sites := variable.attrs.get("instance_dimension")) in data.dims:
            return sites, variable.dims[0], variable.to_numpy()
    return None


def steps_of(data: Any, time: Any) -> str:
    """Return the dimension of the steps. A time for each site also has that of the sites."""
    named = {
        one.dims for one in data.variables.values() if one.attrs.get("cf_role") == "timeseries_id"
    }
    return max(time.dims, key=lambda dimension: ((dimension,) not in named, time.sizes[dimension]))


def site_dimensions(data: Any, name: str, time: Any) -> list[str]:
    """Return the dimensions of a variable that are not that of its `time`."""
    ragged, along = _ragged(data), steps_of(data, time)
    return [
        *(ragged[:1] if ragged else ()),
        *(one for one in data[name].dims if one != along),
    ]


def take(data: Any, dimension: str, at: int | list[int]) -> Any:
    """Keep one place along a dimension, or several."""
    if (ragged := _ragged(data)) and ragged[0] == dimension:
        data = data.isel({ragged[1]: np.flatnonzero(ragged[2] == at)})
    return data.isel({dimension: at})


def _texts(variable: Any) -> list[str]:
    values = variable.to_numpy().tolist()
    texts = (one.decode(errors="replace") if isinstance(one, bytes) else str(one) for one in values)
    return [text.strip().removesuffix(".0") for text in texts]


def labels(data: Any, dimension: str) -> tuple[str, list[str]]:
    """Return the variable that names the places along a dimension, and their names.

    Without one, the places are numbered from 1.
    """
    along = {name: one for name, one in data.variables.items() if one.dims == (dimension,)}
    choices = [
        *(
            name
            for name, variable in along.items()
            if variable.attrs.get("cf_role") == "timeseries_id"
        ),
        *(name for name in along if name == dimension),
        *(name for name in along if is_station(name)),
        *(name for name, variable in along.items() if variable.dtype.kind in "OSU"),
    ]
    for name in choices:
        if len(set(texts := _texts(along[name]))) == len(texts):
            return name, texts
    return dimension, [str(number + 1) for number in range(data.sizes[dimension])]


def selected(data: Any, dimensions: list[str], where: Mapping[str, str]) -> Any:
    """Apply `where`, whose keys are coordinates, and drop the dimensions that have one place."""
    for key, value in where.items():
        left = [one for one in dimensions if one in data.dims]
        along = {
            name: one.dims[0]
            for name, one in data.variables.items()
            if one.ndim == 1 and one.dims[0] in left
        }
        along = {one: one for one in left} | along
        if (name := next((one for one in along if fold(one) == fold(key)), None)) is None:
            raise ValueError(
                f"There is no coordinate {key!r}. For where=, choose from {few(along)}."
            )
        data = take(data, along[name], _place(data, name, value))
    for dimension in dimensions:
        if data.sizes.get(dimension) == 1:
            data = take(data, dimension, 0)
    return data


def _place(data: Any, name: str, value: str) -> int:
    """Find a label, or the cell of a grid that holds a latitude or the like."""
    variable = data.variables.get(name)
    if (
        variable is not None
        and variable.dims == (name,)
        and variable.dtype.kind == "f"
        and variable.size > 1
    ):
        centres = variable.to_numpy()
        gaps = np.abs(np.diff(centres))
        is_grid = (centres % 1).any() or "degree" in str(variable.attrs.get("units"))
        if is_grid and value.lstrip("-").replace(".", "", 1).isdecimal():
            away = centres - float(value)
            away = np.abs((away + 180) % 360 - 180 if name.lower().startswith("lon") else away)
            if away.min() <= gaps[min(away.argmin(), len(gaps) - 1)] / 2:
                return int(away.argmin())
    texts = labels(data, name)[1] if variable is None else _texts(variable)
    if texts.count(found := among(texts, [value])[0]) > 1:
        raise ValueError(f"Several sites have the {name} {found!r}; select by another coordinate.")
    return texts.index(found)


def refuse_several(data: Any, dimensions: list[str]) -> None:
    """Name the choice that several sites need."""
    named = dict(labels(data, dimension) for dimension in dimensions)
    choices = "; ".join(f"{name}: {few(texts)}" for name, texts in named.items())
    example = {name: texts[0] for name, texts in named.items() if texts}
    raise ValueError(f"There are several sites, by {choices}. Select one, as in where={example}.")
