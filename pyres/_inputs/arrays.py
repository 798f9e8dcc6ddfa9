"""Running any function of an ensemble over an xarray DataArray, lazily if Dask backs it."""

import dataclasses
import functools
import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

import numpy as np
import pandas as pd

from pyres._inputs.containers import time_dimension
from pyres._inputs.gaps import without_partial_ends
from pyres._inputs.indexes import is_dated
from pyres._inputs.places import Varying, attrs_of, by_place, option, with_options
from pyres._inputs.result_units import unit_in, with_unit
from pyres._inputs.types import Flows
from pyres._running.optional import DataArray, is_data_array
from pyres._running.results import Result
from pyres._running.warnings import held_warnings, warn

_OWN_TIMES = "date", "month", "year", "step"  # pyres's names for an index, which serve for "time"

Rest = ParamSpec("Rest")
OfRecord = TypeVar("OfRecord", covariant=True)
OfArray = TypeVar("OfArray", covariant=True)
OfSeries = TypeVar("OfSeries", covariant=True)
OfFrame = TypeVar("OfFrame", covariant=True)
OfDataArray = TypeVar("OfDataArray", covariant=True)


class ByContainer(Protocol[Rest, OfRecord, OfArray, OfSeries, OfFrame, OfDataArray]):
    """For type checkers: a function whose result follows the container of its inflow.

    There is no overload for any array-like. A `Series[Any]` would match that too, and give `Any`.
    """

    __name__: str

    @overload
    def __call__(
        self, inflow: Sequence[float], *args: Rest.args, **options: Rest.kwargs
    ) -> OfRecord: ...
    @overload
    def __call__(
        self,
        inflow: np.ndarray | Sequence[Sequence[float]],
        *args: Rest.args,
        **options: Rest.kwargs,
    ) -> OfArray: ...
    @overload
    def __call__(self, inflow: pd.Series, *args: Rest.args, **options: Rest.kwargs) -> OfSeries: ...
    @overload
    def __call__(
        self, inflow: pd.DataFrame, *args: Rest.args, **options: Rest.kwargs
    ) -> OfFrame: ...
    @overload
    def __call__(
        self, inflow: DataArray, *args: Rest.args, **options: Rest.kwargs
    ) -> OfDataArray: ...


@dataclasses.dataclass(kw_only=True)
class OverArrays(Generic[OfRecord, OfArray, OfSeries, OfFrame, OfDataArray]):
    """Lets a function of an ensemble take a DataArray with a ``time`` dimension and any others.

    The function's first parameter is the flows. For a DataFrame it returns a Series by trace, a
    DataFrame with a column for each, or a `Result` of those. The type parameters are what it
    returns for a list, an array, a Series, a DataFrame and a DataArray.
    """

    #: Arguments, or fields of them, that may differ by place: those that cannot also vary in
    #: time, and those that can.
    per_trace: tuple[str, ...] = ()
    per_step: tuple[str, ...] = ()
    #: Given the options, a steady inflow that is sure to have an answer.
    safe_inflow: Callable[[Mapping[str, Any]], float] = lambda _: 1.0
    #: A DataArray with fewer dimensions is read as pandas, and gives pandas.
    least_dimensions: int = 0
    #: Given the DataArray and the options, settles those that all chunks must share.
    settle: Callable[[Any, dict[str, Any]], dict[str, Any]] = lambda _, options: options
    #: By what share the made-up inflow varies, for a function that refuses a steady one.
    ripple: float = 0.0

    def __call__(
        self, function: Callable[Concatenate[Flows, Rest], object]
    ) -> ByContainer[Rest, OfRecord, OfArray, OfSeries, OfFrame, OfDataArray]:
        """Wrap a function."""
        return self.wrap(function)

    def wrap(self, function: Callable[..., object]) -> Any:
        """Do the same, for a subclass that types its result otherwise."""
        least, signature = self.least_dimensions, inspect.signature(function)
        first = next(iter(signature.parameters))

        @functools.wraps(function)
        def wrapper(*args: Any, **options: Any) -> Any:
            inflow: Any = args[0] if args else options.get(first)
            if not is_data_array(inflow) or inflow.ndim < least:
                return function(*args, **options)
            arguments = signature.bind(*args, **options).arguments
            del arguments[first]
            time = time_dimension(inflow)
            if time in _OWN_TIMES and (time == "step" or is_dated(inflow.indexes.get(time))):
                inflow = inflow.rename({time: "time"})
            if "time" not in inflow.dims:
                raise ValueError(
                    f"{first} needs a dimension named time, but has {inflow.dims}; use rename()."
                )
            return _apply(self, wrapper, inflow, self.settle(inflow, arguments))

        return wrapper


