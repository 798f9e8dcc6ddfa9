"""Figures as they are typed after a flag: one or twelve numbers, and perhaps a unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from pyres._inputs.units import unit_of

#: What the library takes: a number, text with its unit, or either by month.
Value: TypeAlias = float | str | dict[int, float | str]

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ITEM = re.compile(
    rf"({_NUMBER})(?![\d.])\s*((?:[^\d\s,.+-][^,]*?)?)\s*(?:,\s*|(?<=\s)(?=[-+.\d])|$)"
)


class Figure(NamedTuple):
    """One number, or one for each month from January."""

    numbers: list[float]
    unit: str  # empty if none was typed

    @property
    def value(self) -> Value:
        """The figure for the library."""
        if len(self.numbers) == 1:
            return self.amount
        return {k: Figure([number], self.unit).amount for k, number in enumerate(self.numbers, 1)}

    @property
    def amount(self) -> float | str:
        """The same, of a figure that is not by month."""
        return f"{self.numbers[0]!r} {self.unit}" if self.unit else self.numbers[0]

    @property
    def kind(self) -> str | None:
        """What its unit measures, such as "length"."""
        return unit_of(self.unit).kind if self.unit else None

    def words(self, bare: str = "") -> str:
        """Word the figure, in the unit `bare` if it has none of its own."""
        numbers = " ".join(f"{number:.10g}" for number in self.numbers)
        text = f"{numbers} {self.unit or bare}".strip()
        return text if len(self.numbers) == 1 else f"{text}, from January"


def parse(
    flag: str, typed: str | float | Sequence[str], *, monthly: bool = True, share: bool = False
) -> Figure:
    """Read words such as "25 ML/day". Commas may part the months, and a `share` may be in "%"."""
    text = " ".join(typed if isinstance(typed, list | tuple) else [str(typed)]).strip()
    items, end = [], 0
    while match := _ITEM.match(text, end):
        items.append((float(match[1]), match[2]))
        end = match.end()
    units = {unit for _, unit in items if unit}
    if end < len(text) or len(items) not in (1, 12 if monthly else 1) or len(units) > 1:
        count = "one number, or twelve from January," if monthly else "one number,"
        raise ValueError(
            f"{flag} must be {count} and then any unit; got {text!r}. Write numbers with a decimal "
            "point, and do not part the thousands."
        )
    numbers, unit = [number for number, _ in items], "".join(units)
    if unit != "%":
        return Figure(numbers, unit)
    if not share:
        raise ValueError(
            f"{flag} is an amount and not a share; got {text!r}. Give the amount, with its unit."
        )
    return Figure([number / 100 for number in numbers], "")


def fraction(typed: str) -> float:
    """Read "0.95" or "95%" for argparse."""
    return float(typed[:-1]) / 100 if typed.endswith("%") else float(typed)


def parse_stages(flag: str, typed: Sequence[str]) -> list[tuple[Figure, Figure]]:
    """Read pairs such as "0.5:0.9 30%:70%". Either side may be twelve numbers with commas."""
    text = re.sub(r"\s*[:=]\s*", ":", " ".join(typed).strip("{} "))
    side = r"[^\s,:]+(?:(?:,\s*[^\s,:]+){11})?"
    stage = rf"({side}):({side})(?:[,\s]+|$)"
    if not re.fullmatch(f"(?:{stage})+", text):
        raise ValueError(
            f"{flag} must be pairs of a fill and the share of the demand that is supplied below "
            f"it, as in 0.5:0.9 0.3:0.7; got {' '.join(typed)!r}."
        )
    return [
        (parse(flag, fill, share=True), parse(flag, supplied, share=True))
        for fill, supplied in re.findall(stage, text)
    ]
