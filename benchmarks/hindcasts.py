"""Outlooks from past dates, against what followed: `python -m benchmarks.hindcasts [GENERATOR]`.

Each is made from the record up to its date alone, and starts from the storage that the reservoir
would have had by then. Its rival has the same generator and season, but ignores the recent flows.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import pyres
from benchmarks.calibration import headings, judged, rivers, row
from benchmarks.timing import best_times, duration
from pyres import synthetic

LEADS = np.array([1, 3, 6, 12, 18])
BAND, TARGET = (0.1, 0.9), (0.72, 0.88)
FIRST_YEARS, TRACES = 30, 500
STRIDE = 11  # months between dates, so that they go through all twelve
DRAFT, STORAGE_RATIO = 0.75, 0.75  # of the first years' mean month, and of their mean year


def share_between(traces: np.ndarray, outcomes: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return how far each outcome lies between two quantiles of its `traces[lead, trace]`.

    Its rank is spread evenly among the traces that it ties with. A lake that is full in most traces
    and in fact thus counts only in part, where a band with closed ends would always hold it.
    """
    tolerance, count = 1e-9 * np.abs(traces).max(), traces.shape[1] + 1
    lowest = (traces < outcomes[:, None] - tolerance).sum(axis=1) / count
    highest = ((traces <= outcomes[:, None] + tolerance).sum(axis=1) + 1) / count
    return (highest.clip(low, high) - lowest.clip(low, high)) / (highest - lowest)


def crps(traces: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Return the continuous ranked probability score of each row; lower is better."""
    count = traces.shape[1]
    half_spread = np.sort(traces) @ (2 * np.arange(count) + 1 - count) / count**2
    return np.abs(traces - outcomes[:, None]).mean(axis=1) - half_spread


def hindcasts(record: pd.Series, generator: type, offset: int) -> Iterator[pd.DataFrame]:
    """Yield the scores of each date's storage and cumulative inflow, by lead."""
    mean, steps = record[: 12 * FIRST_YEARS].mean(), LEADS[-1]
    capacity, demand = 12 * STORAGE_RATIO * mean, DRAFT * mean
    actual = pyres.simulate(record.to_numpy(), capacity, demand).storage
    for now in range(12 * FIRST_YEARS + offset % STRIDE, len(record) - steps + 1, STRIDE):
        model, held = generator.fit(record[: now // 12 * 12]), actual[now - 1]
        options = {"initial_storage": held, "generator": model, "traces": TRACES, "rng": now}
        ours = pyres.outlook(record[:now], capacity, demand, **options)
        blind = model.generate(3, TRACES, rng=now).to_numpy()[now % 12 :][:steps]
        rival = pyres.simulate(blind, capacity, demand, initial_fill=min(held / capacity, 1))
        later = slice(now, now + steps)
        cases = {
            "storage": (ours.storage, rival.storage, actual[later]),
            "inflow": (ours.inflow.cumsum(), blind.cumsum(axis=0), record[later].cumsum()),
        }
        for quantity, paths in cases.items():
            traces, others, outcomes = (np.asarray(path)[LEADS - 1] for path in paths)
            scores = {
                "inside": share_between(traces, outcomes, *BAND),
                "below": share_between(traces, outcomes, 0, BAND[0]),
                "lowest": share_between(traces, outcomes, 0, 0.02),
                "ours": crps(traces, outcomes) / mean,
                "rival": crps(others, outcomes) / mean,
                "chance": ours.chance_of_failure,
                "failed": actual[later].min() <= 0,
            }
            yield pd.DataFrame({"quantity": quantity, "lead": LEADS, **scores})


def by_lead(scores: pd.DataFrame) -> None:
    names = "In the 80% band", "Below it", "In the lowest 2%", "Middle half of rivers"
    headings("Quantity", "Months", *names, "Score better by", "Rivers better")
    for (quantity, lead), part in scores.groupby(["quantity", "lead"], sort=False):
        own, means = part.groupby("river").mean(numeric_only=True), part.mean(numeric_only=True)
        gain = 1 - means["ours"] / means["rival"]
        row(
            quantity.capitalize(),
            lead,
            judged(means["inside"], TARGET),
            f"{means['below']:.1%}",
            f"{means['lowest']:.1%}",
            "{:.0%}–{:.0%}".format(*own["inside"].quantile([0.25, 0.75])).replace("%–", "–"),
            f"{gain:.1%}" + " MISSED" * bool(gain <= 0),
            f"{(own['ours'] < own['rival']).sum()} of {len(own)}",
        )
    shares = scores[scores["quantity"] == "storage"].groupby("river")["inside"].mean()
    print(
        f"\nOver all leads, a river's band held {shares.min():.0%} ({shares.idxmin()}) to "
        f"{shares.max():.0%} ({shares.idxmax()}) of its storages; "
        f"{shares.between(*TARGET).sum()} of {len(shares)} are within the target.\n"
    )


def failures(scores: pd.DataFrame) -> None:
    dates = scores[(scores["quantity"] == "storage") & (scores["lead"] == LEADS[-1])]
    headings("Chance of failure", "Outlooks", "Mean chance", "Failed")
    classes = pd.cut(dates["chance"], [0, 0.01, 0.1, 0.5, 1], include_lowest=True)
    for span, part in dates.groupby(classes, observed=True):
        shares = (f"{part[name].mean():.1%}" for name in ("chance", "failed"))
        row(f"{100 * max(span.left, 0):.0f}–{span.right:.0%}", len(part), *shares)


def speed(generator: type) -> None:
    record, options = pyres.datasets.flat_brook()[:-4], {"generator": generator, "workers": 1}
    (best,) = best_times(lambda: pyres.outlook(record, 40, 6, initial_storage=20, **options))
    print(f"\nAn outlook with its defaults takes {duration(best)} on one thread.")


def main(name: str = "Bayesian") -> None:
    generator = getattr(synthetic, name)
    scores = pd.concat(
        {
            river: pd.concat(hindcasts(record, generator, offset))
            for offset, (river, record) in enumerate(rivers().items())
        },
        names=["river"],
    ).reset_index("river")
    print(f"{len(scores) // (2 * len(LEADS))} outlooks with {name}\n")
    by_lead(scores)
    failures(scores)
    speed(generator)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pyres.ReservoirWarning)
    main(*sys.argv[1:2])
