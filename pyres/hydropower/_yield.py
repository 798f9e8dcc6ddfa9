"""Reliable energy against storage, shape and capacity factor (section 6)."""

import functools
from concurrent.futures import Executor
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_table
from pyres._inputs.records import single_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.step_words import with_step
from pyres._inputs.types import Amount, Flows, Numbers
from pyres._inputs.units import HM3
from pyres._running.studies import run_cases
from pyres.hydropower._losses import Losses, check_losses, parted
from pyres.hydropower._optimization import bare_optimum
from pyres.hydropower._plant import Plant
from pyres.hydropower._settings import TargetOptions
from pyres.hydropower._site import design_release

_KEYS = ["capacity_factor", "shape"]
_RIVERS = pd.Index(["Achelous", "Evinos", "Boeoticos Kephisos"], name="river")
_TABLE_3 = {  # shape: ζ and θ for each river
    0.350: (21.524, 0.383, 16.163, 0.399, 2.088, 0.329),
    0.375: (14.381, 0.393, 10.763, 0.410, 1.359, 0.345),
    0.400: (10.657, 0.409, 7.936, 0.418, 0.982, 0.362),
    0.425: (8.484, 0.421, 6.284, 0.430, 0.765, 0.378),
    0.450: (7.105, 0.434, 5.266, 0.440, 0.625, 0.395),
    0.475: (6.227, 0.446, 4.585, 0.450, 0.534, 0.413),
    0.500: (5.612, 0.459, 4.134, 0.461, 0.473, 0.428),
}
_TABLE_4 = {"beta": (0.955, 1.316, 12.652), "delta": (0.289, 0.401, 3.931)}


def yield_curves(
    inflow: Flows,
    storage_ratios: Numbers,
    shapes: Numbers,
    capacity_factors: Numbers,
    *,
    dead_storage: Amount,
    drop: Amount = 0.0,
    steps_per_year: int | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    **options: Unpack[TargetOptions],
) -> pd.DataFrame:
    """Optimise generic plants for both objectives, over a grid of designs (section 6.1).

    Parameters
    ----------
    inflow : array_like or Series
        One record in hm³ per step, usually a long synthetic one.
    storage_ratios : array_like
        Active capacity over mean annual inflow.
    shapes, capacity_factors : array_like
        As in `Plant.generic` and `design_release`.
    dead_storage, drop : float
        As in `Plant.generic`.
    steps_per_year : int, optional
        By default from the dates, or 12 without them.
    progress, executor, workers
        As in `pyres.supply.regional_study`.
    **options
        Options of `optimize_target`, except `objective` and `pooled`. Each design loses water
        from its own area. Its storage and turbines are sized on the inflow before any loss.

    Returns
    -------
    DataFrame
        A row for each ``capacity_factor``, ``shape`` and ``storage_ratio``, with its ``capacity``
        and ``full_head``. ``reliable_energy`` is the most that any target gives, and ``target``
        that target; likewise ``profit`` and ``profit_target``.
    """
    if steps_per_year is not None:
        steps_per_year = checks.integer("steps_per_year", steps_per_year, minimum=1)
    record = single_record("inflow", inflow, unit=HM3, steps_per_year=steps_per_year)
    per_year = steps_per_year or (record.clock.steps_per_year if record.clock else 12)
    if record.clock is None:
        record.steps_per_year = 12  # for rates, and for the name of a step
    stated, others = parted(options)
    losses = check_losses(record, **stated)
    mean = checks.number("The mean inflow", record.values.mean(), above=0)
    ratios = checks.each(
        "storage_ratios", storage_ratios, functools.partial(checks.number, minimum=0)
    )
    factors = checks.each("capacity_factors", capacity_factors, checks.reliability)
    # One case for each curve, so that a long record is not sent to a worker for every point.
    cases = {
        (factor, exponent): [
            Plant.generic(
                capacity=ratio * mean * per_year,
                shape=exponent,
                dead_storage=dead_storage,
                max_release=design_release(mean, factor),
                drop=drop,
            )
            for ratio in ratios
        ]
        for factor, exponent in product(
            factors.tolist(), checks.each("shapes", shapes, checks.number).tolist()
        )
    }
    task = functools.partial(_curve, np.ascontiguousarray(record.values[:, 0]), losses, others)
    curves, _ = run_cases(
        task, cases, "curve", executor=executor, workers=workers, progress=progress
    )
    rows = [
        (*key, ratio, *row)
        for key, curve in curves.items()
        for ratio, row in zip(ratios, curve, strict=True)
    ]
    units = {"capacity": "hm3", "full_head": "m"}
    units |= dict.fromkeys(("target", "reliable_energy", "profit_target"), "GWh")
    table = pd.DataFrame(rows, columns=[*_KEYS, "storage_ratio", *units, "profit"])
    return with_step(with_unit(table, units), record)


