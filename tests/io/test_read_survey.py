"""Surveys in any layout give the same lake, and a slipped unit is caught."""

import numpy as np
import pandas as pd
import pytest
from support import close

from pyres import ReservoirWarning
from pyres.io import read_survey

# A cone, whose layers are exact frustums.
DEPTH = np.arange(0.0, 41, 5)
LEVEL, AREA, VOLUME = 500 + DEPTH, 0.002 * DEPTH**2, 0.002 * DEPTH**3 / 3
FOOT, ACRE = 0.3048, 4046.8564224
USUAL = pd.DataFrame({"Level (m)": LEVEL, "Area (ha)": 100 * AREA, "Volume (ML)": 1000 * VOLUME})


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "lake.csv").write_text(text, encoding)
        return read_survey(tmp_path / "lake.csv", **options)

    return read


def is_the_cone(lake):
    for found, expected in (lake.head, LEVEL), (lake.area, AREA), (lake.volume, VOLUME):
        close(found, expected)


@pytest.mark.parametrize(
    ("headings", "sizes"),
    [
        ("RL (m AHD);Surface area [km²];Gross storage (GL)", (1, 1e6, 1e6)),
        ("level_m;area_m2;volume_m3", (1, 1, 1)),
        ("Elevation (ft NAVD88);Area (acres);Capacity (acre-feet)", (FOOT, ACRE, ACRE * FOOT)),
        ("Stage, ft;Area, sq ft;Storage, 1000 acre-ft", (FOOT, FOOT**2, 1e3 * ACRE * FOOT)),
        ("Cota (msnm);Área (ha);Volumen (hm³)", (1, 1e4, 1e6)),
        ("Stauhöhe m ü. NN;Fläche in km2;Inhalt Mio. m³", (1, 1e6, 1e6)),
        ("Storage level mAOD;Area ('000 m2);Volume (m3 x 10^6)", (1, 1e3, 1e6)),
        ("EL (m);Water spread (sq.km);Capacity (M.Cum)", (1, 1e6, 1e6)),
        ("Level (m);Area (ha);Capacity (ha-m)", (1, 1e4, 1e4)),
        ("Lake survey, 2019\n\nWater;Surface;Total\nlevel;area;volume\nm;ha;ML", (1, 1e4, 1e3)),
        ("Easting;6710;52\n# Level;Area;Volume\n# (m);(ha);(dam3)\n--;--;--", (1, 1e4, 1e3)),
    ],
)
def test_headings_and_units(read, headings, sizes):
    rows = pd.DataFrame(np.c_[LEVEL, AREA * 1e6, VOLUME * 1e6] / sizes)
    text = rows.to_csv(index=False, header=False, sep=";", decimal=",", lineterminator="\n")
    is_the_cone(read(f"{headings}\n{text}\nSurveyed in May", "cp1252"))


def test_layouts(read, tmp_path):
    is_the_cone(read(USUAL.iloc[::-1, ::-1], "utf-16"))
    wordy = USUAL.set_axis(["Water level (m)", "Surface area (ha)", "Gross volume (ML)"], axis=1)
    for table in wordy, USUAL.set_axis(["Level m", "Area ha", "Volume ML"], axis=1):
        is_the_cone(read(table.to_string(index=False, float_format="%.9f")))
    others = {"Incremental volume (ML)": 7, "Mean depth (m)": DEPTH / 3, "Volume (%)": 1, "": "FSL"}
    is_the_cone(read(USUAL.assign(**others).iloc[:, ::-1]))
    is_the_cone(read(USUAL.to_csv(index=False) + "Total,,42667"))
    with pd.ExcelWriter(tmp_path / "site.xlsx") as book:
        pd.DataFrame({"year": [2001, 2002], "flow": [3, 4]}).to_excel(book, sheet_name="Flows")
        USUAL.to_excel(book, sheet_name="Survey", startrow=3, startcol=2)
    is_the_cone(read_survey(tmp_path / "site.xlsx"))


