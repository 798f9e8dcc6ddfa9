"""Units: their names as people write them, and their size."""

import functools
import re
from typing import NamedTuple, TypeAlias

#: A fixed time in seconds, or a "month" or "year" of the record's calendar.
Period: TypeAlias = float | str


class Unit(NamedTuple):
    """An amount of some kind, or that amount for each period."""

    name: str
    kind: str  # a key of `AMOUNTS`, "price", "yield" or "unknown"
    size: float  # in m³, m, m², kWh, t, t/m³, a whole, a whole coin per kWh, or kWh per m³
    per: Period | None = None

    @property
    def amount(self) -> "Unit":
        """The same without its period."""
        if self.per is None:
            return self
        return _amount(self.kind, self.size, self.name.partition("/")[0])

    def each(self, period: str) -> "Unit":
        """Return this amount for each of a period in `PERIODS`."""
        return self._replace(name=f"{self.name}/{period}", per=PERIODS[period][0])


DAY = 86400
_FOOT = 0.3048
_ACRE_FOOT = 43560 * _FOOT**3
_GALLON = 231 * 0.0254**3  # that of the United States
_POUND = 0.45359237e-3  # in tonnes
_METRE = "met(?:re|er)s?"
_LITRE = "lit(?:re|er)s?"
_ACRE_FEET = "(?:ac(?:re)?[-_ ]?f(?:ee|oo)?t|af)"

#: By kind and name: the size, and the spellings in lower case with plain digits for powers.
AMOUNTS = {
    "volume": {
        "hm3": (1e6, f"hm3|mm3|mcm|gl|giga{_LITRE}|hecto{_METRE}3|cubic hecto{_METRE}"),
        "dam3": (1e3, "dam3"),
        "ML": (1e3, f"ml|mega{_LITRE}"),
        "km3": (1e9, f"km3|gm3|bcm|kilo{_METRE}3|cubic kilo{_METRE}"),
        "m3": (1.0, f"m3|kl|{_METRE}3|cubic {_METRE}"),
        "L": (1e-3, f"l|{_LITRE}"),
        "ft3": (_FOOT**3, "ft3|f(?:ee|oo)t3|cubic f(?:ee|oo)t"),
        "acre-ft": (_ACRE_FOOT, _ACRE_FEET),
        "TAF": (1e3 * _ACRE_FOOT, "[tk]af"),
        "MAF": (1e6 * _ACRE_FOOT, "maf"),
        "US gal": (_GALLON, "us[ _]?gal(?:lons?)?"),
    },
    "length": {
        "mm": (1e-3, f"mm|milli{_METRE}|kg[ .]?m-2|kg/m2"),
        "cm": (1e-2, f"cm|centi{_METRE}"),
        "m": (1.0, f"m|{_METRE}|m of water equivalent|m ?a\\.?s\\.?l\\.?"),
        "in": (0.0254, "in|inch(?:es)?"),
        "ft": (_FOOT, "ft|f(?:ee|oo)t"),
    },
    "area": {
        "km2": (1e6, f"km2|sq km|kilo{_METRE}2|square kilo{_METRE}"),
        "m2": (1.0, f"m2|{_METRE}2|square {_METRE}"),
        "ha": (1e4, "ha|hectares?"),
        "acre": (43560 * _FOOT**2, "ac|acres?"),
        "mi2": ((5280 * _FOOT) ** 2, "mi2|sq mi|square miles?"),
    },
    "energy": {"kWh": (1.0, "kwh"), "MWh": (1e3, "mwh"), "GWh": (1e6, "gwh"), "TWh": (1e9, "twh")},
    "mass": {
        "t": (1.0, "t|tonnes?|metric tons?"),
        "kg": (1e-3, "kg|kilograms?"),
        "kt": (1e3, "kt|kilotonnes?"),
        "Mt": (1e6, "mt|megatonnes?"),
        "short ton": (2000 * _POUND, "(?:short|us)[ _]tons?"),
    },
    "density": {
        "t/m3": (1.0, "(?:t|tonnes?)(?:/m3|[ .]m-3)|g(?:/cm3|[ .]cm-3)"),
        "kg/m3": (1e-3, "kg(?:/m3|[ .]m-3)"),
        "lb/ft3": (_POUND / _FOOT**3, "lbs?/ft3|pcf"),
    },
    "share": {"1": (1.0, "1|-|fraction|dimensionless"), "%": (0.01, "%|percent")},
}
PERIODS: dict[str, tuple[Period | None, str]] = {
    "s": (1.0, "s|sec|seconds?|seg"),
    "min": (60.0, "min|minutes?"),
    "h": (3600.0, "h|hr|hours?"),
    "day": (float(DAY), "d|days?|dia"),
    "week": (7.0 * DAY, "wk|weeks?"),
    "month": ("month", "mo|mon|mth|months?|m[eê]s|mois|monat"),
    "year": ("year", "a|y|yr|years?|annum"),
    "step": (None, "(?:time ?)?step"),
}
_SHORT = {
    "cms|cumecs?": "m3/s",
    "cfs|cusecs?": "ft3/s",
    "kcfs": "1000 ft3/s",
    "lps": "l/s",
    "mld": "ml/day",
    "afy": "af/year",
}
_POWERS = {"kw": "kWh", "mw": "MWh", "gw": "GWh"}
_MULTIPLES = {
    1e3: "1,?000|103|1e\\+?0?3|thousands?",
    1e6: "106|1e\\+?0?6|millions?|mio\\.?",
    1e9: "109|1e\\+?0?9|billions?",
}
_CENTS = "c|ct|cents?|p|rp|¢|öre|øre"
SUPERSCRIPTS = str.maketrans("²³⁶⁹⁻¹·", "2369-1 ")


