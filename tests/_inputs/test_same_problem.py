"""One problem, stated in many ways, gets one answer from every public name, or a listed refusal.

To be quick, each case draws a few presentations. PYRES_SWEEP=whole takes them all,
and PYRES_SWEEP_SEED draws other units, orders and presentations.
"""

import contextlib
import functools
import inspect
import itertools
import os
import re
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import same_problem_dam
import same_problem_energy
import same_problem_outlook
import same_problem_scheduling
import same_problem_stress
import same_problem_supply
from same_problem_answers import Reader, differences, instants
from same_problem_lists import ALWAYS, EXEMPT, REFUSALS
from same_problem_presentations import PANDAS, other_order, shown
from same_problem_tags import BySite, Given, Made, public
from same_problem_ways import DRAWS, WAYS

import pyres

SEED = int(os.environ.get("PYRES_SWEEP_SEED", "0"))
WHOLE = os.environ.get("PYRES_SWEEP") == "whole"
AREAS = (
    same_problem_supply,
    same_problem_outlook,
    same_problem_stress,
    same_problem_dam,
    same_problem_energy,
    same_problem_scheduling,
)
LISTED = [case for area in AREAS for case in area.CASES]
CASES = {case.title: case for case in LISTED}
REFUSED = {
    (title.strip(), way): words
    for (way, words), titles in REFUSALS.items()
    for title in titles.split(";")
}
LIBRARIES = sorted({way.needs for way in WAYS.values()} - {None})


@pytest.fixture(autouse=True, scope="module")
def _scratch_folder(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("same_problem")):
        yield


def plain(given):
    return shown(given) if given.plain is None else given.plain


def rebuilt(node, change, *, reorder=None, call=False):
    """Return a tree of arguments with each `Given` changed; with `call`, ready to pass."""
    again = functools.partial(rebuilt, change=change, reorder=reorder, call=call)
    if isinstance(node, Made):
        if hasattr(node.call, "cache_info"):
            return again(node.call())
        arguments = again(node.arguments)
        return node.call(**arguments) if call else Made(node.call, **arguments)
    if isinstance(node, dict):
        names = reorder(list(node)) if reorder and isinstance(node, BySite) else node
        return {name: again(node[name]) for name in names}
    if type(node) in (list, tuple):
        return type(node)(map(again, node))
    return change(node) if isinstance(node, Given) else node


def seeded(*words):
    return np.random.default_rng([SEED, zlib.crc32(" ".join(words).encode())])


@functools.cache
def restated(title, name):
    """Return a case's arguments in a presentation, or None if that has nothing to restate."""
    rng, way, changed = seeded(title, name), WAYS[name], []

    def change(given):
        ready = way.first(given, rng) or given
        changed.append(way.restate(ready, rng))
        new = changed[-1] or way.others(ready, rng) or ready
        return given if new is given else replace(new, plain=None, was=given)

    def reorder(names):
        return [names[k] for k in other_order(len(names), rng)]

    arguments = rebuilt(CASES[title].arguments, change, reorder=way.shuffles and reorder)
    return arguments if any(changed) else None


def ways_of(title, library):
    """Return the presentations of a case that need this optional library, or none."""
    case = CASES[title]
    chosen = set(case.only or ALWAYS.get(title, ()))
    for ways in () if case.only else DRAWS:
        # A library's presentation is drawn if it comes before every plain one that applies.
        fitting = (
            name
            for name in seeded(title, *ways).permutation(ways).tolist()
            if name not in case.without
            and WAYS[name].needs in (None, library)
            and (WHOLE or (title, name) not in REFUSED)
            and restated(title, name)
        )
        chosen.update(fitting if WHOLE else itertools.islice(fitting, 1))
    return sorted(name for name in chosen if WAYS[name].needs == library)


def same_object(one, other):
    if type(one) is not type(other):
        return False
    if isinstance(one, PANDAS):
        return one.equals(other) and one.attrs == other.attrs
    return np.array_equal(one, other)


def answer(case, arguments):
    """Make the call, and return its figures in the baseline's unit and labels."""
    news = []

    def passed(given):
        value = plain(given)
        if given.was is not None and not any(news):
            news.append(not same_object(value, plain(given.was)))
        return value

    ready = rebuilt(arguments, passed, call=True)
    assert arguments is case.arguments or any(news), "The presentation changes no argument."
    leading = [ready.pop(name) for name in ("self", "*") if name in ready]
    result = public(case.name)(*leading, **ready)
    dates = None
    if case.like:
        ours, theirs = (instants(a[case.like].values.index) for a in (arguments, case.arguments))
        dates = dict(zip(sorted(ours.tolist()), theirs.tolist(), strict=False))
    bare = dict.fromkeys(case.keeps[1:], arguments[case.keeps[0]].size) if case.keeps else None
    return Reader(dates, bare).read(case.use(result) if case.use else result)


