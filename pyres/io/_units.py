"""Finding a unit of flow among the words of a heading or a note."""

import re
from typing import Any

from pyres._inputs.units import AMOUNTS, PERIODS, SUPERSCRIPTS, unit_of

_M3 = r"m(?:\^|\*\*)?3|cubic.?met(?:re|er)s?|cbm|cu\.? ?m|м3|㎥"
#: By name; those that are also words or other units count only in a rate.
_AMOUNTS = {
    "hm3": r"hm\^?3|mm\^?3|mcm|gl|gigalit(?:re|er)s?",
    "dam3": r"dam\^?3",
    "km3": r"km\^?3|bcm",
    "m3": rf"{_M3}|(?:mc|m[^\x00-\x7f]{{1,3}}3?|m\?)(?=/s)|m\?(?=s)",  # with a garbled power
    "ft3": r"ft(?:\^|\*\*)?3|cubic.f(?:ee|oo)t|cu\.? ?ft",
    "ML": r"ml|megalit(?:re|er)s?",
    "L": r"(?:l|dm3|lit(?:re|er)s?)(?=[/._ ]?p?s|/[dh]| per )",
    "TAF": r"[tk]af",
    "MAF": r"maf",
    "acre-ft": r"ac(?:re)?[-_ .]{0,2}f(?:ee|oo)?t|af",
    "mm": r"(?<![-:/.])mm(?![-:]|[/.](?:dd|yy|aa|jj))",
}
_RATES = {
    "m3/s": "cms|cumecs?",
    "ft3/s": "cfs|cusecs?",
    "kcfs": "kcfs",
    "ML/day": "mld",
    "mm/day": "mmd",
    "acre-ft/year": "afy",
}
_PERIODS = {
    "s": r"se(?:c(?:ond[eo]?)?|g(?:undo)?|k(?:unde)?)|sn?|с",
    "h": r"h(?:ou)?r|h",
    "day": r"d(?:ay|[ií]a)?|j(?:our)?|tag",
    "month": r"mon(?:th|at)?|mo(?:is)?|m[eê]s",
    "year": r"y(?:ea)?r|y|a(?:nnum|ño|no?)?|jahr",
}
_MULTIPLES = {
    "1000": r"thousands?|tausend|tsd\.?|1[, ]?000|10(?:\^|\*\*)?3|1e3|'000s?|000'?s",
    "1e6": r"mi(?:ll?(?:ion|on|hõ|ho)\w*|ll\.|o\.?)|mln|10(?:\^|\*\*)?6|1e6",
    "1e9": r"mrd\.?|10(?:\^|\*\*)?9|1e9",
}


def _either(spellings: dict[str, str], role: str) -> str:
    """Join spellings in groups that are named by their role and their number."""
    return "|".join(f"(?P<{role}{k}>{one})" for k, one in enumerate(spellings.values()))


