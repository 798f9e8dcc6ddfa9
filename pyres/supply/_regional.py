"""The design study over many sites."""

import functools
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.containers import as_argument, as_table, column_of
from pyres._inputs.quantities import split, usable
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount, Flows, Numbers, Seed
from pyres._inputs.units import HM3, KM2
from pyres._running.optional import Axes, DataArray, Figure
from pyres._running.results import Result
from pyres._running.studies import run_cases
from pyres._running.warnings import warn
from pyres.supply._curves import StorageCurves
from pyres.supply._design import Design, DesignOptions, design_storage

_KEYS = ["draft", "reliability"]


@dataclass(frozen=True, eq=False, repr=False)
class RegionalStudy(Result):
    """Design storage at many sites, and the curves through it.

    Attributes
    ----------
    table : DataFrame
        Each site's `Design.table`, with its ``site`` and its mean annual flow ``depth`` in mm.
    curves, historical_curves, mean_curves : StorageCurves
        Through the design values, the records' own estimates, and the means of the traces: the
        counterparts of Silva's Tables 5.6, 5.4 and 5.5.
    failures : dict
        Why a site was left out, by site.
    """

    table: pd.DataFrame
    curves: StorageCurves
    historical_curves: StorageCurves
    mean_curves: StorageCurves
    failures: dict[Any, str]

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `table`."""
        return self.table.copy()

    def plot(
        self,
        *,
        reliability: float | None = None,
        confidence: float | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the sites, and the curves through them as `StorageCurves.plot` does."""
        from pyres.plot import _regional

        return _regional.storage_curves(
            self.curves, reliability=reliability, confidence=confidence, ax=ax, sites=self.table
        )

    def _summary(self) -> dict[str, str]:
        sites = f"{self.table['site'].nunique()}, and {len(self.failures)} left out"
        return {"sites": sites, **self.curves._summary()}


def regional_study(
    records: Mapping[Any, Flows] | pd.DataFrame | DataArray,
    areas: Mapping[Any, Amount] | pd.Series | DataArray,
    drafts: Numbers,
    reliabilities: Numbers,
    confidences: Numbers,
    *,
    rng: Seed | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    **options: Unpack[DesignOptions],
) -> RegionalStudy:
    """Run `design_storage` at each site, and fit storage against flow depth (Silva eq. 2.15).

    Parameters
    ----------
    records : dict of Series, or DataFrame
        Volumes by site, in hm³ unless they state a unit. Records of different periods go in a dict.
    areas : dict or Series
        Catchment area in km² by site.
    drafts, reliabilities, confidences
        As in `design_storage`.
    rng : optional
        A seed fixes the result, whatever runs the sites.
    progress : bool, default False
        Whether to show a bar.
    executor : concurrent.futures.Executor, optional
        Runs the sites, each on one thread.
    workers : int, optional
        Threads, if there is no executor.
    **options
        Further options of `design_storage`. Give `generator` as a class or a function, so that each
        site gets its own fit.

    Returns
    -------
    RegionalStudy
        A site with bad data is left out, with a warning.
    """
    bare, stated = split("areas", areas)
    sites, by_site = as_table(records), as_argument(bare)
    if not isinstance(sites, Mapping | pd.DataFrame) or not isinstance(by_site, pd.Series):
        raise TypeError("records must be a dict or DataFrame, and areas a dict or Series, by site.")
    if len(set(sites)) < len(list(sites)) or not by_site.index.is_unique:
        raise ValueError("records and areas must not name a site twice.")
    if not callable(options.get("generator") or design_storage):
        raise TypeError(
            "generator must be a class or a function, since each site needs its own fit."
        )
    study = functools.partial(
        design_storage,
        drafts=np.unique(checks.each("drafts", drafts, checks.draft)),
        reliabilities=np.unique(checks.each("reliabilities", reliabilities, checks.reliability)),
        confidences=np.unique(checks.each("confidences", confidences, checks.probability)),
        workers=1,
        **options,
    )
    seeds = np.random.default_rng(rng).integers(2**63, size=len(set(sites))).tolist()
    unit = usable("areas", stated, KM2) or KM2
    km2 = {str(site): (area, unit.size / KM2.size) for site, area in by_site.items()}
    cases = {
        site: (column_of(sites, site), km2.get(str(site)), seed)
        for site, seed in zip(sites, seeds, strict=True)
    }
    task = functools.partial(_study_site, study)
    results, failures = run_cases(
        task, cases, "site", executor=executor, workers=workers, progress=progress
    )
    table, historical, mean = (
        pd.concat(
            [
                part.assign(site=[site] * len(part))
                for site, part in zip(results, parts, strict=True)
            ],
            ignore_index=True,
        )
        for parts in zip(*results.values(), strict=True)
    )
    curves = _fit(table, [*_KEYS, "confidence"])
    if doubtful := int((curves.table["sites"] < max(len(results), 2)).sum()):
        warn(
            f"{doubtful} curves lack sites: they need two of different depth, and leave out those "
            "that need no storage. See the column `sites` of curves.table."
        )
    first = ["site", "depth"]
    return RegionalStudy(
        table=with_unit(
            table[first + list(table.columns.drop(first))], {"depth": "mm", "storage": "hm3"}
        ),
        curves=curves,
        historical_curves=_fit(historical, _KEYS),
        mean_curves=_fit(mean, _KEYS),
        failures=failures,
    )


def _study_site(study: Callable[..., Design], case: Any) -> list[pd.DataFrame]:
    record, area, seed = case
    if area is None:
        raise ValueError("areas has no value for this site.")
    area = checks.number("area", area[0], above=0) * area[1]
    design = study(record, rng=seed)
    stated = split("record", design.table["storage"])[1]
    hm3 = (usable("record", stated, HM3) or HM3).size / HM3.size
    mean = design.estimates.mean(axis=1).rename("specific_storage").reset_index()
    depth = 1000 * design.mean_annual_flow * hm3 / area
    table = design.table.assign(storage=design.table["storage"] * hm3)
    return [part.assign(depth=depth) for part in (table, design.historical, mean)]


def _fit(table: pd.DataFrame, keys: list[str]) -> StorageCurves:
    """Regress the logarithms, as Silva does."""
    usable = table["specific_storage"] > 0
    x, y = (np.log(table[name].where(usable)) for name in ("depth", "specific_storage"))
    groups = [table[key] for key in keys]
    dx, dy = (values - values.groupby(groups).transform("mean") for values in (x, y))
    terms = {"x": x, "y": y, "xx": dx * dx, "xy": dx * dy, "yy": dy * dy}
    means = pd.DataFrame(terms).groupby(groups).mean()
    spread = means["xx"].where(means["xx"] > 1e-20)
    beta = means["xy"] / spread
    columns = {
        "alpha": 100 * np.exp((means["y"] - beta * means["x"]).clip(upper=700)),
        "beta": beta,
        "correlation": means["xy"] / np.sqrt(spread * means["yy"]),
        "sites": usable.groupby(groups).sum().where(beta.notna(), 0),
    }
    return StorageCurves(pd.DataFrame(columns), (table["depth"].min(), table["depth"].max()))
