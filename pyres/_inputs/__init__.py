"""What a caller's data means: checks, calendars, years, units, labels and xarray."""
