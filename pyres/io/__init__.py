"""Files and units in, tables out."""

from pyres.io._flows import read_flows, read_sites
from pyres.io._gaps import complete_years, gap_report
from pyres.io._prices import read_prices
from pyres.io._revub import RevubInputs, read_revub
from pyres.io._survey import read_survey
from pyres.io._volumes import to_volumes
from pyres.io._writing import write_table

__all__ = [
    "RevubInputs",
    "complete_years",
    "gap_report",
    "read_flows",
    "read_prices",
    "read_revub",
    "read_sites",
    "read_survey",
    "to_volumes",
    "write_table",
]
