"""Prices in the layouts of the markets, with invented numbers."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import close

import pyres
from pyres.io._prices import read_prices

HOUR = pd.Timedelta(hours=1)


def market(start, zone="Europe/Berlin", days=3):
    first = pd.Timestamp(start)
    index = pd.date_range(first, first + days * 24 * HOUR, freq="h", tz=zone, inclusive="left")
    return pd.Series(np.arange(len(index)) * 1.25 - 20.5, index)


def on_the_clock(prices):
    """Yield local times and prices, and an empty hour where the clock skips one."""
    for time, price in prices.items():
        local = time.tz_localize(None)
        if local.hour == 3 and (time - HOUR).hour == 1:
            yield local - HOUR, ""
        yield local, price


def entsoe(prices):
    yield '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"'
    for time, price in on_the_clock(prices):
        yield f'"{time:%d.%m.%Y %H:%M} - {time + HOUR:%d.%m.%Y %H:%M}","{price}","EUR"'


def entsoe_with_labels(prices):
    yield '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"'
    for time, price in prices.items():
        label = " (%Z)" * (1 <= time.hour <= 3)
        start, end = (f"{at:%d/%m/%Y %H:%M:%S{label}}" for at in (time, time + HOUR))
        yield f'"{start} - {end}","BZN|NL","{price}",""'


def elspot(prices):
    yield from ("Elspot Prices in EUR/MWh;;", "Data was last updated 31-12-2023;;", ";Hours;SE3")
    for time, price in on_the_clock(prices):
        yield f"{time:%d-%m-%Y;%H}\xa0-\xa0{time + HOUR:%H};{price}".replace(".", ",")


def nord_pool(prices):
    yield "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR/MWh);SE3 Buy Volume (MW)"
    for time, price in prices.items():
        yield f"{time:%d.%m.%Y %H:%M:%S};{time + HOUR:%d.%m.%Y %H:%M:%S};{price};{price + 900}"


def epex(prices):
    hours = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    yield "# 01/12/2023 12:45:00 PM : Prices - EPEX Spot Market Auction - EUR/MWh"
    yield ",".join(["Delivery day", *(f"Hour {hour}" for hour in hours), "Baseload"])
    for day, values in reversed(list(prices.groupby(prices.index.date))):
        cells = values.astype(str).tolist()
        at = 2 if len(cells) == 23 else 3
        cells[at:at] = [""] * (25 - len(cells))
        yield ",".join([f"{day:%d/%m/%Y}", *cells, "7.5"])


def with_offsets(prices):
    yield "time,price_eur_mwh"
    yield from (f"{time.isoformat()},{price}" for time, price in prices.items())


def newest_first(prices):
    yield from ("Time;Price", ";€/MWh")
    yield from (f"{time:%Y-%m-%d %H:%M};{price} €" for time, price in prices[::-1].items())


def end_first(prices):
    yield "Price (EUR/MWh);Delivery End (CET);Delivery Start (CET)"
    yield from (f"{p};{t + HOUR:%d.%m.%Y %H:%M};{t:%d.%m.%Y %H:%M}" for t, p in prices.items())


def end_alone(prices):
    yield "Interval Ending,Price (EUR/MWh)"
    yield from (f"{time + HOUR:%Y-%m-%d %H:%M},{price}" for time, price in prices.items())


def utc_beside(prices):
    yield "Datetime (Local),Datetime (UTC),Price (EUR/MWhe)"
    for time, price in prices.items():
        yield f"{time:%Y-%m-%d %H:%M},{time.tz_convert(None):%Y-%m-%d %H:%M},{price}"


def hours_from_one(prices):
    yield "Date,Hour,Price (EUR/MWh)"
    yield from (f"{time:%Y-%m-%d},{time.hour + 1},{price}" for time, price in prices.items())


LAYOUTS = entsoe, entsoe_with_labels, elspot, nord_pool, epex, with_offsets, newest_first


@pytest.fixture
def read(tmp_path):
    def run(lines, **options):
        (path := tmp_path / "prices.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_prices(path, **options)

    return run


@pytest.mark.parametrize(
    ("layout", "start"),
    [(layout, "2023-03-25") for layout in (entsoe, elspot, epex, hours_from_one)]
    + [(layout, "2023-10-28") for layout in (*LAYOUTS, end_first, end_alone, utc_beside)],
)
def test_every_hour_is_in_its_place_over_a_clock_change(read, layout, start):
    found, prices = read(layout(market(start))), market(start)
    assert found.index.equals(prices.index.as_unit(found.index.unit))
    assert (found.tolist(), found.attrs["unit"]) == (prices.tolist(), "EUR/MWh")


def test_aemo_stamps_the_end_and_has_shortened_its_step(read):
    ends = pd.date_range("2021-09-30 00:30", "2021-10-01", freq="30min").append(
        pd.date_range("2021-10-01 00:05", periods=12, freq="5min")
    )
    rows = [f'NSW1,"{end:%Y/%m/%d %H:%M:%S}",7{k}.5,{k - 9},TRADE' for k, end in enumerate(ends)]
    found = read(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows])
    assert (found.index == pd.date_range("2021-09-30", periods=300, freq="5min")).all()
    close(found, np.repeat(np.arange(60) - 9, [6] * 48 + [1] * 12))
    assert found.attrs["unit"] == "AUD/MWh"


def test_a_clock_that_several_zones_have_is_named_or_warned_of(read):
    prices = market("2023-11-04", "America/Chicago")
    with pytest.warns(pyres.ReservoirWarning, match="as that of America/New_York"):
        close(read(newest_first(prices)), prices)
    assert (read(newest_first(prices), timezone="America/Chicago").index == prices.index).all()
    steady = list(newest_first(market("2023-03-25", None)))
    assert read(steady).index.tz is None
    with pytest.raises(ValueError, match="'2023-03-26 02:00' on line 48 does not exist in Europe"):
        read(steady, timezone="Europe/Zurich")


def days(heading, *prices):
    return [f"date;{heading}", *(f"2023-01-{k:02};{price}" for k, price in enumerate(prices, 1))]


@pytest.mark.parametrize("code", [-99, -999, -999.99, 9999])
def test_nines_are_taken_neither_way_unasked(read, code):
    lines = days("EUR/MWh", -5, code, -5, "n/e", 40)
    with pytest.raises(ValueError, match=f"'{code}' on line 3 may be a price, or a code"):
        read(lines)
    close(read(lines, nines="prices").dropna(), [-5, code, -5, 40])
    for options in {"nines": "missing"}, {"missing": code}:
        close(read(lines, **options).dropna(), [-5, -5, 40])


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Deutschland/Luxemburg [€/MWh] Originalauflösungen", "EUR/MWh"),
        ("LMP ($/MWh)", "$/MWh"),
        ("Price [Currency/MWh]", "1/MWh"),
        ("price per kWh", "1/kWh"),
        ("CHF pro kWh", "CHF/kWh"),
        ("Preis (Rp./kWh)", "ct/kWh"),
        ("Pris øre/kWh", "ct/kWh"),
        ("Price (euro cents per kWh)", "ct/kWh"),
        ("Prix c€/kWh", "ct/kWh"),
        ("LBMP ($/MWHr)", "$/MWh"),
        ("Preço (R$/MWh)", "BRL/MWh"),
        ("Price (EUR)", None),
        ("Price (paise/kWh)", None),
        ("Price (k€/MWh)", None),
        ("Volume (MWh)", None),
    ],
)
def test_the_unit_comes_from_the_heading_or_the_caller(read, heading, unit):
    lines = days(heading, 3, 4)
    if unit is not None:
        assert read(lines).attrs["unit"] == unit
        return
    with pytest.raises(ValueError, match="does not say whether its prices are per MWh"):
        read(lines)
    assert read(lines, unit="ct/kWh").attrs["unit"] == "ct/kWh"


def test_months_and_weeks_need_no_year(read):
    names = pd.date_range("2000-10", periods=12, freq="MS")
    months = read(["Month,ct/kWh", *(f"{day:%b},{day.month}.5" for day in names)])
    close(months, months.index + 0.5)
    weeks = read(["week\tprice", *(f"{week}\t{2 * week}" for week in range(1, 53))], unit="$/MWh")
    assert (months.index.name, weeks.index.name, weeks[52]) == ("month", "week", 104)


def test_doubts_are_put_to_the_caller(read):
    zones = days("NO1 EUR/MWh;NO2 EUR/MWh", "3;4", "5;6")
    with pytest.raises(ValueError, match="Several columns could be the prices"):
        read(zones)
    with pytest.warns(pyres.ReservoirWarning, match="states the unit EUR/MWh"):
        close(read(zones, column="NO2 EUR/MWh", unit="ct/kWh"), [4, 6])
    for options in {"unit": "m3/s"}, {"timezone": "Mars"}, {"nines": True}:
        with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
            read(zones, **options)


def test_periods_without_a_time_are_not_offered_as_duplicates(tmp_path):
    rows = [f"2023-05-0{day},{period},{50 + period}" for day in (1, 2) for period in range(1, 49)]
    (path := tmp_path / "p.csv").write_text("\n".join(["Date,Period,Price (GBP/MWh)", *rows]))
    with pytest.raises(ValueError, match="they need a time of day"):
        read_prices(path)


def test_the_sheet_and_the_encoding_are_the_callers(tmp_path):
    book = openpyxl.Workbook()
    for name, price in ("North", 40.5), ("South", 60.5):
        sheet = book.create_sheet(name)
        for row in ["Date", "EUR/MWh"], ["2023-05-01", price], ["2023-05-02", price + 1]:
            sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    assert read_prices(tmp_path / "p.xlsx", sheet="South").tolist() == [60.5, 61.5]
    (tmp_path / "p.csv").write_bytes(
        "Date,€/MWh\n2023-05-01,40.5\n2023-05-02,41.5".encode("iso8859-15")
    )
    assert read_prices(tmp_path / "p.csv", encoding="iso8859-15").attrs["unit"] == "EUR/MWh"