@functools.lru_cache(maxsize=256)
def unit_of(text: str) -> Unit:
    """Read a unit such as "ML/day", "m3 s-1" or "EUR/MWh". Its kind may be "unknown"."""
    plain = " ".join(text[:99].translate(SUPERSCRIPTS).lower().split()).strip("[]()")
    plain = re.sub(r" ?(\*\*|\^) ?|[{}]", "", plain)
    plain = re.sub(r" ?/ ?|[ _]per[ _]| an? (?=\w\w)", "/", plain)
    plain = next((full for short, full in _SHORT.items() if re.fullmatch(short, plain)), plain)
    if plain in _POWERS:
        energy = _POWERS[plain]
        return Unit(energy[:-1], "energy", AMOUNTS["energy"][energy][0], 3600.0)
    if unit := _read_amount(plain) or _read_price(plain) or _read_yield(plain):
        return unit
    for period, (per, spellings) in PERIODS.items():
        # Without a stroke or a power, only as in "m3s" and "flow_ML_day".
        ends = rf"(?:/|_| )(?:{spellings})|[ .*_]*(?:{spellings})-1|(?<=3)\.?(?:{spellings})"
        for match in re.finditer(f"(?=(?:{ends})$)", plain):
            if unit := _read_amount(plain[: match.start()]):
                return unit if per is None else unit.each(period)
    return Unit(text, "unknown", 1.0)


def _read_amount(text: str) -> Unit | None:
    multiple = 1.0
    for factor, spellings in _MULTIPLES.items():
        if match := re.match(rf"(?:{spellings})(?: of)?[ _*]*(?=[a-z])", text):
            multiple, text = factor, text[match.end() :]
            break
    for kind, units in AMOUNTS.items():
        for name, (size, spellings) in units.items():
            if re.fullmatch(spellings, text):
                if multiple == 1:
                    return Unit(name, kind, size)
                return _amount(kind, multiple * size, f"{multiple:.0e} {name}")
    return None


def _read_price(text: str) -> Unit | None:
    match = re.fullmatch(rf"({_CENTS}|[a-z]{{3}}|euros?|1|[a-z]{{0,2}}[$€£¥])/([kmg]wh)", text)
    if match is None:
        return None
    coin = 0.01 if re.fullmatch(_CENTS, match[1]) else 1.0
    return Unit(text, "price", coin / unit_of(match[2]).size)


def _read_yield(text: str) -> Unit | None:
    energy, volume = map(_read_amount, text.partition("/")[::2])
    if not (energy and volume and (energy.kind, volume.kind) == ("energy", "volume")):
        return None
    return Unit(f"{energy.name}/{volume.name}", "yield", energy.size / volume.size)


def _amount(kind: str, size: float, name: str) -> Unit:
    """Return an amount under the name given if that is its own, or else under its usual one."""
    alike = [
        known for known, (its, _) in AMOUNTS.get(kind, {}).items() if abs(its - size) <= 1e-12 * its
    ]
    return Unit(name if name in alike or not alike else alike[0], kind, size)


def for_reading(unit: Unit) -> str:
    """Write a unit with its powers raised."""
    return re.sub(r"(?<=[a-z])[23]\b", lambda power: "²³"[int(power[0]) - 2], unit.name)


HM3, MM, KM2, GWH, MW, M3S = map(unit_of, ("hm3", "mm", "km2", "GWh", "MW", "m3/s"))
PER_KWH, SHARE = unit_of("1/kWh"), unit_of("1")
