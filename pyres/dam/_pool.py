"""A flood, a lake and its outlet, checked against each other and laid out for the kernel."""

from typing import NamedTuple

import numpy as np

from pyres._core import routing as kernel
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.instants import Duration, at_instants
from pyres._inputs.records import Record
from pyres._inputs.types import Amount, Flows
from pyres._inputs.units import HM3, M3S
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres.dam._spillway import LARGEST, Outlet, RatingTable, Spillway, check_level, check_outlet
from pyres.reservoir import Bathymetry

_ORDINATE_COST = 200  # ns


class Routing(NamedTuple):
    """The arguments of `route_flood`, once checked."""

    record: Record  # m³/s
    seconds: Floats
    bathymetry: Bathymetry
    spillway: Spillway | RatingTable
    initial_level: float


class Course(NamedTuple):
    """What the lake does: `[time, flood]` for the first three, and one for each flood after."""

    level: Floats
    storage: Floats  # hm³
    outflow: Floats
    peak_level: Floats  # beyond the tables, if need be
    peak_outflow: Floats
    peak_seconds: Floats


def check_routing(
    hydrograph: Flows,
    bathymetry: Bathymetry,
    spillway: Outlet,
    *,
    initial_level: Amount | None,
    step: Duration | None,
) -> Routing:
    """Check a flood, and that the survey covers the crest and the level at the start."""
    record, seconds = at_instants("hydrograph", hydrograph, unit=M3S, step=step)
    record.require_finite(minimum=0, maximum=LARGEST)
    checks.instance("bathymetry", bathymetry, Bathymetry)
    checks.number("The bathymetry's top", bathymetry.capacity, maximum=LARGEST)
    outlet = check_outlet(spillway)
    require_surveyed("The spillway's crest", outlet.crest, bathymetry)
    if outlet.crest >= bathymetry.head[-1]:
        raise ValueError(
            f"The flood overtops the survey, which ends at the spillway's crest ({outlet.crest:g} "
            "m). Extend the bathymetry to the top of the dam."
        )
    start = outlet.crest if initial_level is None else check_level("initial_level", initial_level)
    require_surveyed("initial_level", start, bathymetry)
    return Routing(record, seconds, bathymetry, outlet, start)


def require_surveyed(name: str, level: float, bathymetry: Bathymetry) -> None:
    """Refuse a level that the survey does not cover."""
    lowest, highest = bathymetry.head[[0, -1]]
    if not lowest <= level <= highest:
        raise ValueError(
            f"{name} ({level:g} m) is outside the survey, which runs from {lowest:g} to "
            f"{highest:g} m. Put both on one datum, or extend the bathymetry."
        )


class Pool(NamedTuple):
    """A lake against its surcharge: the m³ above the crest, which are negative below it."""

    at_crest: float  # hm³
    initial: float
    surcharge: Floats
    level: Floats
    outlet: dict[str, Floats]  # the kernel's table, from the crest up
    weir: float  # its coefficient times its width; negative for a rating table

    @classmethod
    def of(
        cls, survey: Bathymetry, spillway: Spillway | RatingTable, initial_level: float
    ) -> "Pool":
        """Merge the rows of the survey with those of the outlet."""
        rated = spillway.level if isinstance(spillway, RatingTable) else np.array([spillway.crest])
        rated = rated[(rated >= spillway.crest) & (rated < survey.head[-1])]
        volumes = np.r_[np.interp(rated, survey.head, survey.volume), survey.volume]
        surcharge, rows = np.unique((volumes - volumes[0]) * HM3.size, return_index=True)
        level = np.r_[rated, survey.head][rows]
        above = surcharge >= 0
        if isinstance(spillway, RatingTable):
            values, weir = np.interp(level[above], spillway.level, spillway.outflow), -1.0
        else:
            values, weir = level[above] - spillway.crest, spillway.coefficient * spillway.width
        values = np.maximum.accumulate(np.maximum(values, 0))  # whatever the rounding
        slopes = np.diff(values) / np.diff(surcharge[above])
        initial = np.interp(initial_level, level, surcharge)
        outlet = {"rows": surcharge[above], "values": values, "slopes": slopes}
        return cls(float(volumes[0]), float(initial), surcharge, level, outlet, weir)

    def level_at(self, surcharge: Floats) -> Floats:
        """Return the level. Above the survey, the lake is taken to keep its last area."""
        row = np.searchsorted(self.level, self.level[-1]) - 1  # the last that is below the top
        rise = (self.level[-1] - self.level[row]) / (self.surcharge[-1] - self.surcharge[row])
        beyond = np.maximum(surcharge - self.surcharge[-1], 0)
        return np.interp(surcharge, self.surcharge, self.level) + beyond * rise

    def route(self, inflow: Floats, seconds: Floats, *, workers: int | None) -> Course:
        """Run the kernel on `inflow[time, flood]`."""
        steps, floods = inflow.shape
        level, storage, outflow = allocate("The routed floods", 3, floods, steps)
        peak = np.empty((len(kernel.PEAK), floods))

        def task(some: slice) -> None:
            followed = kernel.route(
                inflow[:, some],
                times=seconds,
                **self.outlet,
                weir=self.weir,
                initial=self.initial,
                surcharge=storage[some],
                outflow=outflow[some],
                peak=peak[:, some],
            )
            if not followed:
                raise ValueError(
                    "The lake is too small beside its spillway to be followed over the "
                    "hydrograph's steps. Check the units of bathymetry, spillway and hydrograph."
                )
            level[some] = np.interp(storage[some], self.surcharge, self.level)
            storage[some] = self.at_crest + storage[some] / HM3.size

        split(task, floods, _ORDINATE_COST * steps, workers, align=1)
        peaks = named(kernel.PEAK, peak)
        return Course(
            level=level.T,
            storage=storage.T,
            outflow=outflow.T,
            peak_level=self.level_at(peaks["surcharge"]),
            peak_outflow=peaks["outflow"],
            peak_seconds=peaks["time"],
        )
