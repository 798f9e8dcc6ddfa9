"""A back-test as a plain loop over `water_value_samples`, `masse_release` and `optimize`."""

import numpy as np
from schedule_oracles import revenue_of

from pyres.scheduling import (
    ExponentialPrices,
    Scheme,
    masse_release,
    optimize,
    water_value_samples,
)


def regressed(columns, seen):
    """Forecast every year by least squares on the first, shrunk by James and Stein's factor."""
    count = len(seen)
    columns = [
        np.clip(column, column[:count].min(), column[:count].max())
        for column in columns
        if np.ptp(column[:count]) > 1e-9
    ]
    if not columns or np.ptp(seen) < 1e-12:
        return seen.mean()
    design, terms = np.column_stack([np.ones(len(columns[0])), *columns]), len(columns)
    line = design @ np.linalg.solve(design[:count].T @ design[:count], design[:count].T @ seen)
    determination = np.corrcoef(line[:count], seen)[0, 1] ** 2
    chance = (terms + 2) / (count - terms - 1) * (1 / determination - 1)
    return seen.mean() + max(1 - chance, 0) * (line - seen.mean())


def outlooks(flows, count, predictor, values):
    """Yield for each week the inflow expected in every year, and next week's values by storage."""
    weeks, everywhere = len(flows), np.ones(flows.shape[1])
    for week in range(weeks):
        signs = [] if predictor is None else [predictor[week]]
        inflow = regressed([*signs, *flows[:week][-2:]], flows[week, :count]) * everywhere
        if week == weeks - 1:  # Nothing is forecast of the next year.
            yield inflow, np.outer(values.mean.loc[1], everywhere)
            return
        rest = flows[week + 1 :, :count].sum(axis=0)
        rest = regressed([*signs, *flows[:week][-1:]], rest) * everywhere
        samples = values.samples.loc[week + 2].to_numpy()
        yield inflow, np.array([regressed([rest], row) * everywhere for row in samples]).clip(0)


def reserves(scheme, training):
    """Return the least storage after each week that lasts through any training year, repeated."""

    def needed(flows):
        storage = 0
        for volume in flows[::-1]:
            storage = max(storage + scheme.min_release - volume, 0)
        return min(storage, scheme.capacity)

    return [
        max(needed([*year[week + 1 :], *year]) for year in training.T)
        for week in range(len(training))
    ]


def operated(scheme, year, storage, tables, expected, kept):
    """Return each week's release, spill, storage and revenue under Massé's rule."""
    rows, initial = [], storage
    for week, inflow in enumerate(year):
        state = {"values": tables[week], "scheme": scheme, "week": week + 1, "storage": storage}
        water = storage + inflow
        release = min(masse_release(**state, inflow=expected[week]), water - kept[week])
        release = min(max(release, scheme.min_release), water)
        if (excess := water - scheme.capacity) > release:
            release = max(release, min(masse_release(**state, inflow=inflow), excess))
        storage = min(water - release, scheme.capacity)
        rows.append([release, water - release - storage, storage])
    release, _, storages = np.transpose(rows)
    so_far = [
        revenue_of(scheme, initial, release * (np.arange(len(year)) < weeks), storages)
        for weeks in range(len(year) + 1)
    ]
    return np.c_[rows, np.diff(so_far)]


def by_masse(flows, scheme, count, storages, initial, final, predictor=None):
    """Return the course of each tested year, by policy."""
    training, weeks = flows[:, :count], len(flows)
    values = water_value_samples(training, scheme, storages, final_storage=final)
    kept, ahead = reserves(scheme, training), list(outlooks(flows, count, predictor, values))
    courses = {"no_forecast": [], "forecast": []}
    for k in range(count, flows.shape[1]):
        # The rule reads one row of a week's table, so every row may as well be that one.
        informed = [0 * values.mean + row[:, k] for _, row in ahead]
        for policy, tables, expected in (
            ("no_forecast", [values.mean] * weeks, training.mean(axis=1)),
            ("forecast", informed, [inflow[k] for inflow, _ in ahead]),
        ):
            courses[policy].append(operated(scheme, flows[:, k], initial, tables, expected, kept))
    return courses


def credit(scheme, average, initial, end, final):
    """Return what an average year earns more from `end` than from `initial`."""
    after, before = (
        optimize(average, scheme, initial_storage=start, final_storage=final).revenue
        for start in (end, initial)
    )
    return after - before


def small_scheme(**changes):
    """Return a lake with a year of five steps."""
    prices = ExponentialPrices([5, 8, 6, 2, 3], 4)
    terms = {"capacity": 10, "energy_rate": {0: 1, 10: 1.2}, "max_release": 7} | changes
    return Scheme(prices=prices, **terms)
