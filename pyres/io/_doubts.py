"""Checks of a finished record, for what no river gives but a misreading does."""

import re

import numpy as np

from pyres._core.types import Flags, Floats, Ints
from pyres._running.warnings import warn
from pyres.io._regular import Periods, time_text
from pyres.io._wording import counted, line_ranges

_MOST_WILD = 5  # different values
#: A value is wild if it is so many times the next below. Among few values a flood stands out more,
#: and most of all in a river that runs dry.
_JUMP, _JUMP_OF_FEW, _JUMP_OF_DRY = 8.0, 20.0, 100.0
_FEW = 100  # values above zero
_CODE_JUMP = 2.0  # is enough for a number that looks like a code
_CODE = re.compile(r"([1-9])\1{2,}(\.\1+)?|9{3,}[78]|3276[78]|6553[56]")
_FAR = 3652  # days between a few dates and the others


def check_values(values: Floats, lines: Ints) -> Flags:
    """Warn of values that lie wildly outside the rest, even if there is only one; return which."""
    ordered = np.sort(values)
    ordered = ordered[: np.searchsorted(ordered, np.inf)]
    zero, positive = np.searchsorted(ordered, 0), np.searchsorted(ordered, 0, side="right")
    high = low = np.zeros(len(values), dtype=bool)
    if (limit := _wildly_high(ordered[positive:], runs_dry=positive > zero)) is not None:
        _warn_of(
            high := values > limit, values, lines, f"far above the rest, which end at {limit:g}"
        )
    if zero and (doubt := _wildly_negative(ordered, int(zero))):
        _warn_of(low := values < doubt[0], values, lines, doubt[1])
    elif not zero and (limit := _wildly_low(ordered)) is not None:
        _warn_of(
            low := values < limit, values, lines, f"far below the rest, which start at {limit:g}"
        )
    return high | low


def _warn_of(wild: Flags, values: Floats, lines: Ints, cause: str) -> None:
    distinct = np.unique(values[wild])
    texts, where = (
        [f"{one:.12g}" for one in distinct[:_MOST_WILD]],
        line_ranges(np.unique(lines[wild])),
    )
    if len(distinct) > _MOST_WILD:
        warn(f"The values on {where} are {cause}. Check their unit and their decimal mark.")
    else:
        subject = f"{' and '.join(texts)} {'is' if len(texts) == 1 else 'are'}"
        code = texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"
        warn(f"On {where}, {subject} {cause}. If no flow is meant, pass missing={code}.")


def _highest(ordered: Floats, count: int) -> Floats:
    """Return the highest different values of some that are in order, from the top down."""
    found, end = [], len(ordered)
    while end and len(found) < count:
        found.append(ordered[end - 1])
        end = int(np.searchsorted(ordered, found[-1]))
    return np.array(found)


def _wildly_high(ordered: Floats, *, runs_dry: bool) -> float | None:
    """Return the highest sound one of some positive values in order, if any is wild."""
    start = len(ordered) // 3
    upper = ordered[start:]
    for last in start + np.flatnonzero(upper[1:] / _CODE_JUMP > upper[:-1]):
        highest, wild = ordered[last], _highest(ordered[last + 1 :], _MOST_WILD + 1)
        is_steady = last >= 10 and highest / _JUMP < upper[0] < highest and not runs_dry
        if len(wild) <= 2 and (last >= _FEW or is_steady):
            jump = _JUMP
        else:
            jump = _JUMP_OF_DRY if runs_dry and last < _FEW else _JUMP_OF_FEW
        jump = jump if last > 2 else _JUMP_OF_DRY**2
        are_codes = last > 1 and all(_CODE.fullmatch(f"{value:.12g}") for value in wild)
        if are_codes or wild[-1] / jump > highest:
            return float(highest)
    return None


