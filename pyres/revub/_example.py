"""A made-up plant, for trying things out."""

import numpy as np
import pandas as pd

from pyres.reservoir import Bathymetry
from pyres.revub._frames import hourly_frame
from pyres.revub._plant import Plant

_MONTHLY_FLOW = (30, 22, 20, 28, 50, 90, 150, 260, 320, 190, 80, 45)  # m³/s, a monsoon river
_YEARS = (1.0, 1.2, 0.75, 1.05)


def example() -> tuple[Plant, pd.DataFrame]:
    """Return a synthetic 200 MW plant and four years of synthetic hours. Nothing in it is measured.

    Returns
    -------
    plant : Plant
    hourly : DataFrame
    """
    lake = Bathymetry.archetypal(capacity=4200, area=150, depth=70)
    months = pd.period_range("2001-01", periods=12 * len(_YEARS), freq="M")
    days = pd.date_range("2001-01-01", "2004-12-31")
    hour, day = np.arange(24) + 0.5, np.arange(len(days))
    season = np.cos(2 * np.pi * (day - 30) / 365)
    weather = np.sin(day * 0.9) * np.sin(day * 0.23 + 1)
    sunshine = np.maximum(np.sin(np.pi * (hour - 6) / 12), 0) ** 1.3
    hourly = hourly_frame(
        pd.Series(np.outer(_YEARS, _MONTHLY_FLOW).ravel(), months),
        load=1 + 0.12 * np.sin(np.pi * (hour - 8) / 12) + 0.25 * np.exp(-((hour - 20) ** 2) / 4),
        solar=(pd.Series(0.19 + 0.02 * season + 0.03 * weather, days), sunshine),
        wind=(
            pd.Series(0.3 + 0.12 * season - 0.15 * np.roll(weather, 2), days),
            1 + 0.4 * np.cos(np.pi * (hour - 2) / 12),
        ),
        evaporation=0.2,
        precipitation={month: flow / 1.5 for month, flow in enumerate(_MONTHLY_FLOW, 1)},
    )
    return Plant(bathymetry=lake, rated_power=200, efficiency=0.85), hourly