_PER = r"\s*/\s*| an? (?=\w\w\w)|[ _-](?:p(?:er|ro|or|ar))[ _-]|p(?=s\b)"
_WITHOUT_PER = r"[ ._*]?(?=[a-z]+\^?-1)|[ ._]?(?=s)|[ _](?=d)"  # as in ls-1, m3s and ML_day
_ANY = re.compile(
    r"(?:(?<![a-z0-9])|(?<=flow)|(?<=flow_in)|(?<=flow_out)|(?<=\bq))"
    rf"(?:(?:x ?)?(?:{_either(_MULTIPLES, 'before')})(?: of| de| di)?[ _]?)?"
    rf"(?:(?:{_either(_RATES, 'rate')})|(?:{_either(_AMOUNTS, 'amount')})"
    rf"(?:(?:{_PER}|{_WITHOUT_PER})(?:{_either(_PERIODS, 'period')})(?:\^?-1)?)?)"
    rf"(?:(?: ?[x×*] ?|, (?:in )?)(?:{_either(_MULTIPLES, 'after')})(?! [a-z]))?(?![a-z0-9])"
)
# What would change the meaning of a unit found in a text: a multiplier before it, a divisor after.
FACTOR = (
    r"(?:(?<![\d.])1?[,. ']?(?:000[,. ]?)+s?|(?<!\d)10(?:\^|\*\*)?\d|10?e\d"
    r"|mln|bn|thousands?|tausend|tsd|mio|mrd"
    r"|[mb]il(?:l?(?:i|h)?on\w*|hoes|hões|l|es|liers|liard\w*)?)(?![a-z0-9])"
)
_SCALED = re.compile(rf"(?:(?<![a-z])x?{FACTOR}\.?(?: of| de| di)?|[(\[][mk] )[ _x*×(\[]*$")
#: Any other word or figure within the unit's brackets may multiply it too.
_UNKNOWN_FACTOR = re.compile(
    r"[(\[](?!(?:in|en|em|mean|daily|monthly|annual|total|avg|q|obs|sim) ?$)[^\s(\[,;:]+ ?$"
    r"|(?:\b(?:lakh|crore|hundred|t[iy]s|mil[jy]\w*)|[^\W\x00-\xff])\.? ?$"
)
_QUALIFIED = re.compile(
    r"\s*(?:/|_?p(?:er|ro|or|ar)[ _])\s*(?!step)[a-z]"
    rf"|[ .](?:km-?2|[a-z]{{1,4}}\^?-1)|[- ]days?\b|-\d| m3| ?[x×*/] ?\d"
    rf"|[ ,x*×)\]]+(?:in )?{FACTOR}(?! [a-z])"
)


def find_units(text: str, *, prose: bool = False) -> list[str]:
    """Return the units that a text names, up to one that is not known.

    In `prose`, "45 m3/s" is an amount of something.
    """
    text, units = text.translate(SUPERSCRIPTS).lower(), []
    for match in _ANY.finditer(text):
        before = text[: match.start()]
        multiples = [_named(match, _MULTIPLES, side) for side in ("before", "after")]
        if (
            _SCALED.search(before)
            or _UNKNOWN_FACTOR.search(before)
            or _QUALIFIED.match(text, match.end())
            or all(multiples)
        ):
            break
        is_figure = re.search(r"(?<![\w-])(?!(?:19|20)\d\d )\d[\d.,]* ?$", before) or (
            re.match(r"1[, ]?000", match[0]) and not re.search(r"(\bin|[(\[:]) ?$", before)
        )
        name = _named(match, _RATES, "rate") or _named(match, _AMOUNTS, "amount")
        period = _named(match, _PERIODS, "period")
        unit = unit_of(f"{''.join(multiples)} {name}{period and '/'}{period}".strip())
        if unit.kind != "unknown" and (period or name != "L") and not (prose and is_figure):
            units.append(unit.name)
    return units


def _named(match: re.Match[str], spellings: dict[str, str], role: str) -> str:
    return next((name for k, name in enumerate(spellings) if match[f"{role}{k}"]), "")


def find_unit(text: str) -> str | None:
    """Return the first unit that a text names."""
    return next(iter(find_units(text)), None)


def in_hm3(label: Any, unit: str) -> Any:
    """Correct a label that names the unit which its values have just left."""
    if not isinstance(label, str) or not (found := find_unit(label)):
        return label
    if found != unit and found.partition("/")[0] != unit and unit.partition("/")[0] != found:
        return label
    match: Any = _ANY.search(label.translate(SUPERSCRIPTS).lower())
    return f"{label[: match.start()]}hm3{label[match.end() :]}"


def check_unit(unit: Any) -> str:
    """Return the standard spelling of a unit of flow."""
    if not isinstance(unit, str):
        raise TypeError(f"unit must be text such as 'm3/s', not {type(unit).__name__}.")
    if (found := unit_of(unit)).kind not in ("volume", "length"):
        amounts = ", ".join([*AMOUNTS["volume"], *AMOUNTS["length"]])
        raise ValueError(
            f"unit must be one of {amounts}, alone or per {', '.join(PERIODS)}, as in m3/s; got "
            f"{unit!r}."
        )
    return found.name