def _wildly_negative(ordered: Floats, count: int) -> tuple[float, str] | None:
    """Net inflows may be negative, but then by many different amounts, and by no great one."""
    depths, highest = -ordered[:count][::-1], ordered[-1]
    if depths[0] == depths[-1]:
        typical = ordered[(count + len(ordered)) // 2] if count < len(ordered) else 0
        suspect = count > 1 or depths[0] % 1 == 0 or depths[0] > typical
        return (0, "the only negative value") if suspect else None
    deepest = _highest(depths, _MOST_WILD + 1)
    for kept in range(min(len(deepest), _MOST_WILD), 0, -1):
        rest = deepest[kept] if kept < len(deepest) else 0.0
        is_code = all(_CODE.fullmatch(f"{value:.12g}") for value in deepest[:kept])
        beyond = deepest[kept - 1] / (_CODE_JUMP if is_code else _JUMP) > rest
        if beyond and (is_code or deepest[kept - 1] > highest):
            lowest = -rest if rest else ordered[min(count, len(ordered) - 1)]
            return -rest, f"far below the rest, which start at {lowest:g}"
    return None


def _wildly_low(ordered: Floats) -> float | None:
    """Return the lowest sound flow of a river that is never near dry, if a few values are."""
    if len(ordered) < 20:
        return None
    median = ordered[len(ordered) // 2]
    low = int(np.searchsorted(ordered, median / 10))
    if not 0 < low <= max(len(ordered) // 100, 1) or ordered[low - 1] * 20 > ordered[low]:
        return None
    # Rounding also parts zero from the lowest flow, but then parts that from the next as widely.
    lowest = -_highest(-ordered[low : low + 5000][::-1], 6)
    return float(lowest[0]) if len(lowest) > 5 and lowest[-1] < 2 * lowest[0] else None


def check_dates(periods: Periods, slots: Ints, present: Flags, lines: Ints) -> None:
    """Warn of a few dates that are decades from the others, or of an index that is mostly empty."""
    step, first, last = periods.step, int(slots.min()), int(slots.max())
    has_row = np.zeros(last + 1, dtype=bool)
    has_row[slots] = True
    if (rows := np.count_nonzero(has_row)) < last - first + 1:
        ends = np.flatnonzero(has_row[first:-1] != has_row[first + 1 :]).reshape(-1, 2) + first
        lengths = ends[:, 1] - ends[:, 0]
        before = ends[:, 0] + 1 - first - (np.cumsum(lengths) - lengths)
        few = np.minimum(before, rows - before) <= max(min(12, rows // 4), rows // 200)
        far = lengths * step.days >= min(_FAR, max(366, 2 * rows * step.days))
        if (apart := np.flatnonzero(few & far & (lengths >= 20))).size:
            gap = apart[lengths[apart].argmax()]
            odd = slots <= ends[gap, 0] if 2 * before[gap] < rows else slots > ends[gap, 0]
            warn(
                f"The date {time_text(step.seconds(periods.ticks[odd][0]))} on "
                f"{line_ranges(np.unique(lines[odd]))} is {lengths[gap] * step.days / 365.25:.0f} years "
                "from the others. If it is no part of the record, choose the lines with rows= or skip=."
            )
            if 2 * rows >= last - first + 1 - lengths[gap]:
                return
    has_row[:] = False
    has_row[slots[present]] = True
    if 2 * (count := np.count_nonzero(has_row)) < last - first + 1:
        ends = np.flatnonzero(np.diff(has_row[first:], prepend=True, append=True)).reshape(-1, 2)
        start, stop = ends[np.ptp(ends, axis=1).argmax()] + first
        remedy = " If the step is another, give step=." if len(ends) > rows / 2 else ""
        row = np.abs(slots - (start - 1)).argmin()
        warn(
            f"Only {count:,} of {counted(last - first + 1, 'step')} ({step.name}) have a value, and "
            f"the longest gap, of {stop - start:,}, is next to line {lines[row]}.{remedy}"
        )