@functools.cache
def baseline(title):
    figures = answer(CASES[title], CASES[title].arguments)
    assert any(np.nan_to_num(part).any() for part in figures.values() if part.dtype.kind == "f")
    return figures


def raised_by_pyres(error):
    trace = error.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    return Path(trace.tb_frame.f_code.co_filename).is_relative_to(Path(pyres.__file__).parent)


def faults_of(title, way):
    words, expected = REFUSED.get((title, way)), baseline(title)
    arguments = restated(title, way)
    assert arguments, f"{title} has nothing to state as {way}."
    try:
        found = answer(CASES[title], arguments)
    except Exception as error:
        refusal = isinstance(error, ValueError | TypeError | pyres.ReservoirWarning)
        if words and refusal and raised_by_pyres(error) and re.search(words, str(error)):
            return []
        return [f"{type(error).__name__}: {error}"]
    return ["the listed refusal does not come"] if words else differences(found, expected)[:2]


def sweep(titles, library):
    """Return the faults of each comparison that needs this optional library, or none."""
    ways = ((title, way) for title in titles for way in ways_of(title, library))
    return {f"{title} as {way}": faults_of(title, way) for title, way in ways}


def require_no_fault(outcomes):
    assert outcomes
    faults = [f"{name}: {fault}" for name, faults in outcomes.items() for fault in faults]
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("title", CASES)
def test_a_restated_problem_has_the_same_answer(title):
    require_no_fault(sweep([title], None))


@pytest.mark.parametrize("library", LIBRARIES)
def test_so_has_one_in_the_objects_of_another_library(library):
    pytest.importorskip(library)
    require_no_fault(sweep(CASES, library))


def test_so_has_one_with_model_dates_where_xarray_is_not_imported(monkeypatch):
    pytest.importorskip("cftime")
    monkeypatch.delitem(sys.modules, "xarray", raising=False)
    titles = "supply.performance", "supply.design_storage", "synthetic.independence_test"
    require_no_fault({title: faults_of(title, "cftime objects") for title in titles})


def identity(item):
    """Make one of a name's aliases, and of a method and those that inherit it."""
    return getattr(item, "__func__", item)


def public_names(package=pyres, prefix=""):
    for name in package.__all__:
        item = getattr(package, name)
        if inspect.ismodule(item):
            yield from public_names(item, f"{prefix}{name}.")
        elif callable(item):
            yield prefix + name
            for member in dir(item) if inspect.isclass(item) else ():
                method = getattr(item, member)
                if member[0] != "_" and (inspect.isfunction(method) or inspect.ismethod(method)):
                    yield f"{prefix}{name}.{member}"


def test_every_public_name_is_swept_or_exempt():
    names = {identity(public(name)): name for name in public_names()}
    swept = {identity(public(case.name)) for case in CASES.values()}
    listed = [name for group in EXEMPT.values() for name in group.split()]
    exempt = {identity(public(name)) for name in listed}
    assert sorted(names[item] for item in names.keys() - swept - exempt) == []
    assert sorted(names[item] for item in swept & exempt) == []
    assert swept | exempt <= names.keys()
    assert len(exempt) == len(listed)


def test_a_name_exempt_for_taking_no_argument_takes_none():
    for name in EXEMPT["It takes no argument."].split():
        assert set(inspect.signature(public(name)).parameters) <= {"self"}, name


def test_the_lists_name_only_comparisons_that_are_made():
    assert len(CASES) == len(LISTED)
    for title, way in REFUSED:
        assert way in (CASES[title].only or WAYS), (title, way)
        assert WAYS[way].needs or restated(title, way), (title, way)
    assert [title for title in ALWAYS if CASES[title].only] == []


def test_every_presentation_is_compared_and_not_only_refused():
    made = {way for title in CASES for way in ways_of(title, None) if (title, way) not in REFUSED}
    assert made == {name for name, way in WAYS.items() if way.needs is None}


@pytest.mark.parametrize(
    ("way", "misread"),
    [
        ("other units", lambda given: pd.Series(given.to_numpy(), given.index)),
        ("rates", lambda given: pd.Series(given.to_numpy(), given.index)),
        ("stated ends", lambda given: pd.Series(given.to_numpy(), given.index)),
        ("shuffled", lambda given: given.to_numpy() if len(given) == 12 else given),
        ("another first month", lambda given: given.to_numpy() if len(given) == 12 else given),
    ],
)
def test_the_sweep_notices_a_function_that_drops_units_or_labels(way, misread, monkeypatch):
    case, right = CASES["supply.required_storage"], pyres.supply.required_storage
    baseline(case.title)

    def wrong(inflow, pattern, **others):
        return right(misread(inflow), pattern=misread(pattern), **others)

    monkeypatch.setattr(pyres.supply, "required_storage", wrong)
    assert faults_of(case.title, way)
