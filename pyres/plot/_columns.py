"""Which columns of a result a figure draws: all the traces of one river, or one that it names."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.arrays import as_pandas, steps_by_traces
from pyres._inputs.numbered import year_in

_OF_TRACES = re.compile(
    r"(trace|member|ensemble|reali[sz]ation|replicate|sample|run|number|year)s?(_id)?",
    re.IGNORECASE,
)
_NO_NAME = re.compile(r"None|dim_\d+")  # the second is xarray's
_COUNTED = re.compile(r"(\D*)(\d+)")
_OF_SITES = re.compile(r"site|station|gau?ge|river|reservoir|dam", re.IGNORECASE)


class Columns(NamedTuple):
    """The columns to draw, and a title that says which they are."""

    positions: Ints
    title: str

    @classmethod
    def of(cls, table: Any, trace: Hashable | None, *, sites: bool = False) -> "Columns":
        """Pick from a path or table. Sites are never pooled: the first stands, under its name.

        With `sites`, that is what the columns are, whatever their labels suggest.
        """
        if np.ndim(table := as_pandas(table)) == 1:
            return cls(np.zeros(1, np.intp), "")
        labels = pd.DataFrame(table).columns
        levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
        places = [level for level in levels if sites or not are_traces(level)]
        names, one_each = (
            list(map(site_text, zip(*places, strict=True))),
            len(places) == len(levels),
        )
        if trace is not None and trace in labels and isinstance(k := labels.get_loc(trace), int):
            words = [f"trace {level[k]}" for level in levels if not sites and are_traces(level)]
            title = ", ".join(names[k : k + 1] + words)
            return cls(np.array([k]), title if names else title[0].upper() + title[1:])
        if trace is None and not names:
            return cls(np.arange(len(labels)), "")
        name = names[0] if trace is None else site_text(trace)
        if name not in names or (trace is not None and one_each):
            raise ValueError(f"trace must name one of the {len(labels)} columns, got {trace!r}.")
        positions = np.flatnonzero(np.array(names) == name)[: 1 if one_each else None]
        count = len(labels) // len(positions)
        return cls(positions, name if trace is not None or count == 1 else f"{name} (1 of {count})")

    @property
    def many(self) -> bool:
        """Whether they are an ensemble."""
        return len(self.positions) > 1

    def steps(self, path: Any) -> Floats:
        """Return a path's values, by step and trace."""
        return steps_by_traces(path)[:, self.positions]

    def figures(self, figure: Any) -> Floats:
        """Return a figure's value for each trace."""
        return np.ravel(np.asarray(as_pandas(figure)))[self.positions]


def counted(figure: Any) -> str:
    """Word how many values a figure has, calling them traces only if they are."""
    labels = pd.Series(as_pandas(figure)).index
    traces = all(are_traces(labels.get_level_values(level)) for level in range(labels.nlevels))
    return f"{len(labels):,} {'traces' if traces else 'columns'}"


def are_traces(labels: pd.Index) -> bool:
    """Tell the traces of one river from sites, by their axis's name or else by being counted."""
    if not _NO_NAME.fullmatch(name := str(labels.name)):
        return bool(_OF_TRACES.fullmatch(name))
    unique = labels.unique()
    matches = [match for label in unique if (match := _COUNTED.fullmatch(str(label)))]
    prefixes = {match[1] for match in matches}
    if len(matches) < len(unique) or len(prefixes) > 1 or _OF_SITES.search(prefixes.pop()):
        return False
    # The numbers of gauges are large, and far apart.
    numbers = [int(match[2]) for match in matches]
    run_on = max(numbers) - min(numbers) == len(numbers) - 1
    return run_on or max(numbers) < 1000 or all(map(year_in, unique))


def site_text(key: Any) -> str:
    """Word a label, which may have several levels."""
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)
