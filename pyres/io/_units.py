"""Finding a unit of flow among the words of a heading or a note."""

import re
from typing import Any

from pyres._inputs.units import AMOUNTS, PERIODS, SUPERSCRIPTS, unit_of

_PER = r"\s*(?:/|_per_|\s+per\s+|_|\s|\.(?=\w+\^?-1))\s*"
_PER_SECOND = rf"(?:{_PER}s(?:ec(?:ond)?|eg)?(?:\^?-1)?|\.?s(?:\^?-1)?)"
_PER_DAY = rf"(?:{_PER}d(?:ay|ia)?(?:\^?-1)?)"
_M3 = r"(?:m(?:\^|\*\*)?3|cubic met(?:re|er)s?)"
_ML = r"(?:ml|megalit(?:re|er)s?)"
_AF = r"(?:ac(?:re)?[-_ ]?f(?:ee|oo)?t|af)"

#: Rates come first, so that "m3/s" is not taken for "m3".
_HEADINGS = {
    "m3/s": rf"{_M3}{_PER_SECOND}|cms|cumecs?",
    "ft3/s": rf"(?:ft\^?3|cubic f(?:ee|oo)t){_PER_SECOND}|cfs|cusecs?",
    "L/s": rf"(?:l|lit(?:re|er)s?){_PER}s(?:ec(?:ond)?)?(?:\^?-1)?|lps",
    "ML/day": rf"{_ML}{_PER_DAY}|mld",
    "m3/day": _M3 + _PER_DAY,
    "acre-ft/day": _AF + _PER_DAY,
    "mm/day": "mm" + _PER_DAY,
    "hm3": rf"hm\^?3|mm\^?3|mcm|gl|(?:millions?(?: of)?|mio\.?|10\^?6)[ _]?{_M3}",
    "dam3": rf"dam\^?3|(?:thousand|1000|10\^?3)[ _]?{_M3}",
    "km3": r"km\^?3",
    "m3": _M3,
    "ML": _ML,
    "acre-ft": _AF,
    "mm": r"(?<![-:/.])mm(?![-:]|[/.](?:dd|yy))",
}
_ANY = re.compile(
    "(?<![a-z0-9])(?:"
    + "|".join(f"({spellings})" for spellings in _HEADINGS.values())
    + ")(?![a-z0-9])"
)
# What would change the meaning of a unit found in a text: a multiplier before it, a divisor after.
FACTOR = (
    r"(?:(?<![\d.])1?[,. ']?(?:000[,. ]?)+s?|(?<!\d)10(?:\^|\*\*)?\d|10?e\d"
    r"|mln|bn|thousands?|tausend|tsd|mio|mrd"
    r"|[mb]il(?:l?(?:i|h)?on\w*|hoes|hões|l|es|liers|liard\w*)?)(?![a-z0-9])"
)
_SCALED = re.compile(rf"(?:(?<![a-z])x?{FACTOR}\.?(?: of| de| di)?|[(\[][mk] )[ _x*×(\[]*$")
_QUALIFIED = re.compile(
    r"\s*(?:/|_?p(?:er|ro|or|ar)[ _])\s*(?!month|mes|mês|mois|monat|step)[a-z]"
    rf"|[ .](?:km-?2|[a-z]{{1,4}}\^?-1)|[- ]days?\b|-\d| m3"
    rf"|[ ,x*×)\]]+(?:in )?{FACTOR}(?! [a-z])"
)


def find_unit(text: str, *, prose: bool = False) -> str | None:
    """Return the first unit that a text names. In `prose`, "45 m3/s" is an amount of something."""
    text = text.translate(SUPERSCRIPTS).lower()
    for match in _ANY.finditer(text):
        before = text[: match.start()]
        if _SCALED.search(before) or _QUALIFIED.match(text, match.end()):
            return None
        if not (prose and re.search(r"(?<![\w-])(?!(?:19|20)\d\d )\d[\d.,]* ?$", before)):
            return list(_HEADINGS)[(match.lastindex or 1) - 1]
    return None


def in_hm3(label: Any, unit: str) -> Any:
    """Correct a label that names the unit which its values have just left."""
    if not isinstance(label, str) or find_unit(label) not in (unit, unit.removesuffix("/day")):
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
