"""Figures of generators and design studies."""

import calendar
import math
from itertools import cycle

import numpy as np
import pandas as pd

from pyres import supply
from pyres._inputs import checks
from pyres._inputs.result_units import unit_in
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, COLOURS, RED, SKY, plain
from pyres.plot._numbers import percent
from pyres.supply._design import gumbel_factor

_MOMENTS = {"mean": "Mean", "std": "Standard deviation", "skewness": "Skewness"}
_DROUGHT_AXES = {
    "lowest flow": "Share of the mean flow",
    "storage": "Years of mean flow",
    "longest drought": "Years below the median",
    "mean drought": "Years below the median",
}


def moment_test(table: pd.DataFrame) -> Figure:
    """Draw the record's moments against the intervals of the synthetic ones.

    Parameters
    ----------
    table : DataFrame
        From `pyres.synthetic.moment_test`.
    """
    table = _tables.keyed(
        given := table,
        ["statistic", "period"],
        ["record", "lower", "upper", "preserved"],
        "table must be a result of synthetic.moment_test.",
    )
    periods = sorted(table.loc["mean"].index, key=_place_of_period)
    periods = _from_first_month(periods, given.reset_index().query("statistic == 'mean'")["period"])
    groups = [[name] for name in periods if "year" in name]
    groups += filter(None, [[name for name in periods if "year" not in name]])
    widths = [min(len(group), 7) for group in groups]
    figure, axes = _canvas.panels(
        3, len(groups), size=(9, 6), width_ratios=widths, sharex="col", squeeze=False
    )
    for (statistic, label), row in zip(_MOMENTS.items(), axes, strict=True):
        row[0].set_ylabel(label)
        for group, ax in zip(groups, row, strict=True):
            _record_and_intervals(ax, table.loc[statistic].loc[group])
    _canvas.legend_above_all(ax, 3)
    figure.align_ylabels()
    return figure


def _record_and_intervals(ax: Axes, part: pd.DataFrame) -> None:
    x = np.arange(len(part))
    ax.vlines(x, part["lower"], part["upper"], SKY, linewidth=7, label="Synthetic interval")
    for kept, colour, label in (True, BLUE, "Record"), (False, RED, "Record, not preserved"):
        ax.plot(x, part["record"].where(part["preserved"] == kept), "o", color=colour, label=label)
    named = slice(None, None, math.ceil(len(x) / 13))
    ax.set_xticks(x[named], list(map(plain, part.index[named])))


def drought_test(table: pd.DataFrame) -> Figure:
    """Draw the record's lowest flows, droughts and storage against the intervals of the traces'.

    Parameters
    ----------
    table : DataFrame
        From `pyres.synthetic.drought_test`.
    """
    refusal = "table must be a result of synthetic.drought_test."
    columns = ["record", "lower", "upper", "preserved"]
    table = _tables.keyed(table, ["statistic", "case"], columns, refusal)
    statistics = [name for name in _DROUGHT_AXES if name in table.index.unique("statistic")]
    if not statistics:
        raise TypeError(refusal)
    figure, axes = _canvas.panel_grid(len(statistics))
    for statistic, ax in zip(statistics, axes, strict=True):
        part = table.loc[statistic]
        part = part.loc[sorted(part.index, key=lambda case: ("year" in case, case))]
        _record_and_intervals(ax, part)
        ax.set(title=statistic.capitalize(), ylabel=_DROUGHT_AXES[statistic])
        ax.set_xlim(-0.5, len(part) - 0.5)
        ax.tick_params(axis="x", labelsize="small")
        least = part[["lower", "record"]].to_numpy().min()
        if statistic == "storage" and least > 0:  # or the storage of a low draft would not show
            decade = 10.0 ** math.floor(math.log10(least))
            ax.set_yscale("symlog", linthresh=decade, linscale=0.3, subs=range(2, 10))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.set_ylim(0, 1.5 * ax.dataLim.y1)
        ax.set_ylim(min(least, 0), None)
    _canvas.legend_above_all(ax, 3)
    return figure


def _from_first_month(periods: list[str], given: pd.Series) -> list[str]:
    """Start the months where the table does, if it has them in the order of a year."""
    own = [name for name in given if name in calendar.month_abbr]
    months = [name for name in periods if name in own]
    start = months.index(own[0]) if own else 0
    in_order = own == months[start:] + months[:start]
    return [name for name in periods if name not in own] + (own if in_order else months)


def _place_of_period(name: str) -> tuple[int, int, str]:
    """Sort months by the calendar, "step 9" before "step 10", and "year" before "log year"."""
    months = list(calendar.month_abbr)
    return months.index(name) if name in months else 0, len(name), name


def design_distribution(design: supply.Design, *, unit: str = "hm³") -> Figure:
    """Draw the distribution of the traces' storage on Gumbel paper, a panel for each draft.

    Parameters
    ----------
    design : Design
        From `pyres.design_storage`. Circles mark its design values, and dashes the record's own.
    unit : str, default "hm³"
        For the labels, if the record states no unit.
    """
    checks.instance("design", design, supply.Design)
    unit = _canvas.unit_label(unit, unit_in(design.table["storage"]))
    drafts = design.table["draft"].unique()
    figure, axes = _canvas.panel_grid(len(drafts))
    edge = 1 / (design.estimates.shape[1] + 1)
    factors = np.linspace(gumbel_factor(edge), gumbel_factor(1 - edge), 200)
    chances = np.exp(-np.exp(-factors * math.pi / math.sqrt(6) - np.euler_gamma))
    ticks = np.array([0.01, 0.5, 0.9, 0.99, 0.999])
    for ax, draft in zip(axes, drafts, strict=True):
        own = design.historical[design.historical["draft"] == draft]
        for colour, (row, case) in zip(cycle(COLOURS), own.iterrows()):
            storage = np.quantile(design.estimates.iloc[row], chances) * design.mean_annual_flow
            ax.plot(
                factors, storage, color=colour, label=f"Reliability {percent(case.reliability)}"
            )
            ax.axhline(case.storage, color=colour, linestyle="--", linewidth=0.8)
            chosen = design.table.query("draft == @draft and reliability == @case.reliability")
            ax.plot(gumbel_factor(chosen["confidence"]), chosen["storage"], "o", color=colour)
        limits = ax.get_xlim()  # which ticks beyond the curves would stretch
        ax.set_xticks(gumbel_factor(ticks), [f"{100 * tick:g}" for tick in ticks])
        ax.set(xlim=limits, title=f"Draft {percent(draft)}", ylim=(0, None))
    _canvas.label_design(ax, "Confidence (%)", unit)
    return figure
