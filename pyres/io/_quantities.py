"""What a heading or a note says is measured: flow, gauge height, or something else."""

import functools
import re
from typing import Literal

from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres._running.warnings import warn
from pyres.io._units import find_unit

Quantity = Literal["flow", "gauge height", "another quantity"]

_FLOW = re.compile(
    r"flow|discharge|runoff|debit|caudal|abfluss|zufluss|durchfluss|vazao|portata|afvoer|pretok"
    r"|prutok|przeplyw|vannf.ring|vattenforing|virtaama|aport|^q(?![a-z])|^q(obs|sim|mean|nat|in)"
    r"|\bdebi\b|расход|流量|(?<!\d)00060(?!\d)"
)
_STAGE = (
    r"stage|stg|ga?u?ge.?h(eigh)?t|(water.?)?le?ve?l|niveau|nivel|cotas?|wasserstand\w*|pegelstand"
    r"|hauteur|livello|altura|vodostaj|vannstand|waterstand|elev(ation)?|height"
    r"|gh|vodni.stav|vattenstand|seviye|уровень|水位|(?<!\d)00065(?!\d)"
)
_OTHER = (
    r"temp(eratur\w*)?|t(max|min|mean|avg)|prec(ip\w*)?|prcp|ppt|rain(fall)?|niederschlag|chuva|pluie"
    r"|lluvia|evap\w*|pet|snow(fall|pack)?|swe|storage|sediment\w*|turbidity|conduct\w+|ph|velocity"
    r"|humidity|wind(speed)?|oxygen|salinity"
)
_NAMES_STAGE, _NAMES_OTHER = (
    re.compile(rf"(?<![a-z])({one})(?![a-z])") for one in (_STAGE, _OTHER)
)
_PLACE = re.compile(
    r"(?<![a-z])(creek|brook|canal|fork|road|bridge|crossing|drain|run|ck|cr|at|near)(?![a-z])"
)
_HEIGHT = re.compile(
    r"(^|[(\[]|\bin |_)\s*(c?m|ft|feet|met(re|er)s?)( ?(ahd|a\.?s\.?l\.?))?\s*[)\]]?$"
)
_IDENTITY = re.compile(
    r"(?<![a-z])(id|(no|nr)\W*$|param|parameter|variable|rch|reach)(?![a-z])"
    r"|station|site|gauge|gage|estac|stazione|pegel|messstelle"
)
_STATION = re.compile(
    r"(station|site|gau?ge|pegel|esta[cç]\w+|stazione|rch|reach)(.?(id|no|nr|number|code))?\.?|id"
)
_SITES = re.compile(
    r"station|site|estac|stazione|messstelle|gau?ge.?name|location|^(name|river|comid|feature.?id)$"
)
_FLAG = re.compile(r"flag|qual|status|grade|sym|_cd$|\bqc|consist|approv")
_COMMENT = re.compile(r"remark|comment|note|condition|bemerk|observ(?!ed|ado)")
_CODE = re.compile(
    r"code|number|count(\b|_)|index|type\b|zone|offset|^(area|elev|column|row|record|unnamed|tz)"
    r"|^([xy]|doy)$|^(lat|long?)(itude?)?(\W*$|_|\s*[(\[])"
)


@functools.lru_cache(maxsize=1024)
def quantity_of(heading: str) -> Quantity | None:
    """Return what a heading names, if it names anything."""
    words, unit = fold(heading), find_unit(heading)
    known = None if unit is None else unit_of(unit)
    if (_FLOW.search(words) and not _HEIGHT.search(words)) or (
        known and known.kind == "volume" and known.per
    ):
        return "flow"
    if _HEIGHT.search(words) and not _NAMES_OTHER.search(words):
        return "gauge height"
    if not _PLACE.search(words):
        if _NAMES_OTHER.search(words) or "°" in words:
            return "another quantity"
        if _NAMES_STAGE.search(words):
            return "gauge height"
    return "flow" if "volum" in words or (known and known.kind == "volume") else None


def is_flag(heading: str) -> bool:
    """Tell whether a heading is that of a mark of quality."""
    return bool(_FLAG.search(fold(heading)))


def is_remark(heading: str) -> bool:
    """Tell whether a heading is that of a flag or a comment."""
    return is_flag(heading) or bool(_COMMENT.search(fold(heading)))


def may_be_code(heading: str) -> bool:
    """Tell whether a column's numbers may be flags or counts, by its heading or its lack of one."""
    return is_flag(heading) or bool(_CODE.search(fold(heading)))


def is_station(heading: str) -> bool:
    """Tell whether a heading names the column of stations, and so no one station's flows."""
    return bool(_STATION.fullmatch(fold(heading)))


def names_sites(heading: str) -> bool:
    """Tell whether different values under a heading are different sites, even at other dates."""
    return is_station(heading) or bool(_SITES.search(fold(heading)) and not is_remark(heading))


def names_a_source(heading: str) -> bool:
    """Tell whether a column may say which station or variable a row is from."""
    return bool(_IDENTITY.search(fold(heading))) and not is_remark(heading)


def require_flow(name: str, other: tuple[Quantity, str], *, asked: bool, strict: bool) -> None:
    """Refuse a column of some `other` quantity, given with the words that show it, or else warn.

    One that the caller has `asked` for is read. So is a lone one of rain or the like, unless the
    file's format is `strict` about what it holds.
    """
    said = f"The column {name!r} holds {other[0]}, not flow, to judge by {other[1][:60]!r}."
    is_stage = other[0] == "gauge height"
    if (is_stage or strict) and not asked:
        raise ValueError(f"{said} Get the station's discharge instead.")
    if is_stage or strict or not asked:
        warn(said)
