"""Programs and pickles made with a release keep working."""

import dataclasses
import gzip
import json
import pickle
import pkgutil

import numpy as np
import pytest
import release
from support import doubts_ignored, python

RELEASED = json.loads((release.HERE / "interface-0.1.0.json").read_text("utf-8"))
# `pyres size` gave an overconfident answer by default. `--generator fragments` still gives it, with
# the same number of traces.
RELEASED["pyres size --generator"]["takes"][-1] = "'bayesian'"
RELEASED["pyres size --traces"]["takes"][-1] = "None"
# These take a unit as well as any bare number.
for flag in "--min-release", "--max-release":
    RELEASED[f"pyres schedule {flag}"]["takes"][1] = "_weekly_volume"
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def breaks(old, new):
    """Yield each way in which a use of the old entry could fail on the new one."""
    if new is None:
        yield "is gone"
        return
    for key in ("members", "choices"):
        yield from (f"lost {name}" for name in old.get(key, ()) if name not in new[key])
    if old.get("takes") != new.get("takes") or new.get("required", 0) > old.get("required", 0):
        yield "takes something else"
    before, now = old.get("parameters", []), new.get("parameters", [])
    positional = [parameter for parameter in before if parameter[1] in BY_POSITION]
    if now[: len(positional)] != positional:
        yield "has other positional parameters"
    kept = now + [parameter[:2] for parameter in now]  # a required one may gain a default
    yield from (f"changed {parameter[0]}" for parameter in before if parameter not in kept)
    for name, kind, *default in now:
        if [name, kind, *default] not in before and not default and not kind.startswith("VAR"):
            yield f"needs {name}"


def test_names_parameters_and_flags_are_kept():
    current = release.interface()
    found = {name: list(breaks(old, current.get(name))) for name, old in RELEASED.items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([["b", "POSITIONAL_OR_KEYWORD"], ["c", "KEYWORD_ONLY", "1"]], "positional"),
        ([["a", "POSITIONAL_OR_KEYWORD"], ["c", "KEYWORD_ONLY", "2"]], "changed c"),
        (
            [["a", "POSITIONAL_OR_KEYWORD"], ["c", "KEYWORD_ONLY", "1"], ["d", "KEYWORD_ONLY"]],
            "needs d",
        ),
    ],
)
def test_a_break_is_noticed(new, fault):
    old = {"parameters": [["a", "POSITIONAL_OR_KEYWORD"], ["c", "KEYWORD_ONLY", "1"]]}
    assert fault in " ".join(breaks(old, {"parameters": new}))


def test_pickles_find_every_class_and_function_where_it_was():
    for name, entry in RELEASED.items():
        if "home" in entry:
            assert pkgutil.resolve_name(entry["home"]) is pkgutil.resolve_name(name), name


def test_a_pickle_may_be_what_first_imports_pyres(tmp_path):
    code = r"import pickle; print(pickle.loads(b'cpyres.supply._lake\nLake\n.').__name__)"
    assert python(code, tmp_path).strip() == "Lake"


@doubts_ignored
def test_released_pickles_open_whole_and_work_as_they_did():
    with gzip.open(release.HERE / "objects-0.1.0.pickle.gz") as file:
        stored = pickle.load(file)
    kinds = set()
    for (data, (columns, numbers)), (fresh, use) in zip(stored, release.objects(), strict=True):
        old = pickle.loads(data)
        kinds.add(type(old))
        assert type(old) is type(fresh)
        if dataclasses.is_dataclass(old):
            assert all(hasattr(old, field.name) for field in dataclasses.fields(old))
        assert repr(old).startswith(type(old).__name__)
        for item in old, pickle.loads(pickle.dumps(fresh)):
            found = release.outcome(use, item)
            added = len(found[0]) - len(columns)  # numbers, after the released columns
            assert found[0][: len(columns)] == columns
            kept = [row[: len(row) - added] for row in found[1]]
            # Fits stop at an optimiser's tolerance, which differs between versions of SciPy.
            tolerance = 1e-9 if item is old else 1e-5
            np.testing.assert_allclose(kept, numbers, tolerance, 1e-9, err_msg=repr(old))
    classes = (name for name, entry in RELEASED.items() if "members" in entry)
    assert kinds == set(map(pkgutil.resolve_name, classes))
