"""Size a water-supply reservoir from a flow record."""

import argparse
from typing import get_args

import pandas as pd

from pyres import plot, supply, synthetic
from pyres._running.warnings import warn
from pyres.cli import _inflow, _output
from pyres.rules._operation import Measure
from pyres.synthetic._years import FEWEST_YEARS

_GENERATORS = {
    "fragments": synthetic.Fragments,
    "sparta": synthetic.Sparta,
    "coupled": synthetic.Coupled,
}
_KEYS = ["draft", "reliability"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Flat Brook, New Jersey")
    shares = {
        "--draft": ("demand as a share of the mean inflow", [0.2, 0.4, 0.6, 0.8]),
        "--reliability": ("reliability to reach, as a fraction", [1.0, 0.95, 0.9]),
        "--confidence": ("probability that the design storage is enough", [0.8, 0.95, 0.99]),
    }
    _inflow.add_lists(parser, shares)
    add = parser.add_argument
    add("--measure", choices=get_args(Measure), default="time", help="kind of reliability (time)")
    add("--traces", type=int, default=1200, help="synthetic traces, or 0 for none (1200)")
    add("--generator", choices=_GENERATORS, default="fragments", help="of the traces (fragments)")
    add("--seed", type=int, default=0, help="of the traces (0)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the storage for each draft and reliability: the record's, and the design values."""
    _output.check(arguments)
    volumes, lines = _inflow.monthly_volumes(arguments)
    drafts, reliabilities, confidences = (
        list(dict.fromkeys(shares))
        for shares in (arguments.draft, arguments.reliability, arguments.confidence)
    )
    historical = supply.storage_table(volumes, drafts, reliabilities, measure=arguments.measure)
    table = historical.set_axis(["storage_hm3"], axis=1).reset_index()
    table.insert(2, "demand_hm3_per_year", table["draft"] * 12 * volumes.mean())
    headings, design = [*_KEYS, "demand/year", "record"], None
    if arguments.traces and (obstacle := _obstacle(volumes)):
        warn(f"There are no design values, since the record {obstacle}.")
    elif arguments.traces:
        if arguments.traces < 2:
            raise ValueError(f"--traces must be at least 2, or 0 for none; got {arguments.traces}.")
        design = supply.design_storage(
            volumes,
            drafts,
            reliabilities,
            confidences,
            traces=arguments.traces,
            generator=_GENERATORS[arguments.generator],
            rng=_inflow.seed(arguments),
            measure=arguments.measure,
        )
        storage = design.table["storage"].to_numpy().reshape(len(table), -1)
        table[[f"design_{confidence}_hm3" for confidence in confidences]] = storage
        headings += [f"{_output.percent(confidence)} sure" for confidence in confidences]
        if short := int((storage.max(axis=1) < table["storage_hm3"]).sum()):
            warn(
                f"In {short} rows the record itself needs more than any design value. If dry years "
                "come in runs, use --generator coupled."
            )
        lines["Design"] = (
            f"Gumbel quantiles of {arguments.traces} traces of {len(volumes) // 12} years "
            f"({arguments.generator}, seed {arguments.seed})"
        )
    _output.print_lines(lines)
    shown = table.set_axis(headings, axis=1)
    shown[_KEYS] = shown[_KEYS].map(_output.percent)
    _output.print_table(f"Active storage in hm³, by {arguments.measure} reliability", shown)
    _output.write(
        arguments,
        table,
        lambda: (
            plot.storage_yield(historical) if design is None else plot.design_distribution(design)
        ),
    )


def _obstacle(volumes: pd.Series) -> str | None:
    if len(volumes) < 12 * FEWEST_YEARS:
        return f"is shorter than {FEWEST_YEARS} years"
    return "has negative flows" if volumes.min() < 0 else None
