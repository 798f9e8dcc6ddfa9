"""What a line without a date may be: a comment, a total, or the title of a station."""

import re
from collections.abc import Iterable

from pyres._inputs.months import fold, month_of

_COMMENT = re.compile(
    r"\s*(#(?![A-Z/0]+[!?]|N/A|#+($|[,;\t]))|//|%)"
)  # but not a spreadsheet's error
_SUMMARY = re.compile(
    r"(?<![a-z])(sub)?(tota\w*|tot|sum\w*|som\w*|gesamt\w*|means?|aver\w*|avg|ave|med\w*|moy\w*"
    r"|mittel\w*|promedio|prom|gem\w*|(max|min)(im\w*)?|extrem\w*|highest|lowest|peaks?|annual|anual"
    r"|annuel\w*|normal|st\.?d\w*|sd|count|records|rows|days|tage|jours|dias|giorni"
    r"|[hmn]{1,2}q|percentil\w*)(?![a-z])|^[pq]?\d\d? ?%"
)
#: What stands where a date has been lost.
_LOST = re.compile(r"\W*\d.*|\W*|#.*|n/?a[nt]?|null|none", re.IGNORECASE)
_OF_A_PAGE = re.compile(
    r"\b(page|seite|pagina|sheet)\W*\d+(\W+(of|von|de)?\W*\d+)?|\bcont(inued|'?d)?\b|\d+[-/.]\d+[-/.]\d+"
    r"|\b((water )?year\W*)?(1[5-9]|2[0-2])\d\d([-/]\d+)?\b"
)
_STATION = re.compile(
    r"(?i:(?<![a-z])(?P<word>(?:station|site|gau?ge|pegel|messstelle|esta[cç]\w+|stazione|river)"
    r"(?:[ _-]?(?:no|nr|number|id|name|code|nummer))?(?![a-z])|sanr))"
    r"(?:\.?\s*[:=,;#\t]+[\s\"]*|\.?\s*(?=[\dA-Z]))"
    r"(?P<name>[^|;,\t\"]+?)(?=$|[|;,\t\"]|  |(?i: (?:page|year)\b))"
)


def is_comment(text: str) -> bool:
    """Tell whether a line, or its first cell, is marked as a comment."""
    return bool(_COMMENT.match(text))


def is_summary(text: str) -> bool:
    """Tell whether a label is that of a total, a mean or their like."""
    return bool(_SUMMARY.search(fold(text)))


def is_lost_date(cell: str) -> bool:
    """Tell whether a cell is blank, or garbled, where a date should be."""
    return bool(_LOST.fullmatch(cell)) and not is_summary(cell)


def gist_of(title: str) -> str:
    """Return what is left of a title without its page, year and month."""
    words = re.findall(r"[^\W_]+", _OF_A_PAGE.sub(" ", fold(title)))
    return " ".join(word for word in words if not month_of(word) or len(words) > 3)


def stations_in(notes: Iterable[str]) -> dict[str, str]:
    """Return the last name or number of a station that follows each word such as "site"."""
    found = (match for note in notes for match in _STATION.finditer(note))
    return {match["word"].lower(): match["name"].strip() for match in found}
