"""Checks of a finished record, for what no river gives but a misreading does."""

import re
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyres._core.types import Flags, Floats, Ints
from pyres._running.warnings import warn
from pyres.io._gaps import runs_of
from pyres.io._regular import Periods, time_text
from pyres.io._wording import counted, line_ranges

_MOST_WILD = 5  # different values
#: A value is wild if it is so many times the next below. Among few values a flood stands out more,
#: and most of all in a river that runs dry.
_JUMP, _JUMP_OF_FEW, _JUMP_OF_DRY = 8.0, 20.0, 100.0
_FEW = 100  # values above zero
_CODE_JUMP = 2.0  # is enough for a number that looks like a code
_CODE = re.compile(r"([1-9])\1{2,}(\.\1+)?|9{3,}[78]|3276[78]|6553[56]")
_NEGATIVE_CODE = re.compile(r"(\d)\1+(\.\1+)?|[09]\.9+")
_STRETCH = 4  # rows
_FAR = 3652  # days between a few dates and the others


def check_values(values: Floats, lines: Ints) -> Flags:
    """Warn of values that lie wildly outside the rest, even if there is only one; return which."""
    ordered = np.sort(values)
    ordered = ordered[: np.searchsorted(ordered, np.inf)]
    zero, positive = np.searchsorted(ordered, 0), np.searchsorted(ordered, 0, side="right")
    high = low = np.zeros(len(values), dtype=bool)
    if (limit := _wildly_high(ordered[positive:], runs_dry=bool(positive > zero))) is not None:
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
    found: list[float] = []
    end = len(ordered)
    while end and len(found) < count:
        found.append(ordered[end - 1])
        end = int(np.searchsorted(ordered, found[-1]))
    return np.array(found)


def _are_codes(values: Floats) -> bool:
    return all(_CODE.fullmatch(f"{value:.12g}") for value in values)


def _wildly_high(ordered: Floats, *, runs_dry: bool) -> float | None:
    """Return the highest sound one of some positive values in order, if any is wild."""
    third = len(ordered) // 3
    for last in np.flatnonzero(ordered[1:] / _CODE_JUMP > ordered[:-1]):
        highest, wild = ordered[last], _highest(ordered[last + 1 :], _MOST_WILD + 1)
        is_steady = last >= 10 and highest / _JUMP < ordered[third] < highest and not runs_dry
        if last < 3 or (last < third and len(_highest(ordered[: last + 1], 10)) < 10):
            jump = _JUMP_OF_DRY**2  # the rest may be no more than a trickle
        elif len(wild) <= 2 and (last >= _FEW or is_steady):
            jump = _JUMP
        else:
            jump = _JUMP_OF_DRY if runs_dry and last < _FEW else _JUMP_OF_FEW
        if (last > 1 and _are_codes(wild)) or ordered[last + 1] / jump > highest:
            return float(highest)
    return None


def _wildly_negative(ordered: Floats, count: int) -> tuple[float, str] | None:
    """Net inflows may be negative, but then by many different amounts, and by no great one."""
    deepest = _highest(-ordered[:count][::-1], _MOST_WILD + 1)
    others = ordered[count:] if count < len(ordered) else np.zeros(1)
    typical = others[len(others) // 2]
    are_round = all(_NEGATIVE_CODE.fullmatch(f"{depth:.12g}") for depth in deepest)
    is_alone = len(deepest) == 1 and (count > 1 or deepest[0] % 1 == 0 or deepest[0] > typical)
    is_never_dry = len(others) > 10 * len(deepest) and others[0] > typical / 10
    if is_alone or (len(deepest) <= 3 and (are_round or is_never_dry)):
        return 0, f"the only negative value{'s' * (len(deepest) > 1)}"
    for kept in range(min(len(deepest), _MOST_WILD), 0, -1):
        rest, is_code = deepest[kept] if kept < len(deepest) else 0.0, _are_codes(deepest[:kept])
        beyond = deepest[kept - 1] / (_CODE_JUMP if is_code else _JUMP) > rest
        if beyond and (is_code or deepest[kept - 1] > ordered[-1]):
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
    """Warn of a few dates far from the others, a mostly empty index, or a change of step."""
    first, count, step = int(slots.min()), int(np.ptp(slots)) + 1, periods.step
    gaps = _gaps(slots - first, count)
    lengths = gaps[:, 1] - gaps[:, 0]
    rows = count - int(lengths.sum())
    before = gaps[:, 0] - (np.cumsum(lengths) - lengths)  # rows, up to each gap
    few = np.minimum(before, rows - before) <= max(min(12, rows // 4), rows // 200)
    far = lengths * step.days >= min(_FAR, max(366, 2 * rows * step.days))
    if len(apart := np.flatnonzero(few & far & (lengths >= 20))):
        gap = apart[lengths[apart].argmax()]
        years = counted(round(lengths[gap] * step.days / 365.25), "year")
        odd = (slots < first + gaps[gap, 0]) == (2 * before[gap] < rows)
        warn(
            f"The date {time_text(step.seconds(periods.ticks[odd][0]))} on "
            f"{line_ranges(np.unique(lines[odd]))} is {years} from the others. If it "
            "is no part of the record, choose the lines with rows= or skip=."
        )
        if 2 * rows >= count - lengths[gap]:
            return

    def line_before(slot: Any) -> int:
        return lines[np.abs(slots - (first + slot - 1)).argmin()]

    empty = _gaps(slots[present] - first, count)
    if 2 * (missing := int(np.ptp(empty, axis=1).sum())) > count:
        start, stop = empty[np.ptp(empty, axis=1).argmax()]
        remedy = " If the step is another, give step=." if len(gaps) > rows / 2 else ""
        warn(
            f"Only {count - missing:,} of {counted(count, 'step')} ({step.name}) have a value, "
            f"and the longest gap, of {stop - start:,}, is next to line {line_before(start)}."
            + remedy
        )
    elif len(gaps) > _STRETCH:
        # Single rows between gaps of about one length, as when monthly values precede daily ones.
        even = (gaps[1:, 0] - gaps[:-1, 1] == 1) & (np.abs(np.diff(lengths)) <= lengths[1:] / 8)
        if (stretches := sliding_window_view(even, _STRETCH).all(axis=1)).any():
            gap = stretches.argmax()
            warn(
                f"From line {line_before(gaps[gap, 0])} the rows are {lengths[gap] + 1} steps "
                f"({step.name}) apart for a while, as if their step were longer."
            )


def _gaps(slots: Ints, count: int) -> Ints:
    """Return the start and the stop of each run of steps that are not among the slots."""
    absent = np.ones(count, dtype=bool)
    absent[slots] = False
    return np.column_stack(runs_of(absent))