def _curve(
    inflow: Floats, losses: Losses | None, options: dict[str, Any], plants: list[Plant]
) -> list[tuple[float, ...]]:
    search = functools.partial(bare_optimum, inflow, losses=losses)
    rows: list[Any] = []
    for plant in plants:
        firm = search(plant, objective="reliable_energy", workers=1, **options)
        rich = search(plant, objective="profit", workers=1, **options)
        size = plant.capacity, plant.head_at(plant.capacity)
        rows.append((*size, firm.target, firm.reliable_energy, rich.target, rich.profit))
    return rows


def _fittable(curves: pd.DataFrame, keys: list[str], varied: str) -> Any:
    needed = [*_KEYS, "storage_ratio", "reliable_energy"]
    curves = as_table(curves)
    if isinstance(curves, pd.DataFrame) and set(curves.index.names) & set(needed):
        curves = curves.reset_index()
    if not isinstance(curves, pd.DataFrame) or not set(needed) <= set(curves):
        raise TypeError("curves must be a result of yield_curves.")
    values = checks.floats("curves", curves[needed])
    curves = pd.DataFrame(checks.finite("curves", values, minimum=0, maximum=1e100), columns=needed)
    checks.finite("The shape in curves", curves["shape"].to_numpy(), maximum=1)
    groups = curves[(curves[["storage_ratio", "reliable_energy"]] > 1e-100).all(axis=1)].groupby(
        keys
    )
    if not len(groups) or groups[varied].nunique().min() < 2:
        raise ValueError(
            f"The fit needs two values of {varied} with storage and energy above zero."
        )
    return groups


def fit_yield_laws(curves: pd.DataFrame) -> pd.DataFrame:
    """Fit reliable energy as ``zeta * storage_ratio ** theta``, in logarithms (eq. 27).

    Parameters
    ----------
    curves : DataFrame
        From `yield_curves`. Rows without storage are left out.

    Returns
    -------
    DataFrame
        ``zeta`` in GWh per step and ``theta``, by capacity factor and shape.
    """

    def fit(rows: pd.DataFrame) -> pd.Series:
        theta, intercept = np.polyfit(
            np.log(rows["storage_ratio"]), np.log(rows["reliable_energy"]), 1
        )
        return pd.Series({"zeta": np.exp(intercept), "theta": theta})

    return _fittable(curves, _KEYS, "storage_ratio")[["storage_ratio", "reliable_energy"]].apply(
        fit
    )


def fit_general_yield(curves: pd.DataFrame) -> pd.DataFrame:
    """Fit reliable energy as ``storage_ratio ** shape / (beta * shape - delta)`` (eq. 28).

    Parameters
    ----------
    curves : DataFrame
        From `yield_curves`, with at least two shapes. Rows without storage are left out.

    Returns
    -------
    DataFrame
        ``beta``, ``delta`` and the root mean square ``error`` in GWh per step, by capacity factor.
    """
    from scipy.optimize import least_squares

    names = ["shape", "storage_ratio", "reliable_energy"]

    def fit(rows: pd.DataFrame) -> pd.Series:
        exponent, ratio, energy = rows[names].to_numpy().T
        size, ends = energy.max(), np.array([exponent.min(), exponent.max()])

        # By the denominator's logarithm at the two end shapes, which keeps it positive between.
        def residuals(logs: Floats) -> Floats:
            return ratio**exponent / np.interp(exponent, ends, np.exp(logs)) - energy / size

        start = [
            np.log(np.mean((ratio**exponent * size / energy)[exponent == end])) for end in ends
        ]
        found = least_squares(residuals, start, xtol=1e-13, ftol=1e-13, gtol=1e-13)
        beta, intercept = np.polyfit(ends, np.exp(found.x) / size, 1)
        return pd.Series(
            {"beta": beta, "delta": -intercept, "error": size * np.mean(found.fun**2) ** 0.5}
        )

    return _fittable(curves, _KEYS[:1], "shape")[names].apply(fit)


def published_yield_laws() -> pd.DataFrame:
    """Return the paper's Table 3: ``zeta`` and ``theta`` of eq. 27, by river and shape.

    They give GWh a month for a basin of 1,000 km², at a capacity factor of 0.8.
    """
    rows = pd.MultiIndex.from_product([list(_TABLE_3), _RIVERS], names=["shape", "river"])
    values = np.reshape(list(_TABLE_3.values()), (-1, 2))
    return pd.DataFrame(values, rows, ["zeta", "theta"]).swaplevel().sort_index()


def published_general_yield() -> pd.DataFrame:
    """Return the paper's Table 4: ``beta`` and ``delta`` of eq. 28, for the rivers of Table 3."""
    return pd.DataFrame(_TABLE_4, _RIVERS)
