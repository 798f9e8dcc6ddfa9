"""The formats of the main agencies. A file of any other is read by guessing alone."""

import re
from collections.abc import Mapping
from typing import NamedTuple


class Agency(NamedTuple):
    """What a format means, beyond what a file says. Every text but the unit is a pattern."""

    name: str
    #: In the notes, the headings and the first row, each a line; the cells are joined by commas.
    signature: str
    #: The heading of discharge; any further ones fill its gaps. Without one, it is guessed.
    flow: tuple[str, ...] = ()
    unit: str | None = None  # unless the file states one
    missing: tuple[float, ...] = ()
    #: The rows of discharge, by the heading and the value that mark them.
    rows: Mapping[str, str] = {}
    #: The rows that win where a date comes twice.
    best: Mapping[str, str] = {}
    #: Where the notes state a "unit", a "missing" code, the "variable" or the "headings".
    fields: Mapping[str, str] = {}
    headings: str | None = None  # if the format has none; joined by commas
    date: str = ""  # its heading, if there are several
    dayfirst: bool | None = None
    decimal: str | None = None


_USGS_DISCHARGE = {"parameter_c(o)?de?": "0*60", "statistic_id": "0*(3|11)?"}  # mean, or instant
_ZRXP = {
    "unit": r"CUNIT([^|;]+)",
    "missing": r"RINVAL([^|;]+)",
    "variable": r"CNAME([^|;]+)",
    "headings": r"LAYOUT\((.*?)\)",
}
_CDEC_FLOWS = {"SENSOR_TYPE": "(?!.*(ST[OG]|STAGE|CHG|EVAP|ACC)).*", "UNITS": "CFS|[TK]?AF|"}

# fmt: off
AGENCIES = (
    Agency("USGS RDB", r"^(?!.*_00060).*site_no,.*_30208", (r"\w+_30208(_00003)?",), "m3/s"),
    Agency("USGS RDB", r"site_no,.*((\d|X)_\d{5}|dv_va|mean_va|peak_va)(,|$)",
           (r"(\d+|X)_(00060|72137)(_000(00|03|11))?|dv_va|mean_va",), "ft3/s",
           rows=_USGS_DISCHARGE),
    Agency("USGS CSV", r"^(?=.*monitoring_location_id)(?=.*parameter_code)", ("value",), "ft3/s",
           rows=_USGS_DISCHARGE, date="time"),
    Agency("HYDAT", r"^(?=(.*,)?PARAM(,|$))(.*,)?(ID|SYM)(,|$)|^ID,Date,Parameter/"
           r"|STATION_NUMBER,(YEAR,MONTH,FULL|Date,Parameter,|.*,DISCHARGE_SYMBOL)",
           ("flow|value(/valeur)?|discharge",), "m3/s",
           rows={"param(eter.*)?": "1|6|47|flow|discharge.*"}),
    Agency("GRDC", r"^YYYY-MM-DD,hh:mm,(Original|Value)", ("original|value", "calculated"), "m3/s",
           (-999,), decimal="."),
    Agency("NRFA", r"^dataType,id,", ("column 2",), "m3/s", headings=""),
    Agency("BoM reference station", r"Hydrologic Reference Stations|,Bureau QCode"),
    Agency("BoM Water Data Online", r"^Timestamp,Value,Quality Code", ("value",)),
    Agency("eHYD", r"^Messstelle:(?s:.*)^Werte:", dayfirst=True),
    Agency("ZRXP", r"^#.*[|;]\*[|;]", ("value|column 2",), None, (-777,), fields=_ZRXP),
    Agency("ANA", r"^(?=.*Estacao.?Codigo)(?=.*Nivel.?Consistencia)", ("vazao",), "m3/s",
           best={"Nivel.?Consistencia": "2", "Media.?Diaria": "1"}, dayfirst=True),
    Agency("CDEC", r"STATION_ID,DURATION,SENSOR_NUMBER", ("value",), None, (-9998, -9997),
           rows=_CDEC_FLOWS, date="DATE TIME"),
    Agency("CDEC", r"^\d+,P[SD]T,'", (), None, (-9998, -9997),
           fields={"variable": "'(.*)'"}, headings=""),
    Agency("IMGW", r"\A\s*\d{9},[^,]+,[^,]+,\d{4},\d\d?,\d\d?,([^,]*,){3}\d\d?$", ("flow",), "m3/s",
           (99999.999,), headings="station,name,river,water year,index,day,stage,flow,temp,month"),
    Agency("CAMELS-US", r"\A\s*\d{8},\d{4},\d\d,\d\d,-?\d+\.\d\d,[AMP](:\S+)?$", ("column 5",),
           "ft3/s", (-999,)),
    Agency("CAMELS-GB, -CH or -DE", r"discharge_vol", (r"discharge_vol(_obs)?(\(.*)?",), "m3/s"),
    Agency("CAMELS-FR", r"^tsd_date,.*tsd_q_l", ("tsd_q_l",), "L/s"),
    Agency("Caravan", r"total_precipitation_sum.*,streamflow$", ("streamflow",), "mm/day"),
)
# fmt: on


def recognise(notes: list[str], headings: list[str], row: list[str]) -> Agency | None:
    """Return the agency whose signature a table has."""
    text = "\n".join([*notes, ",".join(headings[:400]), ",".join(row)]).replace("\t", ",")
    flags = re.IGNORECASE | re.MULTILINE
    return next((one for one in AGENCIES if re.search(one.signature, text, flags)), None)


def stated_fields(agency: Agency | None, notes: list[str]) -> dict[str, str]:
    """Return what the notes of an agency's file state in its own notation."""
    text = "\n".join(notes)
    found = {name: re.search(one, text) for name, one in (agency.fields if agency else {}).items()}
    fixed = {} if agency is None or agency.headings is None else {"headings": agency.headings}
    return fixed | {name: match[1].strip() for name, match in found.items() if match}


def is_match(pattern: str, text: str) -> bool:
    """Match a whole heading or value against one of an agency's patterns."""
    return bool(re.fullmatch(pattern, text, re.IGNORECASE))
