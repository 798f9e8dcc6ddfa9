"""Regional curves of specific storage against mean annual flow depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import resources
from typing import Literal

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Amount
from pyres._inputs.units import MM
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres._running.warnings import warn
from pyres.supply._design import gumbel_factor

_PORTUGUESE_DEPTHS = (90.4, 2214.1)  # mm; Silva's Table 3.2
#: How far a search may extrapolate.
_SEARCHED = {"draft": (0.01, 1.0), "reliability": (0.5, 1.0), "confidence": (0.01, 0.9999)}
_CHECKS: dict[str, Callable[[str, float], float]] = {
    "draft": checks.reliability,
    "reliability": checks.reliability,
    "confidence": checks.probability,
}


@dataclass(frozen=True, eq=False, repr=False)
class StorageCurves(Result):
    """Curves of the form ``alpha * depth ** beta`` (Silva eq. 2.15), solvable for any one term.

    Between the curves, the logarithm of storage is interpolated linearly in draft and reliability,
    and storage linearly in the Gumbel factor of the confidence. Beyond them the same lines go on,
    with a `ReservoirWarning`.

    In every method, `depth` is the mean annual flow in mm, and `specific_storage` a share of the
    mean annual flow. `confidence` is given only to curves that have one.

    Attributes
    ----------
    table : DataFrame
        ``alpha``, ``beta`` and ``correlation`` by draft, reliability and perhaps confidence. As in
        Silva's tables, ``alpha`` gives storage in percent.
    depth_range : tuple of float
        The depths of the sites behind the curves.
    """

    table: pd.DataFrame
    depth_range: tuple[float, float]

    def __post_init__(self) -> None:
        if keys := [name for name in _SEARCHED if name in self.table.columns]:  # from `to_frame`
            checks.assign(self, table=self.table.set_index(keys))

    def specific_storage(
        self, depth: Amount, *, draft: float, reliability: float, confidence: float | None = None
    ) -> float:
        """Return the storage that a draft needs (Silva's question i)."""
        depth = _check_depth(depth)
        terms = self._check(depth, draft=draft, reliability=reliability, confidence=confidence)
        return self._surface(depth)(terms)

    def draft(
        self,
        depth: Amount,
        *,
        specific_storage: float,
        reliability: float,
        confidence: float | None = None,
    ) -> float:
        """Return the draft that a storage supplies (question ii)."""
        depth = _check_depth(depth)
        terms = self._check(depth, reliability=reliability, confidence=confidence)
        return self._solve("draft", depth, specific_storage, terms)

    def reliability(
        self,
        depth: Amount,
        *,
        specific_storage: float,
        draft: float,
        confidence: float | None = None,
    ) -> float:
        """Return the reliability of a supply, at most 1 (question iii)."""
        depth = _check_depth(depth)
        terms = self._check(depth, draft=draft, confidence=confidence)
        return self._solve("reliability", depth, specific_storage, terms)

    def confidence(
        self, depth: Amount, *, specific_storage: float, draft: float, reliability: float
    ) -> float:
        """Return the probability that a storage is enough (question iv)."""
        depth = _check_depth(depth)
        terms = self._check(depth, draft=draft, reliability=reliability)
        return self._solve("confidence", depth, specific_storage, terms)

    def to_frame(self) -> pd.DataFrame:
        """Return the coefficients with a row for each curve."""
        return self.table.reset_index()

    def plot(
        self,
        *,
        reliability: float | None = None,
        confidence: float | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw storage against depth, with a curve for each draft.

        Parameters
        ----------
        reliability, confidence : float, optional
            Of the curves to draw; by default the highest.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        """
        from pyres.plot import _regional

        return _regional.storage_curves(self, reliability=reliability, confidence=confidence, ax=ax)

    def _summary(self) -> dict[str, str]:
        spans = {name: f"{nodes[0]:g} to {nodes[-1]:g}" for name, nodes in self._nodes().items()}
        return {"depth": "{:g} to {:g} mm".format(*self.depth_range), **spans}

    def _nodes(self) -> dict[str, Floats]:
        index = self.table.index
        return {name: np.unique(index.get_level_values(name)) for name in index.names}

    def _check(self, depth: float, **given: float | None) -> dict[str, float]:
        _warn_outside("depth", depth, *self.depth_range)
        nodes, terms = self._nodes(), {}
        for name, value in given.items():
            if (value is None) == (name in nodes):
                raise ValueError(f"These curves {'need' if value is None else 'take no'} {name}.")
            if value is not None:
                terms[name] = _CHECKS[name](name, value)
                if len(nodes[name]) == 1 and value != nodes[name][0]:
                    raise ValueError(f"These curves hold only for {name} {nodes[name][0]:g}.")
                _warn_outside(name, terms[name], *nodes[name][[0, -1]])
        return terms

    def _surface(self, depth: float) -> Callable[[dict[str, float]], float]:
        nodes, table = self._nodes(), self.table.sort_index()
        logs = np.log(table["alpha"] / 100) + table["beta"] * math.log(depth)
        grid = logs.to_numpy().reshape([len(values) for values in nodes.values()])

        def storage(terms: dict[str, float]) -> float:
            by_reliability = _along(grid, nodes["draft"], terms["draft"])
            found = np.exp(_along(by_reliability, nodes["reliability"], terms["reliability"]))
            if "confidence" in nodes:
                factors = gumbel_factor(nodes["confidence"])
                found = _along(found, factors, gumbel_factor(terms["confidence"]))
            if np.isnan(found):
                raise ValueError(f"No curve could be fitted near {terms}; see the table.")
            return max(float(found), 0.0)

        return storage

    def _solve(self, name: str, depth: float, storage: float, terms: dict[str, float]) -> float:
        from scipy.optimize import brentq

        storage = checks.number("specific_storage", storage, above=0)
        nodes, surface = self._nodes().get(name, np.zeros(0)), self._surface(depth)
        if len(nodes) < 2:
            raise ValueError(f"Solving for {name} needs curves for at least two values of it.")

        def excess(value: float) -> float:
            return surface(terms | {name: value}) - storage

        # Fitted curves can cross. Coming down from the top skips the doubtful extrapolated part.
        trials = np.union1d(nodes, _SEARCHED[name]).tolist()
        enough = next((k for k in reversed(range(len(trials))) if excess(trials[k]) <= 0), None)
        if name == "reliability" and enough == len(trials) - 1:
            found = 1.0
        elif enough is None or enough == len(trials) - 1:
            ends = (f"{excess(trials[k]) + storage:.3g} at {name} {trials[k]:g}" for k in (0, -1))
            raise ValueError(
                f"specific_storage {storage:g} is beyond these curves, which give "
                f"{' and '.join(ends)}. It is a fraction of the mean annual flow."
            )
        else:
            found = brentq(excess, trials[enough], trials[enough + 1], xtol=1e-14)
        _warn_outside(name, found, *nodes[[0, -1]])
        return found


def _check_depth(depth: Amount) -> float:
    return checks.yearly("depth", depth, MM, above=0)


def _along(values: Floats, nodes: Floats, at: float) -> Floats:
    """Interpolate or extrapolate linearly along the first axis."""
    if at in nodes:
        return values[np.searchsorted(nodes, at)]
    k = int(np.clip(np.searchsorted(nodes, at), 1, len(nodes) - 1))
    return values[k - 1] + (values[k] - values[k - 1]) * (at - nodes[k - 1]) / (
        nodes[k] - nodes[k - 1]
    )


def _warn_outside(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest - 1e-9 <= value <= highest + 1e-9:
        warn(f"{name} {value:.4g} is outside the curves' range, {lowest:g} to {highest:g}.")


def portuguese_curves(basis: Literal["design", "historical", "mean"] = "design") -> StorageCurves:
    """Return Silva's curves for mainland Portugal, from 54 records.

    Parameters
    ----------
    basis : {"design", "historical", "mean"}
        Gumbel quantiles of synthetic traces (Table 5.6), the records alone (Table 5.4), or the mean
        of the traces (Table 5.5). Only the first has a confidence.

    Examples
    --------
    >>> curves = portuguese_curves()
    >>> round(curves.specific_storage(400, draft=0.8, reliability=0.95, confidence=0.9), 2)
    1.69
    """
    checks.choice("basis", basis, ("design", "historical", "mean"))
    with (resources.files(__package__) / "portuguese_curves.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file, comment="#", index_col="basis").loc[basis].dropna(axis=1)
    keys = [name for name in _SEARCHED if name in table]
    return StorageCurves(table.set_index(keys).sort_index(), _PORTUGUESE_DEPTHS)
