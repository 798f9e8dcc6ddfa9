"""Matching by label, in any order."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.containers import as_argument, is_unlabelled
from pyres._inputs.quantities import Parted, split
from pyres._running.warnings import warn


def positions(labels: pd.Index, wanted: pd.Index) -> Ints | None:
    """Return where each wanted label is, or None unless the two hold the same labels.

    A number matches its text, which is what the heading of a table becomes in a file.
    """
    if labels.equals(wanted):
        return np.arange(len(wanted))
    if len(labels) != len(wanted):
        return None
    found = _find_all(labels, wanted)
    return _find_all(_as_text(labels), _as_text(wanted)) if found is None else found


def _find_all(labels: pd.Index, wanted: pd.Index) -> Ints | None:
    if not (labels.is_unique and wanted.is_unique and labels.nlevels == wanted.nlevels):
        return None
    found = labels.astype(object).get_indexer(wanted.astype(object))
    return found if found.min() >= 0 else None


def _as_text(labels: pd.Index) -> pd.Index:
    return pd.Index([str(label) for label in labels], dtype=object)


def in_order(name: str, labels: pd.Index, wanted: pd.Index, *, like: str) -> Ints:
    """Return where each wanted label is, or say what does not match."""
    found = positions(labels, wanted)
    if found is None:
        lacking = _as_text(wanted).difference(_as_text(labels), sort=False)
        fault = f"lacks {lacking[0]}" if len(lacking) else "has others too, or one twice"
        raise ValueError(
            f"{name} must be labelled like {like}, but {fault}. Relabel it, or pass to_numpy() to "
            "match by position."
        )
    return found


def side_by_side(**columns: Any) -> dict[str, Parted]:
    """Put the columns of one table in the order of the first that has labels."""
    first: tuple[str, pd.Index] | None = None
    ordered = {}
    for name, given in columns.items():
        values, stated = split(name, given)
        values = as_argument(values)
        if isinstance(values, pd.Series):
            first = first or (name, values.index)
            unlabelled = is_unlabelled(values.index) or is_unlabelled(first[1])
            if (found := positions(values.index, first[1])) is not None:
                values = values.iloc[found]
            elif len(values) == len(first[1]) and not unlabelled:
                warn(
                    f"{name} and {first[0]} have different labels, and are matched by position. "
                    "Relabel one, or pass to_numpy()."
                )
        ordered[name] = Parted(values, stated)
    return ordered
