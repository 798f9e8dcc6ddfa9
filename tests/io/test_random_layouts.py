"""Whatever layout a record is written in, it reads back."""

import numpy as np
import pandas as pd
from gauge_files import MONTHS, same
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

import pyres

DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%Y@%m@%d",
    "%d@%m@%Y",
]
PARTS = {"%Y": "year", "%m": "month", "%d": "day"}
UNITS = {"m³/s": "m3/s", "m3ps": "m3/s", "ls-1": "L/s", "TAF": "TAF", "ML/d": "ML/day"}
#: The first and the frequency of a record's steps, and their number, by its layout.
STEPS = {
    "days": ("D", 420), "hours": ("h", 350), "zones": ("h", 100), "months": ("MS", 60),
    "month ends": ("MS", 60), "days across": ("D", 731), "months across": ("MS", 72),
    "water years": ("YS-OCT", 40), "old years": ("YS", 40),
}  # fmt: skip


class Writer:
    """One random way to write a file."""

    def __init__(self, seed, layout):
        self.rng, self.layout, self.options = np.random.default_rng(seed), layout, {}
        self.separator = self.pick(",", ";", "\t", "|", "  ")
        marks = self.pick((".", ""), (".", ","), (",", "."), (",", ""), (".", "'"))
        self.marks = str.maketrans(dict(zip(".,", marks, strict=True)))
        self.is_wide = "across" in layout
        self.gap = self.pick("NA", "-999", "Ice", "-777", "NA" if self.is_wide else "absent")
        self.unit, self.flag = self.pick(*UNITS), self.pick("", "A", "1") * (not self.is_wide)
        self.headed = (
            layout in ("zones", "water years", "old years") or self.is_wide or self.maybe(0.7)
        )
        self.date = self.date_pattern()

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, chance=0.5):
        return self.rng.random() < chance

    def date_pattern(self):
        date, months = self.pick(*DATES), self.pick("%Y-%m", "%m/%Y", "%Y@%m", "%b-%Y")
        if self.layout in ("hours", "zones"):
            times = ["@%H:%M", "@%H:%M:%S", "@%H%M"] + [" %H:%M"] * (
                "@" not in date and self.separator != "  "
            )
            date = date.replace("%d/%m/%Y", "%Y/%m/%d").replace("%m/%d/%Y", "%Y%m%d")
            self.options["dayfirst"] = True
            return (
                date
                + self.pick(*times, *["/%H%M"] * 4 * (date == "%Y%m%d"))
                + "@%Z" * (self.layout == "zones")
            )
        return {
            "months": self.pick(date, months),
            "days across": months,
            "month ends": DATES[self.pick(0, 1, 2)],
        }.get(self.layout, date if self.layout == "days" else "%Y")

    def record(self):
        step, count = STEPS[self.layout]
        year, month = self.rng.integers(1890, 2015), 1 if self.is_wide else self.rng.integers(1, 13)
        start = {
            "zones": pd.Timestamp("2021-11-05", tz="America/Denver"),
            "old years": np.datetime64("0980", "s"),
        }
        index = pd.date_range(
            start.get(self.layout, f"{year}-{month}"), periods=count, freq=step, unit="s"
        )
        if self.layout == "days across":
            index = index[index.year < year + 2]
        flow = pd.Series(
            (self.rng.lognormal(self.pick(1, 7), 0.5, len(index)) + 0.01).round(2), index
        )
        flow.iloc[1:-1] = flow.iloc[1:-1].mask(self.rng.random(len(index) - 2) < 0.04)
        return flow

    def number(self, value):
        return self.gap if np.isnan(value) else f"{value:,.2f}".translate(self.marks)

    def line(self, cells):
        return self.separator.join(
            f'"{cell}"' if self.separator in cell else cell for cell in cells
        )

    def dated(self, time):
        if self.layout == "month ends":
            time = time.replace(day=28 if time.month == 2 else time.days_in_month)
        if "years" in self.layout:
            return [str(time.year + (self.layout == "water years"))]
        return time.strftime(self.date).split("@")

    def rows(self, flow):
        if not self.is_wide:
            values = (flow.dropna() if self.gap == "absent" else flow).items()
            return [
                [*self.dated(at), self.number(value), *filter(None, [self.flag])]
                for at, value in values
            ]
        keys, width = (
            ([flow.index.year], 12)
            if "months" in self.layout
            else ([flow.index.year, flow.index.month], 31)
        )
        return [
            [*self.dated(part.index[0]), *map(self.number, part), *[self.gap] * (width - len(part))]
            for _, part in flow.groupby(keys)
        ]

    def headings(self):
        times = [
            PARTS.get(part, "tz_cd" if part == "%Z" else "time" if k else "date")
            for k, part in enumerate(self.date.split("@"))
        ]
        if self.layout == "water years":
            times, self.options["year_label"] = ["WY"], "end"
        across = {"months across": MONTHS, "days across": [f"Q{day:02}" for day in range(1, 32)]}
        return [*times, *across.get(self.layout, ["débit"]), *["flag"] * bool(self.flag)]

    def block(self, flow, name, *, on_rows, unit_row):
        rows = [[name] * on_rows + row for row in self.rows(flow)][:: self.pick(1, -1)]
        headings = ["station"] * on_rows + self.headings()
        values = [
            k
            for k, heading in enumerate(headings)
            if heading == "débit" or (self.is_wide and k >= len(headings) - 12)
        ]
        totals = [
            [
                "Mean" if k == on_rows else self.number(7.5) if k in values else "-"
                for k in range(len(headings))
            ]
        ]
        units = [[self.unit if k in values else "-" for k in range(len(headings))]] * unit_row
        lines = [
            self.line(row)
            for row in [headings, *units] * self.headed + rows + totals * self.maybe()
        ]
        lines.insert(self.rng.integers(3, len(lines)), "")
        return [f"Station: {name}"] * (not on_rows) + lines

    def text(self, flow):
        on_rows, unit_row = self.maybe(0.3), self.headed and not self.is_wide and self.maybe(0.3)
        lines = [
            "River at Town, 12 km²",
            "Missing value: -777",
            *[f"Flow in {self.unit}"] * (not unit_row),
        ]
        if self.maybe(0.3):
            lines += [
                "Datum of the gauge:",
                *(self.line([day, "412.5"]) for day in ("13.01.1871", "22.06.1884")),
                "Values:",
            ]
        sites = {"0410730": flow}
        if (self.headed or not on_rows) and self.maybe(0.4):
            sites = dict([*sites.items(), ("0410999", (flow * 2).round(2))][:: self.pick(1, -1)])
            self.options["where"] = {"station": "0410730"}
        for name, values in sites.items():
            lines += self.block(values, name, on_rows=on_rows, unit_row=unit_row)
        return self.pick("\n", "\r\n", "\r").join(lines + ["", "End of data"] * self.maybe())


@given(seeds, st.sampled_from(list(STEPS)))
def test_random_layouts_read_back_without_a_doubt(tmp_path, seed, layout):
    writer = Writer(seed, layout)
    text = writer.text(flow := writer.record())
    (tmp_path / "q.txt").write_bytes(text.encode(writer.pick("utf-8", "utf-16", "latin-1")))
    same(found := pyres.read_flows(tmp_path / "q.txt", **writer.options), flow)
    assert found.attrs["unit"] == UNITS[writer.unit]
