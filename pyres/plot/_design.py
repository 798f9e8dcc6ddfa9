"""Figures of generators and design studies."""

import calendar
import math
from itertools import cycle

import numpy as np
import pandas as pd

from pyres import supply
from pyres._inputs import checks
from pyres._inputs.result_units import unit_in
from pyres._running.optional import Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, COLOURS, GREY, RED, SKY, plain
from pyres.supply._design import gumbel_factor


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
    for statistic, row in zip(("mean", "std", "skewness"), axes, strict=True):
        row[0].set_ylabel(statistic.capitalize())
        for group, ax in zip(groups, row, strict=True):
            part, x = table.loc[statistic].loc[group], np.arange(len(group))
            ax.vlines(x, part["lower"], part["upper"], SKY, linewidth=7, label="Synthetic interval")
            for kept, colour, label in (
                (True, BLUE, "Record"),
                (False, RED, "Record, not preserved"),
            ):
                ax.plot(
                    x,
                    part["record"].where(part["preserved"] == kept),
                    "o",
                    color=colour,
                    label=label,
                )
            named = slice(None, None, math.ceil(len(x) / 13))
            ax.set_xticks(x[named], list(map(plain, group[named])))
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
    columns = len(drafts) if len(drafts) < 4 else math.ceil(math.sqrt(len(drafts)))
    rows = math.ceil(len(drafts) / columns)
    figure, axes = _canvas.panels(rows, columns, size=(9, 1.5 + 2.5 * rows), squeeze=False)
    edge = 1 / (design.estimates.shape[1] + 1)
    factors = np.linspace(gumbel_factor(edge), gumbel_factor(1 - edge), 200)
    chances = np.exp(-np.exp(-factors * math.pi / math.sqrt(6) - np.euler_gamma))
    ticks = np.array([0.01, 0.5, 0.9, 0.99, 0.999])
    for ax in axes.flat[len(drafts) :]:
        ax.set_visible(False)
    for ax, draft in zip(axes.flat, drafts, strict=False):
        own = design.historical[design.historical["draft"] == draft]
        for colour, (row, case) in zip(cycle(COLOURS), own.iterrows()):
            storage = np.quantile(design.estimates.iloc[row], chances) * design.mean_annual_flow
            ax.plot(
                factors, storage, color=colour, label=f"Reliability {100 * case.reliability:g}%"
            )
            ax.axhline(case.storage, color=colour, linestyle="--", linewidth=0.8)
            chosen = design.table.query("draft == @draft and reliability == @case.reliability")
            ax.plot(gumbel_factor(chosen["confidence"]), chosen["storage"], "o", color=colour)
        ax.set_xticks(gumbel_factor(ticks), [f"{100 * tick:g}" for tick in ticks])
        ax.set(title=f"Draft {100 * draft:g}%", ylim=(0, None))
    ax.plot([], [], "o", color=GREY, label="Design")
    ax.plot([], [], "--", color=GREY, label="Record")
    _canvas.legend_above_all(ax, 5)
    figure.supxlabel("Confidence (%)", fontsize="medium")
    figure.supylabel(plain(f"Storage ({unit})"), fontsize="medium")
    return figure
