"""Flows that allow for how little a record tells of its river."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pyres._core import patterns as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.types import Distribution, Flows
from pyres.synthetic._model import Model, Sampler
from pyres.synthetic._posterior import check_prior
from pyres.synthetic._recent import whole_years
from pyres.synthetic._uncertain_seasons import UncertainSeasons
from pyres.synthetic._uncertain_years import UncertainYears
from pyres.synthetic._year_so_far import continued
from pyres.synthetic._years import own_seasons, require_fittable, require_range, seasonal_record

# Earlier years have told the posterior what they can, and would only slow each trace.
_YEARS_FOLLOWED = 25
#: The seasons of a few observed years foretell each other better than those of a new year do.
#: Without this allowance, an 80% band held 73% of the outcomes in benchmarks/hindcasts.py.
DOUBT = 0.12


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bayesian(Model):
    """Traces that each have their own mean, spread, skew and persistence, drawn from a posterior.

    A power of the annual flow, between 0.1 and 1.2, is fractional Gaussian noise. A record with
    years of no flow takes its normal scores instead. The priors of the mean and the log spread are
    flat (Tyralis and Koutsoyiannis 2014). Months follow an observed year of like size. Its dry
    season is deepened or eased by a second such noise, and its start follows on from the year
    before. The years that are fitted end with the dry season, wherever the record starts.

    A trace is the river at some later time, unless it is generated ``after=`` the record. The
    median trace has about the record's mean. On an ephemeral river a few are so much wetter that
    the mean of all is higher, by a fifth or so.

    Make one with `fit`.

    Attributes
    ----------
    first_month : int
        Month that starts a year.
    """

    first_month: int
    _lead: int  # steps of a water year that lie before the start of a trace
    _years: UncertainYears
    _seasons: UncertainSeasons | None
    _any_step = _never_negative = True
    _block_values = 2**18  # it makes many small NumPy calls for each block

    def __init__(self) -> None:
        raise TypeError("A posterior comes from a record; use Bayesian.fit(record).")

    @classmethod
    def fit(
        cls,
        record: Flows,
        *,
        hurst: float | Distribution | None = None,
        first_month: int | None = None,
        steps_per_year: int | None = None,
    ) -> Self:
        """Weigh the parameters by how well they explain the record.

        Parameters
        ----------
        record : array_like or Series
            Volumes by month or another step, none negative. Annual ones are indexed by date or by
            year, or have ``steps_per_year=1``. The traces have the same step.
        hurst : float or frozen SciPy distribution, optional
            The prior of the Hurst coefficient. By default it is normal, with the mean of 0.73 and
            the deviation of 0.09 of Hurst (1951). A number, from 0.01 to 0.99, is the known
            coefficient of the record's own years, which are then fitted as they are.
        first_month : int, optional
            Month that starts a trace; by default the record's first. Only whole years are used.
        steps_per_year : int, optional
            By default from the dates, or 12 without them.
        """
        prior, checked = check_prior(hurst), single_record("record", record)
        require_range(checked, signed=False)
        seasons = own_seasons(checked) if steps_per_year is None else steps_per_year
        history = seasonal_record(checked, seasons, first_month)
        require_fittable(history.values.sum(axis=(1, 2)))
        values = history.values[:, :, 0]
        offset = 0 if len(prior.hursts) == 1 else _start_of_water_year(values)
        values = np.roll(values, -offset)  # the steps before the cut complete the last year
        model = object.__new__(cls)
        checks.assign(
            model,
            first_month=history.first_month,
            _lead=-offset % values.shape[1],
            _years=UncertainYears.fit(values.sum(axis=1), prior),
            _seasons=UncertainSeasons.fit(values, prior) if values.shape[1] > 1 else None,
        )
        return history.mark(model)

    @property
    def hurst(self) -> float:
        """Posterior mean of the annual flows' Hurst coefficient."""
        return self._years.posterior.mean_hurst

    @property
    def steps_per_year(self) -> int:
        """Number of steps in a generated year."""
        return 1 if self._seasons is None else self._seasons.shares.shape[1]

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        if past is not None:
            return self._continuation(years * self.steps_per_year, past, 0)
        drawn, lead = years + (self._lead > 0), self._lead
        sample_years = self._water_years(drawn, None)

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            _, traces, steps = flows.shape
            whole = np.empty((1, traces, drawn * self.steps_per_year))
            sample_years(whole, stream)
            flows[:] = whole[..., lead : lead + steps]

        return sample

    def _continuation(self, steps: int, recent: Floats, season: int) -> Sampler:
        seasons = self.steps_per_year
        season = (season + self._lead) % seasons
        return continued(
            self._water_years, steps, recent, season=season, seasons=seasons, doubt=DOUBT
        )

    def _water_years(self, years: int, past: Floats | None) -> Sampler:
        """Draw years that end with the dry season, as any `past[step, 1]` does."""
        seasons, known = self._seasons, self._known_years(past)
        sample_years = self._years.sampler(years, known.sum(axis=1))
        if seasons is None:
            return lambda flows, stream: np.copyto(flows, sample_years(flows.shape[1], stream))
        sample_depths = seasons.depth_sampler(years, known)

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            annual = sample_years(flows.shape[1], stream)
            kernel.split(
                seasons,
                annual=annual,
                depth=sample_depths(annual, stream),
                uniform=stream.random(annual.shape),
                previous=known[-1:, -1].copy(),
                flows=flows[0],
            )

        return sample

    def _known_years(self, past: Floats | None) -> Floats:
        past = np.empty((0, 1)) if past is None else past
        return whole_years(past, self.steps_per_year)[-_YEARS_FOLLOWED:]

    def _cost(self) -> float:
        return 10 + 200 / self.steps_per_year

    def __repr__(self) -> str:
        return (
            f"Bayesian({self._years.posterior.freedom + 1} years of {self.steps_per_year} steps, "
            f"hurst={self.hurst:.2f})"
        )


def _start_of_water_year(values: Floats) -> int:
    """Return the season at which the dry season of `values[year, season]` has taken most.

    A cut through the wet season shares each flood between two years, which passes for persistence.
    """
    surplus = values.mean(axis=0) / values.mean() - 1
    stored = surplus.cumsum() - surplus
    return int(np.argmax(stored <= stored.min() + 1e-9))  # the first of equals, in any unit
