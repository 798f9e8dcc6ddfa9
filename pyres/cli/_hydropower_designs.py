"""The plants that the flags of ``pyres hydropower`` describe."""

import argparse
import functools
import re
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

from pyres import hydropower
from pyres._inputs import checks
from pyres.cli._figures import parse
from pyres.reservoir import Bathymetry

_FLAT_BROOK_AREA = 166.0  # km²
_LEVELS = "full_supply_level", "minimum_operating_level", "tailwater_level"
_OF_A_GENERIC_LAKE = "storage_ratio", "shape", "basin_area", "drop"


class Design(NamedTuple):
    """A plant, and the figures that tell it from the others."""

    keys: dict[str, float]
    plant: hydropower.Plant


class _Lake(NamedTuple):
    keys: dict[str, float]
    with_turbines: Callable[..., hydropower.Plant]


def add_arguments(group: argparse._ActionsContainer) -> None:
    """Add the levels and the rating."""
    add = functools.partial(group.add_argument, nargs="+")
    add("--full-supply-level", metavar="M", help="on the survey's datum; several are compared")
    add("--minimum-operating-level", metavar="M", help="or give --dead-storage")
    add("--tailwater-level", metavar="M", help="below the turbines")
    add(
        "--rated-power",
        metavar="MW",
        help="installed capacity, at the head of the full lake; several are compared",
    )


def check(arguments: argparse.Namespace) -> None:
    """Refuse a site that is half described, and flags that it would ignore."""

    def given(*names: str) -> list[str]:
        default = arguments.invocation.parser.get_default
        return [_flag(name) for name in names if getattr(arguments, name) != default(name)]

    if len(given("rated_power", "capacity_factor")) == 2:
        raise ValueError("--rated-power and --capacity-factor both size the turbines; give one.")
    if arguments.survey is None:
        if levels := given(*_LEVELS):
            raise ValueError(f"{levels[0]} needs --survey, a table of the lake's levels.")
        return
    if unused := given(*_OF_A_GENERIC_LAKE):
        raise ValueError(f"{unused[0]} is for a lake without --survey; leave it out.")
    intakes = given("minimum_operating_level", "dead_storage")
    if len(intakes) == 2:
        raise ValueError("--minimum-operating-level and --dead-storage say the same; give one.")
    stated = given(*_LEVELS) + ["--minimum-operating-level"] * len(intakes)
    if missing := [flag for flag in map(_flag, _LEVELS) if flag not in stated]:
        raise ValueError(f"--survey needs levels on its datum. Give {', '.join(missing)}.")


def drop_unused_defaults(arguments: argparse.Namespace) -> None:
    """Clear the defaults that a survey or a rating replaces, lest the workbook list them."""
    if arguments.survey is not None:
        vars(arguments).update(dict.fromkeys(_OF_A_GENERIC_LAKE))
    if arguments.rated_power is not None:
        arguments.capacity_factor = None


def dead_storage(arguments: argparse.Namespace) -> float:
    """Return that of a lake without a survey, in hm³."""
    if arguments.dead_storage is not None:
        return arguments.dead_storage
    areas = arguments.basin_area, arguments.area, None if arguments.file else _FLAT_BROOK_AREA
    if (area := next((area for area in areas if area is not None), None)) is None:
        raise ValueError("Give --dead-storage in hm3, or --basin-area in km2 to estimate it.")
    return hydropower.dead_storage(area)


def designs(
    arguments: argparse.Namespace, survey: Bathymetry | None, mean_inflow: float
) -> list[Design]:
    """Return each lake with each size of turbines. The mean inflow is in hm³ a month."""
    lakes = _generic(arguments, mean_inflow) if survey is None else _surveyed(arguments, survey)
    if arguments.rated_power is None:
        sizes = [
            (
                {"capacity_factor": share},
                {"max_release": hydropower.design_release(mean_inflow, share)},
            )
            for share in arguments.capacity_factor
        ]
    else:
        ratings = [{"rated_power": power} for power in _numbers(arguments, "rated_power", "MW")]
        sizes = [(rating, rating) for rating in ratings]
    return [
        Design(lake.keys | keys, lake.with_turbines(**turbines))
        for lake, (keys, turbines) in product(lakes, sizes)
    ]


def level(arguments: argparse.Namespace, name: str) -> float:
    """Return the one level of a flag, in m."""
    figure = parse(_flag(name), getattr(arguments, name), monthly=False)
    return checks.number(_flag(name), figure.value, unit="m")


def _generic(arguments: argparse.Namespace, mean_inflow: float) -> list[_Lake]:
    site: dict[str, Any] = {"dead_storage": dead_storage(arguments), "drop": arguments.drop}
    return [
        _Lake(
            {"shape": shape, "storage_ratio": checks.number("storage_ratio", ratio, minimum=0)},
            functools.partial(
                hydropower.Plant.generic, capacity=ratio * mean_inflow * 12, shape=shape, **site
            ),
        )
        for shape, ratio in product(arguments.shape, arguments.storage_ratio)
    ]


def _surveyed(arguments: argparse.Namespace, survey: Bathymetry) -> list[_Lake]:
    site: dict[str, Any] = {"tailwater_level": level(arguments, "tailwater_level")}
    if arguments.dead_storage is None:
        site["intake_level"] = level(arguments, "minimum_operating_level")
    else:
        site["dead_storage"] = arguments.dead_storage
    return [
        _Lake(
            {"full_supply_level": full},
            functools.partial(hydropower.Plant.from_bathymetry, survey, spill_level=full, **site),
        )
        for full in _numbers(arguments, "full_supply_level", "m")
    ]


def _numbers(arguments: argparse.Namespace, name: str, unit: str) -> list[float]:
    """Read several numbers. Those without a unit of their own have that of the last, if any."""
    words = re.split(r"\s+(?=[-+.\d])", " ".join(getattr(arguments, name)).strip())
    figures = [parse(_flag(name), word, monthly=False) for word in words]
    return [
        checks.number(
            _flag(name), each._replace(unit=each.unit or figures[-1].unit).value, unit=unit
        )
        for each in figures
    ]


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