def test_options_settle_what_the_file_leaves_open(read):
    bare = USUAL.to_csv(index=False, header=False)
    is_the_cone(read(bare, columns={"level": 1, "area": 2, "volume": 3}, units=["ML", "m", "ha"]))
    rivals = USUAL.assign(**{"Volume in 1960 (ML)": 1100 * VOLUME})
    is_the_cone(read(rivals, columns={"volume": "volume"}))
    with pytest.raises(ValueError, match=r"volume could be any of .* columns=\{'volume': '3'\}"):
        read(rivals)
    with pytest.warns(ReservoirWarning, match="headed hm³, but it is read as ML"):
        is_the_cone(read(USUAL.rename(columns={"Volume (ML)": "Volume (hm3)"}), units="ML"))


def test_a_missing_column_is_derived(read):
    is_the_cone(read(USUAL.iloc[:, :2]))
    is_the_cone(read(USUAL.assign(**{"Volume (ML)": ""})))
    wedge = pd.DataFrame({"level (m)": [0, 1, 3, 7], "volume (hm3)": [0, 1, 9, 49]})
    close(read(wedge).area, [0, 2, 6, 14])
    assert read("level (m),volume (hm3)\n0,0\n1,0\n2,2\n3,3\n4,7").area.tolist() == [
        1.5, 1.5, 2.75, 5.25,
    ]  # fmt: skip
    with pytest.warns(ReservoirWarning, match="leave out the water below"):
        close(read(USUAL.iloc[2:, :2]).volume, VOLUME[2:] - VOLUME[2])


def test_thousands_are_told_from_decimals_by_the_lake(read):
    lake = read('Level (m),Volume (ML)\n1,0\n2,870\n3,"2,345"')
    close(lake.volume, [0, 0.87, 2.345])
    with pytest.raises(ValueError, match="decimal="):
        read("Level (m);Volume (ML)\n1;0\n2;1,234\n3;3,456")


def test_no_unit_is_assumed_in_silence(read):
    bare = pd.DataFrame({"volume": VOLUME, "area": AREA, "head": LEVEL})
    with pytest.warns(ReservoirWarning, match="read in m, km² and hm³"):
        is_the_cone(read(bare))
    for table in bare[["head", "volume"]], bare * [1e6, 1e6, 1], bare * [1000, 100, 1]:
        with pytest.raises(ValueError, match=r"no known unit .* units="):
            read(table)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(ML)", "(m3)", 'agree with the volume in ML. Correct the heading, or give units="ML"'),
        ("(ha)", "(acres)", "agree with the area in ha"),
        ("(m)", "(ft)", "agree with the level in m"),
        ("Level (m)", "Station", "needs a column of levels"),
        ("520.0,80.0", "520.0,", "area '' on line 6 is no number"),
        ("540.0", "54O.0", "level '54O.0' on line 10 is no number"),
        ("500.0,0.0,0.0", "#N/A,0.0,", "level '#N/A' on line 2 is no number"),
        ("540.0", "n/a", "level 'n/a' on line 10 is no number"),
        ("520.0,80.0", "520.0,8.0", "area is 45 on line 5 and 8 on line 6"),
        ("520.0", "515.0", "level is 515 on line 5 and 515 on line 6"),
        ("18000.0", "18,000", "Line 8 has more numbers than there are headings"),
    ],
)
def test_slips_are_refused(read, old, new, message):
    with pytest.raises(ValueError, match=r"lake\.csv: ") as error:
        read(USUAL.round(3).to_csv(index=False).replace(old, new))
    assert message in str(error.value)


def test_lesser_slips_are_doubted(read):
    with pytest.warns(ReservoirWarning, match="would agree with the volume in ML"):
        read(USUAL.rename(columns={"Volume (ML)": "Volume (acre-ft)"}))
    with pytest.warns(ReservoirWarning, match="From line 5 to line 6"):
        read(USUAL.round().replace(5333, 3333))


@pytest.mark.parametrize("heading", ["Volume x1000 (m3)", "Volume (m3/s)", "Volume (TMC)"])
def test_a_unit_is_never_half_read(read, heading):
    with pytest.raises(ValueError, match="no known unit for the volume"):
        read(f"Level (m),{heading}\n1,0\n2,5")


def test_a_column_with_units_in_its_cells_is_not_passed_over(read):
    with pytest.raises(ValueError, match="The volume '0 ML' on line 2 is no number"):
        read("Level (m),Area (ha),Volume (ML)\n500,0,0 ML\n510,25,900 ML\n520,70,5500 ML")
