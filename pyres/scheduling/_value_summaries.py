"""The distribution of water values over the years (5.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class WaterValues(Result):
    """Marginal values of storage per m³, at the start of each week.

    Attributes
    ----------
    samples : DataFrame
        Rows (week, storage), and a column for each year.
    mean, std : DataFrame
        Over the years, with a row for each week and a column for each storage.
    """

    samples: pd.DataFrame
    mean: pd.DataFrame
    std: pd.DataFrame

    def lognormal(self) -> pd.DataFrame:
        """Fit a lognormal distribution at each week and storage (5.3.3).

        Columns are ``log_mean``, ``log_std`` and the ``expected`` value. They are NaN where some
        year's water is worthless.
        """
        logs = np.log(self.samples.where(self.samples > 0))
        mean, std = logs.mean(axis=1, skipna=False), logs.std(axis=1, skipna=False)
        expected = np.exp((mean + std**2 / 2).where(std < 30))
        return pd.DataFrame({"log_mean": mean, "log_std": std, "expected": expected})

    def bounded_lognormal(
        self, *, lower: float | None = None, upper: float | None = None
    ) -> pd.DataFrame:
        """Fit Laufer's four-parameter lognormal at each week and storage (eq. 5-9).

        Columns are ``lower``, ``upper``, the ``log_mean`` and ``log_std`` of
        ln((value - lower) / (upper - value)), and the ``expected`` value.

        Parameters
        ----------
        lower, upper : float, optional
            Bounds beyond all values. By default each lies a tenth of the years' range beyond it.
        """
        values = self.samples.to_numpy()
        least, most = values.min(axis=1), values.max(axis=1)
        margin = (most - least) / 10 + 1e-12 * np.abs(values).max() + 1e-100
        low = least - margin if lower is None else least * 0 + checks.number("lower", lower)
        high = most + margin if upper is None else most * 0 + checks.number("upper", upper)
        if (low >= least).any() or (high <= most).any():
            raise ValueError(f"lower and upper must lie outside {least.min():g} to {most.max():g}.")
        logs = pd.DataFrame(
            np.log(values.T - low).T - np.log(high - values.T).T, self.samples.index
        )
        mean, std = logs.mean(axis=1), logs.std(axis=1)
        scores, weights = np.polynomial.hermite_e.hermegauss(61)
        shares = (1 + np.tanh((mean.to_numpy() + np.outer(scores, std)) / 2)) / 2
        expected = low + (high - low) * (weights @ shares) / weights.sum()
        return pd.DataFrame(
            {"lower": low, "upper": high, "log_mean": mean, "log_std": std, "expected": expected}
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the ``mean`` and ``std``, with rows (week, storage)."""
        columns = {name: getattr(self, name).to_numpy().ravel() for name in ("mean", "std")}
        table = pd.DataFrame(columns, self.samples.index)
        table.attrs = self.mean.attrs
        return table

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the mean by week and storage, as `pyres.plot.water_values` does."""
        from pyres.plot import _scheduling

        return _scheduling.water_values(self.mean, ax=ax)

    def _summary(self) -> dict[str, str]:
        means = self.mean.to_numpy()
        return {
            "table": "{} weeks × {} storages, from {} years".format(
                *means.shape, self.samples.shape[1]
            ),
            "mean": f"{means.min():.4g} to {means.max():.4g} per m³",
        }


def label_values(samples: Floats, weeks: pd.Index, storages: Floats, years: Any) -> WaterValues:
    """Label `samples[week, storage, year]`."""
    levels = pd.Index(storages, name="storage")
    table = pd.DataFrame(
        samples.reshape(-1, len(years)), pd.MultiIndex.from_product([weeks, levels]), years
    )
    mean, std = (
        pd.DataFrame(column.to_numpy().reshape(len(weeks), -1), weeks, levels)
        for column in (table.mean(axis=1), table.std(axis=1))
    )
    return WaterValues(table, mean, std)
