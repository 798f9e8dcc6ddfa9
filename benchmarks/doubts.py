"""How often the reader doubts a real record, and how often it finds a value that was slipped in.

Run it with ``python -m benchmarks.doubts``. It needs the rivers of ``../shared/data``.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import pyres
from pyres._running.warnings import held_warnings
from pyres.io._doubts import check_values

_DATA = Path(__file__).parents[2] / "shared" / "data"
_SLIPS = {
    "-777": lambda flows: -777,
    "8888, if over twice the highest": lambda flows: 8888 if flows.max() < 4444 else None,
    "a middling value times 1,000": lambda flows: 1000 * np.median(flows) or None,
    "10 times the highest": lambda flows: 10 * flows.max() or None,
    "100 times the highest": lambda flows: 100 * flows.max() or None,
}


def _rivers() -> dict[str, list[np.ndarray]]:
    files = [*(_DATA / "gauges").glob("[bchu]*"), *(_DATA / "gauges" / "awkward").glob("*_*")]
    months = pd.read_csv(_DATA / "supply" / "long_records_hm3.csv", index_col=0)
    return {
        "days": [pyres.read_flows(file).dropna().to_numpy() for file in files],
        "months": [column.dropna().to_numpy() for _, column in months.items()],
    }


def _doubted(flows: np.ndarray) -> np.ndarray:
    with held_warnings():
        return check_values(flows, np.arange(len(flows)))


def main() -> None:
    rng, rivers = np.random.default_rng(0), _rivers()
    print(f"| Stretch | Count | Doubted as it is | {' | '.join(_SLIPS)} |")
    print(f"|{' --- |' * (3 + len(_SLIPS))}")
    for step, length in (
        ("days", 30),
        ("days", 365),
        ("days", 3650),
        ("months", 24),
        ("months", 360),
    ):
        stretches = [
            flows[start : start + length]
            for flows in rivers[step]
            for start in range(0, len(flows) - length + 1, length)
        ]
        shares = [np.mean([_doubted(flows).any() for flows in stretches])]
        for slip in _SLIPS.values():
            found = []
            for flows in stretches:
                at = rng.integers(length)
                if (value := slip(flows)) is not None:
                    found.append(_doubted(np.where(np.arange(length) == at, value, flows))[at])
            shares.append(np.mean(found))
        figures = " | ".join(f"{share:.1%}" for share in shares)
        print(f"| {length:,} {step} | {len(stretches):,} | {figures} |")


if __name__ == "__main__":
    main()