def as_pandas(values: Any) -> Any:
    """Turn a result's DataArray into a Series, or a DataFrame with a column for each place."""
    if not is_data_array(values):
        return values
    places = [name for name in values.dims if name != "time"]
    if "time" not in values.dims:
        return values.to_series() if places else values.to_numpy().item()
    if len(places) > 1:
        values = values.stack({" and ".join(map(str, places)): places})  # a name that none has
    return values.transpose("time", ...).to_pandas()


def steps_by_traces(values: Any) -> np.ndarray:
    """Return a result's path as a 2-D array, whatever its container."""
    array = np.asarray(as_pandas(values))
    return array.reshape(len(array), -1)


def labelled_like(figure: Any, values: np.ndarray) -> Any:
    """Give one value for each trace the container and labels of a result's figure."""
    if is_data_array(figure):
        labelled = figure.copy(data=values.reshape(figure.shape))
        labelled.attrs = {}
        return labelled
    if isinstance(figure, pd.Series):
        return pd.Series(values, figure.index)
    return values if np.ndim(figure) else values.item()


def _parts(result: Any) -> list[Any]:
    """Flatten a result to its Series by trace, and its DataFrames with a column for each."""
    if isinstance(result, Result):
        return [part for value in vars(result).values() for part in _parts(value)]
    return [result] if isinstance(result, pd.Series | pd.DataFrame) else []


def _rebuild(model: Any, parts: list[Any]) -> Any:
    if isinstance(model, Result):
        return type(model)(*(_rebuild(value, parts) for value in vars(model).values()))
    return parts.pop(0) if _parts(model) else model


def _aligned(
    spec: OverArrays, inflow: Any, options: dict[str, Any]
) -> tuple[list[Varying], list[Any]]:
    """Find the arguments that differ by place. Return them, and their arrays after the inflow."""
    found = [
        pair
        for name in spec.per_trace + spec.per_step
        if (pair := by_place(name, option(options, name), inflow, timed=name in spec.per_step))
    ]
    varying = [pair[0] for pair in found]
    arrays = sys.modules["xarray"].align(
        inflow, *(pair[1] for pair in found), join="exact", copy=False
    )
    return varying, [
        array.chunk({time: -1}) if array.chunks is not None and time in array.dims else array
        for array, time in zip(arrays, ["time", *(each.name for each in varying)], strict=True)
    ]


def _apply(
    spec: OverArrays, function: Callable[..., Any], inflow: Any, options: dict[str, Any]
) -> Any:
    xarray = sys.modules["xarray"]
    inflow, attrs = attrs_of("inflow", without_partial_ends(inflow))
    varying, arrays = _aligned(spec, inflow, options)
    options = with_options(options, {each.name: 0.0 for each in varying})
    threaded = "workers" in inspect.signature(function).parameters
    if threaded and any(array.chunks is not None for array in arrays):
        options["workers"] = options.get("workers") or 1  # Dask has its own threads
    index = arrays[0].indexes.get("time", pd.RangeIndex(inflow.sizes["time"])).rename("time")
    # One made-up trace checks the options now, and shows what the results look like.
    wave = np.sin(np.arange(len(index)) ** 2.0)
    with held_warnings():
        trace = pd.DataFrame(spec.safe_inflow(options) * (1 + spec.ripple * wave), index, [0])
        trace.attrs = attrs
        model = function(trace, **options)
    axes = [_axes(part) for part in _parts(model)]
    labels = {name: axis for own in axes for name, axis in own.items() if name != "time"}
    timed = [["time"], *([] if each.steps is None else [each.name] for each in varying)]
    sizes = {
        name: size
        for array, own in zip(arrays, timed, strict=True)
        for name, size in array.sizes.items()
        if name not in own
    }
    if clashing := set(labels) & set(sizes):
        raise ValueError(
            f"inflow has the dimensions {clashing}, which the result needs; rename them."
        )
    coordinates = {
        name: next(array[name].to_numpy() for array in arrays if name in array.dims)
        for name in sizes
    }
    numbers = xarray.DataArray(
        np.arange(int(np.prod(list(sizes.values())))).reshape(list(sizes.values())),
        dims=list(sizes),
    )
    shapes = [tuple(map(len, own.values())) for own in axes]
    block = _Block(
        function=function,
        options=options,
        varying=varying,
        attrs=attrs,
        index=index,
        shapes=shapes,
        coordinates=coordinates,
    )
    outputs = xarray.apply_ufunc(
        block,
        numbers,
        *arrays,
        input_core_dims=[[], *timed],
        output_core_dims=[list(own) for own in axes],
        dask="parallelized",
        output_dtypes=[np.asarray(part).dtype for part in _parts(model)],
        dask_gufunc_kwargs={"output_sizes": {name: len(axis) for name, axis in labels.items()}},
        keep_attrs=False,
    )
    parts = [
        output.assign_coords({name: labels[name] for name in own if name in labels}).transpose(
            *inflow.dims if "time" in own else own, ...
        )
        for output, own in zip(outputs if len(axes) > 1 else [outputs], axes, strict=True)
    ]
    units = map(unit_in, _parts(model))
    return _rebuild(model, list(map(with_unit, parts, units)))


