"""A site's inputs from a few numbers or from a survey."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.labels import side_by_side
from pyres._inputs.types import Amount, Numbers
from pyres._inputs.units import HM3, KM2
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres.hydropower._curves import LIMIT
from pyres.reservoir._power_law import LEAST_EXPONENT, check_power_law, generic_scale

_YEAR = 8760 * 3600.0  # seconds, as in the paper


def design_release(mean_inflow: Amount, capacity_factor: float) -> float:
    """Return the turbines' capacity in hm³ per step, which is `Plant`'s ``max_release`` (eq. 21).

    Parameters
    ----------
    mean_inflow : float
        In hm³ per step.
    capacity_factor : float
        Share of the time that the turbines would run at full flow.
    """
    mean = checks.number("mean_inflow", mean_inflow, above=0, maximum=LIMIT, unit=HM3)
    factor = checks.share("capacity_factor", capacity_factor, zero=False)
    return mean / checks.number("capacity_factor", factor, minimum=1e-9)


def design_discharge(annual_inflow: Amount, capacity_factor: float) -> float:
    """Return the turbines' capacity in m³/s (eq. 21).

    Parameters
    ----------
    annual_inflow : float
        Mean, in hm³ a year. The equation spreads it over 8,760 hours.
    capacity_factor : float
        As in `design_release`.
    """
    volume = checks.yearly("annual_inflow", annual_inflow, HM3, above=0, maximum=LIMIT)
    return design_release(volume, capacity_factor) * 1e6 / _YEAR


def dead_storage(basin_area: Amount) -> float:
    """Estimate the volume in hm³ below the intake, as at eight Greek reservoirs (eq. 25).

    Parameters
    ----------
    basin_area : float
        In km².

    Examples
    --------
    >>> round(dead_storage(1000))
    266
    """
    return 1.06 * checks.number("basin_area", basin_area, above=0, unit=KM2) ** 0.8


@dataclass(frozen=True, repr=False)
class ShapeFit(Result):
    """A depth of ``scale * storage ** shape``, for `Plant.generic` and `Bathymetry.generic`.

    Attributes
    ----------
    shape, scale : float
        The exponent κ, and the depth λ in m at 1 hm³.
    error : float
        Root mean square error of the depths, in m.
    """

    shape: float
    scale: float
    error: float

    def to_frame(self) -> pd.DataFrame:
        """Return the fit as one row."""
        return pd.DataFrame([vars(self)])

    def plot(
        self,
        *,
        storage: Numbers | None = None,
        depth: Numbers | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the fitted depth against volume.

        Parameters
        ----------
        storage, depth : array_like, optional
            The survey, to draw too. Without it the curve runs to 1,000 hm³.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        """
        from pyres.plot import _hydropower

        survey = None if storage is None and depth is None else _survey(storage, depth)
        return _hydropower.shape_fit(self, survey=survey, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {
            "shape": f"{self.shape:.4g}",
            "scale": f"{self.scale:.4g} m",
            "error": f"{self.error:.3g} m",
        }


def _survey(storage: object, depth: object) -> tuple[Floats, Floats]:
    volumes, depths = (
        checks.vector(name, values, minimum=0, maximum=LIMIT, least=2, unit=unit)
        for (name, values), unit in zip(
            side_by_side(storage=storage, depth=depth).items(), ("hm3", "m"), strict=True
        )
    )
    if len(volumes) != len(depths) or ((volumes > 0) != (depths > 0)).any():
        raise ValueError(
            "storage and depth must have the same length, and be zero together: measure depth from "
            "the foot of the dam."
        )
    volumes, depths = volumes[volumes > 0], depths[volumes > 0]
    if len(volumes) < 2 or np.ptp(np.log(volumes)) < 1e-6:
        raise ValueError("storage must have at least two different values above zero.")
    if (np.diff(depths[np.lexsort((depths, volumes))]) < 0).any():
        raise ValueError("depth must rise with storage.")
    return volumes, depths


def _result(volumes: Floats, depths: Floats, exponent: float, scale: float) -> ShapeFit:
    error = np.sqrt(np.mean((scale * volumes**exponent - depths) ** 2))
    return ShapeFit(float(exponent), float(scale), float(error))


def fit_power_law(storage: Numbers, depth: Numbers) -> ShapeFit:
    """Fit both parameters of eq. 22 to a survey, by regression of the logarithms.

    Parameters
    ----------
    storage, depth : array_like
        Gross volume in hm³, and the depth above the foot of the dam in m.
    """
    volumes, depths = _survey(storage, depth)
    exponent, intercept = np.polyfit(np.log(volumes), np.log(depths), 1)
    if exponent > 3:
        raise ValueError("depth rises too fast with storage for a lake; are the two swapped?")
    return _result(volumes, depths, exponent, np.exp(intercept))


def fit_generic_shape(storage: Numbers, depth: Numbers) -> ShapeFit:
    """Fit the one parameter of eq. 23-24 to a survey, by least squares of the depths.

    Parameters
    ----------
    storage, depth : array_like
        As in `fit_power_law`.
    """
    from scipy.optimize import minimize_scalar

    volumes, depths = _survey(storage, depth)

    def error(exponent: float) -> float:
        return _result(volumes, depths, exponent, generic_scale(exponent)).error

    # A generic lake gets shallower with its shape and then deeper again, so there can be two fits.
    grid = np.linspace(LEAST_EXPONENT + 0.005, 0.6, 140)
    best = grid[np.argmin([error(exponent) for exponent in grid])]
    found = minimize_scalar(error, bounds=(best - 0.003, best + 0.003), options={"xatol": 1e-10})
    exponent, scale = check_power_law(found.x, None)
    return _result(volumes, depths, exponent, scale)
