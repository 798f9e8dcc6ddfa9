"""Several sites at once."""

import numpy as np
import pandas as pd
import pytest
from gauge_files import by_month, river, rows, same
from support import close

import pyres
from pyres.io import read_sites

A, B = river("2003-02-01", 59), river("2003-03-01", 61, seed=1)
BOTH = pd.concat({"0410": A, "0520": B}, axis=1, sort=True).asfreq("D")
SIDE_BY_SIDE = ["Flows in m3/s", *BOTH.assign(flag="A").to_csv(index_label="Date").splitlines()]
FILES = {
    "side by side": SIDE_BY_SIDE,
    "a row each": [
        "Date,Station,Flow (m3/s),Stage",
        *sorted([*rows(A, "%Y-%m-%d,0410,{},1.%d"), *rows(B, "%Y-%m-%d,0520,{},2.%d")]),
    ],
    "stacked": ["Flows in m3/s", "Gauge 0410", *rows(A), "Gauge 0520", *rows(B)],
    "days across": [
        ",".join(["Site,Year,Month", *(f"{day} (m3/s)" for day in range(1, 32))]),
        *by_month(A, "0410,%Y,%m"),
        *by_month(B, "0520,%Y,%m"),
    ],
}


@pytest.mark.parametrize("layout", FILES)
def test_every_layout_gives_the_same_frame(read_lines, layout):
    sites = read_lines(FILES[layout], read_sites)
    assert (list(sites), sites.attrs["unit"], sites.index.freqstr) == (list(BOTH), "m3/s", "D")
    same(sites, BOTH)
    close(pyres.to_volumes(sites).iloc[1], BOTH.loc["2003-03"].sum() * 0.0864)
    chosen = read_lines(FILES[layout], read_sites, sites=["0520", "0410"])
    same(chosen, BOTH[["0520", "0410"]])
    with pytest.raises(ValueError, match=r"no (site|column) '0630'.*\['0410', '0520'\]"):
        read_lines(FILES[layout], read_sites, sites=["0630"])


def test_a_lone_site_is_named_as_among_others(read_lines):
    lines = ["Date,Station,Flow", *rows(A, "%Y-%m-%d,0410,{}")]
    assert list(read_lines(lines, read_sites, sites=["0410"])) == ["0410"]


def test_a_block_without_flows_is_named(read_lines):
    lines = ["Gauge 0410", *rows(A, "%Y-%m-%d,Ice"), "Gauge 0520", *rows(B)]
    with pytest.warns(pyres.ReservoirWarning, match=r"\['0410'\] are passed over.*no numbers"):
        same(read_lines(lines), B)


def test_a_list_of_columns_gives_a_frame(read_lines):
    same(read_lines(SIDE_BY_SIDE, column=["0520", 2]), BOTH[["0520", "0410"]])
    assert list(read_lines(SIDE_BY_SIDE, column=["0520"])) == ["0520"]


def test_each_site_keeps_its_unit(read_lines):
    lines = ["Date,a (m3/s),b (L/s),c", *rows(A, "%Y-%m-%d,2.5,{},1.%d")]
    sites = read_lines(lines, column=[2, 3])
    assert sites.attrs == {"units": {"a (m3/s)": "m3/s", "b (L/s)": "L/s"}}
    close(pyres.to_volumes(sites).iloc[0], [2.5 * 28 * 0.0864, A[:28].sum() * 0.0864e-3])
    with pytest.raises(ValueError, match=r"\['c'\] do not"):
        read_lines(lines, read_sites)


def test_a_doubt_names_its_site_and_many_are_counted(read_lines):
    table = pd.DataFrame({f"s{k}": A.mask(np.arange(59) == k, -777) for k in range(9)})
    with pytest.warns(pyres.ReservoirWarning) as caught:
        read_lines(table.to_csv().splitlines(), read_sites)
    assert str(caught[1].message).startswith("s1: On line 3, -777")
    assert [str(one.message) for one in caught[5:]] == ["There are such doubts of 4 more sites."]


def test_sites_of_different_steps_need_one(read_lines):
    lines = [
        "Date,Site,m3/s",
        *rows(A, "%Y-%m-%d,a,{}"),
        *rows(river("2003-02", 3, "MS"), "%Y-%m-%d,b,{}"),
    ]
    with pytest.raises(ValueError, match="a: day.*b: month.*step="):
        read_lines(lines, read_sites)
    close(read_lines(lines, read_sites, step="month")["a"], [A[:28].mean(), A[28:].mean(), np.nan])


@pytest.mark.parametrize(
    ("options", "message"), [({"sites": []}, "empty"), ({"colum": "a"}, "no option 'colum'")]
)
def test_bad_arguments(read_lines, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        read_lines(SIDE_BY_SIDE, read_sites, **options)
