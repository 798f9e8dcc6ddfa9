"""Size a water-supply reservoir from a flow record."""

import argparse
from typing import get_args

import pandas as pd

from pyres import dam
from pyres._running.warnings import held_warnings, warn
from pyres.cli import _inflow, _output, _site, _size_capacity, _size_storage
from pyres.cli._figures import fraction, parse
from pyres.cli._size_job import SILVAS_GENERATORS, Demand, Job, has_traces
from pyres.rules._operation import Measure
from pyres.supply._assured import TRACES, YEARS

_DRAFTS = [0.2, 0.4, 0.6, 0.8]
_TRACES = 1200  # of Silva's design
_SEDIMENT_OPTIONS = ("density", "active_share", "trap_efficiency")
NAMES = {"years": "--life", "load": "--sediment"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Flat Brook, New Jersey")
    shares = {
        "--draft": ("demand as a share of the mean inflow", _DRAFTS),
        "--reliability": ("reliability to reach, as a fraction", [1.0, 0.95, 0.9]),
        "--confidence": ("probability that the design storage is enough", [0.8, 0.95, 0.99]),
    }
    _inflow.add_lists(parser, shares)
    add = parser.add_argument
    add("--measure", choices=get_args(Measure), default="time", help="kind of reliability (time)")
    add("--traces", type=int, help=f"synthetic traces, or 0 for none ({TRACES}; Silva's {_TRACES})")
    add(
        "--generator",
        choices=("bayesian", *SILVAS_GENERATORS),
        default="bayesian",
        help="of the traces; the others give Silva's design, which is overconfident (bayesian)",
    )
    add("--life", type=int, metavar="YEARS", help=f"design life ({YEARS}; Silva's is the record's)")
    add("--seed", type=int, default=0, help="of the traces (0)")
    add = _site.add_arguments(parser).add_argument
    add(
        "--capacity",
        nargs="+",
        metavar="VOLUME",
        help="find the yield and assurance of this active storage, or with --survey of this full "
        'supply level, as in "730 m"',
    )
    add = parser.add_argument_group("sediment").add_argument
    add("--sediment", nargs="+", metavar="LOAD", help='such as "9000 m3/year" or "12000 t/year"')
    add(
        "--sediment-density",
        dest="density",
        nargs="+",
        metavar="DENSITY",
        help='of the deposit, for a load by mass, such as "1.3 t/m3"',
    )
    add("--active-share", type=fraction, metavar="SHARE", help="that settles above the intake (1)")
    add("--trap-efficiency", type=fraction, metavar="SHARE", help="in place of Brune's curve")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the storage that each demand needs, or what a given capacity can supply."""
    _output.check(arguments)
    _refuse_conflicts(arguments)
    silva = arguments.generator != "bayesian"
    if arguments.traces is None:
        arguments.traces = _TRACES if silva else TRACES
    volumes, lines = _inflow.monthly_volumes(arguments)
    site = _site.read(arguments, volumes)
    if arguments.hedging and arguments.measure != "volumetric":
        warn(
            "--hedging asks for less as the water runs out, so a month under it seldom counts as a "
            "failure. Pass --measure volumetric to count what is withheld."
        )
    sediment, sediment_lines = _sediment(arguments)
    usual_life = len(volumes) // 12 if silva else YEARS
    job = Job(
        arguments=arguments,
        volumes=volumes,
        site=site,
        sediment=sediment,
        demands=_demands(arguments, site, volumes),
        reliabilities=list(dict.fromkeys(arguments.reliability)),
        confidences=list(dict.fromkeys(arguments.confidence)),
        life=usual_life if arguments.life is None else arguments.life,
        has_traces=has_traces(arguments, volumes),
    )
    with held_warnings() as doubts:
        answer = (_size_storage if arguments.capacity is None else _size_capacity).answer(job)
    for doubt in doubts:
        if "incomplete years" in doubt:  # as nearly every agency's file has
            lines["Whole years"] = f"{len(volumes) // 12}, which traces and annual figures rest on"
        else:
            warn(doubt)
    lines |= site.lines | sediment_lines | answer.lines
    _output.print_lines(lines)
    for title, table in answer.shown.items():
        _output.print_table(title, table)
    report = _output.Report(
        lines, job.method() | answer.method, answer.sheets | site.sheets(volumes)
    )
    _output.write(arguments, answer.table, answer.draw, report)


def _refuse_conflicts(arguments: argparse.Namespace) -> None:
    has_drafts = arguments.draft is not _DRAFTS
    if arguments.demand and has_drafts:
        raise ValueError("--demand and --draft both state the demand; leave one out.")
    if (arguments.demand or arguments.capacity) and not has_drafts:
        arguments.draft = None
    for name in "demand", "survey", "capacity":
        if getattr(arguments, name) and arguments.generator != "bayesian":
            raise ValueError(
                f"--generator {arguments.generator} gives Silva's design, which has no use for "
                f"--{name}. Leave out one of them."
            )


def _demands(arguments: argparse.Namespace, site: _site.Site, volumes: pd.Series) -> list[Demand]:
    inflow = 12 * volumes.mean()
    if site.yearly_demand is not None:
        if inflow <= 0:
            raise ValueError("The record has no inflow on average. Check its sign and its codes.")
        return [Demand(site.yearly_demand / inflow, site.yearly_demand, {"demand": site.demand})]
    drafts = dict.fromkeys(arguments.draft or ())
    return [Demand(draft, draft * 12 * volumes.mean(), {"draft": draft}) for draft in drafts]


def _sediment(arguments: argparse.Namespace) -> tuple[dam.Sediment | None, dict[str, str]]:
    options = {name: getattr(arguments, name) for name in _SEDIMENT_OPTIONS}
    options = {name: value for name, value in options.items() if value is not None}
    if arguments.sediment is None:
        for name in options:
            raise ValueError(f"{name} describes a load of sediment. Give --sediment, or drop it.")
        return None, {}
    load = parse("--sediment", arguments.sediment, monthly=False)
    text = load.words("t a year" if arguments.density else "hm³ a year")
    if arguments.density:
        density = parse("--sediment-density", arguments.density, monthly=False)
        options["density"], text = density.amount, f"{text} at {density.words('t/m³')}"
    sediment = dam.Sediment(load.amount, **options)
    fixed = sediment.trap_efficiency
    trapped = "trapped by Brune's curve" if fixed is None else f"{_output.percent(fixed)} trapped"
    share = f"{_output.percent(sediment.active_share)} of the deposit is above the intake"
    return sediment, {"Sediment": f"{text}, {trapped}; {share}"}
