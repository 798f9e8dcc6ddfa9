"""Names of the months in the main European languages."""

import functools
import re
import unicodedata
from collections.abc import Sequence

_NAMES = """
january february march april may june july august september october november december
janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre
januar februar marz april mai juni juli august september oktober november dezember
janner feber maerz april mai juni juli august september oktober november dezember
jan feb mrz apr mai jun jul aug sept okt nov dez
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
januari februari maart april mei juni juli augustus september oktober november december
jan feb mrt apr maj jun jul aug sep okt nov desember
januar februar marts april maj juni juli augusti setiembre oktober november december
gener febrer marc abril maig juny juliol agost setembre octubre novembre desembre
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien
leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec
ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik
январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь
"""
_MONTHS = [(name, k) for line in _NAMES.split("\n") for k, name in enumerate(line.split(), 1)]
_STARTS = {name[:3] for name, _ in _MONTHS}
_CYCLES = (
    [str(month) for month in range(1, 13)],
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
    list("jfmamjjasond"),
)


def fold(text: str) -> str:
    """Lower the case and drop the accents."""
    if (text := text.strip().lower()).isascii():
        return text
    parts = unicodedata.normalize("NFKD", text)
    return "".join(part for part in parts if not unicodedata.combining(part))


@functools.lru_cache(maxsize=4096)
def month_of(word: str) -> int | None:
    """Return the month that a name or its first letters stand for."""
    folded = fold(word).rstrip(".")
    if not 3 <= len(folded) <= 12 or (word.isascii() and folded[:3] not in _STARTS):
        return None
    if folded == "ano":  # "año" is a year, and no garbled "ago"
        return None
    # The second try lets an accent be anything, in case the code page was guessed wrongly.
    loose = re.sub(r"[^\x00-\x7f]", "\0", word.strip().lower().rstrip("."))
    for start in (re.escape(folded), re.escape(loose).replace("\0", ".")):
        found = [(name, month) for name, month in _MONTHS if re.match(start, name)]
        whole = {month for name, month in found if name == folded}
        if len(months := whole or {month for _, month in found}) == 1 and loose.strip("\0"):
            return months.pop()
    return None


def month_headings(row: Sequence[str]) -> dict[int, int] | None:
    """Return the month of each position, if a row heads twelve of them."""
    cells = [re.split(r"\s*[(\[]", cell.strip())[0] for cell in row[:60]]
    named = {k: month for k, cell in enumerate(cells) if (month := month_of(cell))}
    if sorted(named.values()) == list(range(1, 13)):
        return named
    plain = [fold(cell).lstrip("0") for cell in cells]
    if "13" in plain or {"12", "xii", "d"}.isdisjoint(plain) or not row or row[0].strip().isdigit():
        return None
    for cycle in _CYCLES:
        for start in range(1, len(plain) - 11):
            for shift in range(12):
                if plain[start : start + 12] == cycle[shift:] + cycle[:shift]:
                    return {start + k: (shift + k) % 12 + 1 for k in range(12)}
    return None
