"""What the sweep leaves out, and what pyres may refuse in it."""

#: By reason: the public names that take no data with a unit, a time or a label.
EXEMPT = {
    "It takes no argument.": """
        show_versions revub.example
        datasets.flat_brook datasets.hinterrhein_monthly_prices datasets.hinterrhein_price_classes
        datasets.hinterrhein_weekly datasets.hinterrhein_years
        hydropower.published_general_yield hydropower.published_yield_laws
        Bathymetry.plot Bathymetry.to_frame io.RevubInputs.to_frame
        supply.Assured.to_frame supply.StressTest.to_frame
        dam.Levels.to_frame dam.RatingTable.to_frame dam.RoutedFlood.to_frame dam.Siltation.to_frame
        supply.CriticalPeriod.to_frame supply.Design.to_frame supply.Performance.to_frame
        supply.RegionalStudy.to_frame supply.Simulation.to_frame supply.StorageCurves.to_frame
        hydropower.Optimum.to_frame hydropower.Plant.to_frame hydropower.ShapeFit.to_frame
        hydropower.Simulation.energy_probability hydropower.Simulation.to_frame
        revub.Dispatch.release_rules revub.Dispatch.releases revub.Dispatch.to_frame
        revub.Fleet.to_frame
        scheduling.Backtest.to_frame scheduling.BlockPrices.fit_exponential
        scheduling.Regression.to_frame scheduling.Schedule.plot scheduling.Schedule.to_frame
        scheduling.WaterValues.lognormal scheduling.WaterValues.to_frame
    """,
    "It takes only shares, counts or the name of an option.": """
        datasets.hinterrhein_scheme supply.portuguese_curves supply.simulation_length
        synthetic.LogPearson3.quantile synthetic.Smarta.autocorrelation
        hydropower.Simulation.reliable_energy revub.Dispatch.guaranteed_power
    """,
    "It takes only what to draw of its own result, and where.": """
        supply.Assured.plot supply.CriticalPeriod.plot supply.Design.plot supply.Performance.plot
        supply.RegionalStudy.plot supply.Simulation.plot supply.StorageCurves.plot
        hydropower.Optimum.plot hydropower.Simulation.plot revub.Dispatch.plot revub.Fleet.plot
        scheduling.Backtest.plot scheduling.Regression.plot scheduling.WaterValues.plot
        io.RevubInputs.plot supply.Outlook.plot supply.StressTest.plot
        dam.Levels.plot dam.RoutedFlood.plot dam.Siltation.plot
    """,
    "It holds a result or a warning, which pyres makes.": """
        ReservoirWarning io.RevubInputs supply.Outlook supply.StressTest
        dam.Levels dam.RoutedFlood dam.Siltation
        supply.Assured supply.CriticalPeriod supply.Design supply.Performance supply.RegionalStudy
        supply.Simulation supply.StorageCurves synthetic.Bayesian synthetic.Fragments
        hydropower.Optimum hydropower.ShapeFit hydropower.Simulation
        revub.Balance revub.Dispatch revub.Fleet
        scheduling.Backtest scheduling.Regression scheduling.Schedule scheduling.WaterValues
    """,
    "It takes models, distributions or moments of logarithms, none of which can state a unit.": """
        synthetic.Coupled synthetic.LogPearson3 synthetic.Smarta
    """,
    "Its bounds are values per m³, for which there is no other unit.": """
        scheduling.WaterValues.bounded_lognormal
    """,
    "REVUB's workbooks fix their own units, steps and order.": "io.read_revub",
    "It takes a file, whose units, order and layouts have tests of their own.": """
        io.read_prices io.read_sites io.read_survey
    """,
}

#: By presentation and the words of the refusal: the cases that must give it.
REFUSALS = {
    # A record is not sorted for the user. Series beside it are, and so are tables of results.
    ("newest first", "is not in time order at .*; use sort_index"): """
        supply.simulate; supply.performance; supply.sequent_peak; supply.critical_period;
        supply.required_storage; supply.reliable_yield; supply.storage_curve; supply.storage_table;
        supply.assured_storage; supply.design_storage; synthetic.AR1.fit; synthetic.LogPearson3.fit;
        synthetic.Fragments.fit; synthetic.independence_test; synthetic.within_year_deviation;
        io.to_volumes; io.to_volumes, of depths; io.to_volumes, of a named unit; io.gap_report;
        io.complete_years; hydropower.simulate; hydropower.optimize_target;
        hydropower.scan_targets; revub.conventional; revub.balance; revub.hourly_frame;
        revub.average_sites; scheduling.BlockPrices.from_hourly; scheduling.weekly_years;
        scheduling.optimize; scheduling.water_values; scheduling.water_value_samples;
        scheduling.fit_flow_forecast; dam.siltation; dam.sediment_allowance; dam.route_flood;
        dam.spillway_width
    """,
    # A model's own parameters are in whatever unit its flows are to have.
    ("other units", "(mean|offset) must be a number, not str"): """
        synthetic.AR1; synthetic.FractionalGaussianNoise; synthetic.LogPearson3.fit, with an offset
    """,
    ("model dates", "This needs real dates"): "revub.hourly_frame",
}

#: Presentations that a case gets whatever is drawn, since it reads them in a way of its own.
ALWAYS = {
    "Bathymetry": ("dict", "file"),
    "supply.Lake": ("days", "dated months", "days of the year", "text"),
    "supply.simulate": ("stated ends", "list", "newest first"),
    "supply.sequent_peak": ("days", "rates"),
    "supply.required_storage": ("another first month", "month names", "ISO text"),
    "synthetic.AR1.fit": ("ten-day periods",),
    "hydropower.Plant": ("dict", "one column"),
    "hydropower.fit_power_law": ("dict", "one column"),
    "hydropower.fit_generic_shape": ("dict", "one column"),
    "scheduling.water_values": ("shuffled", "newest first"),
    "hydropower.design_discharge": ("rates",),
    "revub.Fleet.power_mix": ("year and month",),
    "revub.hourly_frame": ("year and month", "model dates"),
    "scheduling.Scheme": ("file",),
    "scheduling.ExponentialPrices": ("another first month", "newest first"),
    "scheduling.BlockPrices": ("dict", "one column"),
    "scheduling.BlockPrices.from_hours": ("dict", "one column"),
    "scheduling.BlockPrices.from_hourly": ("another first month",),
}
