"""The tables of F. Laufer (1977), Weekly control of alpine seasonal reservoir."""

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import MEAN, SCHEME
from support import close

from pyres import datasets, scheduling
from pyres.scheduling import BlockPrices, optimize

#: The weeks that Tables 4.3 and 4.4 print.
WEEKS = [1, 5, 9, 13, 17, 21, 25, 29, 31, 33, 37, 41, 45, 49, 52]
YEARS = datasets.hinterrhein_years()


def test_tables_4_3_and_4_4():
    plan = optimize(MEAN, SCHEME, initial_storage=72, method="laufer")
    printed = {1: 2.663, 5: 2.983, 9: 3.312, 13: 3.547, 17: 3.566, 21: 3.321, 25: 2.779, 29: 1.149}
    printed |= {31: 1.269, 33: 0.787, 37: 0, 41: 0, 45: 1.072, 49: 2.298, 52: 1.888}
    assert (plan.release - pd.Series(printed)).abs().max() < 0.01
    assert np.abs(100 * plan.marginal_value[[1, 31, 52]] - [3.198, 2.392, 2.643]).max() < 0.005
    assert plan.phases.to_numpy().tolist() == [
        ["drawdown", 1, 30],
        ["refill", 31, 51],
        ["full", 52, 52],
    ]
    assert plan.revenue == pytest.approx(4.7114, abs=0.001)


def test_mid_week_storages_of_tables_4_3_and_4_4():
    drawdown = [71.512, 65.184, 55.118, 42.429, 29.133, 16.298, 5.266, 0.173]
    refill = [0.177, 3.211, 17.369, 40.233, 58.824, 70.256, 72]
    ends = optimize(MEAN, SCHEME, initial_storage=72, method="laufer").storage
    middles = (ends + ends.shift(fill_value=72)) / 2
    assert middles[WEEKS].tolist() == pytest.approx(drawdown + refill, abs=0.025)


def test_weekly_prices_of_tables_4_3_and_4_4():
    drawdown = [2.84, 3.09, 3.39, 3.66, 3.77, 3.66, 3.32, 2.30]
    refill = [1.77, 1.56, 1.11, 1.11, 1.48, 1.95, 1.95]
    weekly = scheduling.weekly_prices(100 * datasets.hinterrhein_monthly_prices())
    assert weekly[WEEKS].round(2).tolist() == drawdown + refill


def test_table_4_5():
    values = [3.198, 3.245, 3.293, 3.341, 3.391, 3.442, 3.495, 3.548, 3.603, 3.658, 3.716, 3.775]
    plans = [optimize(MEAN, SCHEME, initial_storage=s, method="laufer") for s in range(72, 49, -2)]
    assert np.abs([100 * plan.marginal_value[1] for plan in plans] - np.array(values)).max() < 0.005
    assert [plan.empty_week for plan in plans] == [31, 30, 30, 30, 30, 29, 29, 29, 29, 28, 28, 27]


def test_the_exact_method_earns_what_slsqp_finds_for_the_mean_year():
    # SLSQP's figure came from a slightly different reading of the lost energy rate curve.
    assert optimize(MEAN, SCHEME, initial_storage=72).revenue == pytest.approx(4.7264, abs=0.001)


def test_the_price_classes_give_nearly_the_curve_of_eq_3_1():
    classes = datasets.hinterrhein_price_classes()
    curve = BlockPrices.from_hours(
        100 * classes["price"], classes["hours"], max_release=6.048
    ).fit_exponential()
    close([curve.peak[0] / 4.73, curve.scale / 4.2], 1, 0.05)


def test_table_2_20():
    table = datasets.hinterrhein_years()
    runoff = table["runoff_oct_sep"] / 0.0537  # mm
    first = scheduling.fit_forecast(table["precipitation_oct_sep"], runoff)
    assert (
        round(first.intercept, 1),
        round(first.coefficients.iloc[0], 3),
        round(first.correlation, 2),
    ) == (666.1, 1.125, 0.83)
    terms = table[["precipitation_oct_sep"]].assign(
        melt=4.5 * table["glacier_area"] / 53.7 * table["degree_days_apr_sep"]
    )
    second = scheduling.fit_forecast(terms, runoff)
    close([*second.coefficients, second.correlation], [1.288, 1.172, 0.94], 0.01)
    early = scheduling.fit_forecast(terms, runoff, unknown="melt")
    close(early.intercept, second.intercept + second.coefficients["melt"] * terms["melt"].mean())
    assert early.residual_std > second.residual_std


def in_mm(months):
    return YEARS[f"runoff_{months}"] / 0.0537


def melt(months):
    return 4.5 * YEARS["glacier_area"] / 53.7 * YEARS[f"degree_days_{months}"]


STORED = YEARS["precipitation_oct_sep"] - 2 / 3 * in_mm("oct_mar")


@pytest.mark.parametrize(
    ("months", "water", "heat", "slopes", "correlation"),
    [
        ("apr_sep", STORED, melt("apr_sep"), [1.265, 1.166], 0.95),
        (
            "apr_jun",
            STORED - YEARS["precipitation_jul_sep"],
            YEARS["degree_days_apr_jun"],
            [0.563, 1.759],
            0.86,
        ),
        ("jul_sep", YEARS["precipitation_jul_sep"], melt("jul_sep"), [1.157, 1.194], 0.81),
        ("jul_sep", STORED - 2 / 3 * in_mm("apr_jun"), melt("jul_sep"), [1.198, 1.463], 0.92),
    ],
)
def test_seasonal_rows_of_table_2_20(months, water, heat, slopes, correlation):
    fit = scheduling.fit_forecast(pd.DataFrame({"water": water, "heat": heat}), in_mm(months))
    # The slopes of glacier melt come out 1-2% above the printed ones.
    assert fit.coefficients["water"] == pytest.approx(slopes[0], abs=0.006)
    assert fit.coefficients["heat"] == pytest.approx(slopes[1], rel=0.025)
    assert round(fit.correlation, 2) == correlation