def _axes(part: Any) -> dict[str, Any]:
    """Return the dimensions that a result has besides the traces."""
    if part.ndim == 1:
        return {}
    axes = {name: part.index.get_level_values(name).unique() for name in part.index.names}
    if np.prod([len(axis) for axis in axes.values()]) != len(part):
        raise ValueError(f"The values of {' and '.join(axes)} must not repeat.")
    return axes


@dataclasses.dataclass(kw_only=True)
class _Block:
    """Runs one chunk, whose arrays have time as their last axis."""

    function: Callable[..., Any]
    options: dict[str, Any]
    varying: list[Varying]
    attrs: dict[str, Any]  # of the inflow
    index: pd.Index
    shapes: list[tuple[int, ...]]
    coordinates: dict[str, np.ndarray]

    def __call__(self, numbers: np.ndarray, inflow: np.ndarray, *values: np.ndarray) -> Any:
        outer, steps = np.shape(numbers), len(self.index)
        flows = np.broadcast_to(inflow, (*outer, steps)).reshape(-1, steps).T
        frame = pd.DataFrame(flows, self.index, [f"#{k}#" for k in np.ravel(numbers)], copy=False)
        frame.attrs = self.attrs
        given = [
            np.broadcast_to(value, outer + np.shape(value)[-1:] * (each.steps is not None)).reshape(
                frame.shape[1], -1
            )
            for each, value in zip(self.varying, values, strict=True)
        ]
        # An argument that differs in both time and place takes a run for each trace.
        apart = any(
            each.steps is not None and np.size(value) > len(each.steps)
            for each, value in zip(self.varying, values, strict=True)
        )
        groups = [slice(k, k + 1) for k in range(frame.shape[1])] if apart else [slice(None)]
        try:
            with held_warnings() as messages:
                results = [
                    _parts(self._run(frame.iloc[:, some], [value[some] for value in given]))
                    for some in groups
                ]
        except ValueError as error:
            raise ValueError(self._placed(str(error))) from None
        for message in messages:
            warn(self._placed(message))
        outputs = tuple(
            np.concatenate([np.asarray(part).T for part in parts]).reshape((*outer, *shape))
            for parts, shape in zip(zip(*results, strict=True), self.shapes, strict=True)
        )
        return outputs if len(outputs) > 1 else outputs[0]

    def _run(self, frame: pd.DataFrame, given: list[np.ndarray]) -> Any:
        arguments = {
            each.name: each.labelled(values, frame.columns)
            for each, values in zip(self.varying, given, strict=True)
        }
        return self.function(frame, **with_options(self.options, arguments))

    def _placed(self, message: str) -> str:
        return re.sub(r"(in trace|Site) #(\d+)#", self._place, message)

    def _place(self, match: re.Match[str]) -> str:
        position = np.unravel_index(
            int(match[2]), [len(axis) for axis in self.coordinates.values()]
        )
        pairs = zip(self.coordinates.items(), position, strict=True)
        return ("For " if match[1] == "Site" else "for ") + (
            ", ".join(f"{name}={axis[k]}" for (name, axis), k in pairs) or "this record"
        )
