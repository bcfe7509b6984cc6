"""Measures the share of a run that goes into its report, and the report's size.

Usage: benches/report.py [INPUT...]

Each page ends with the seconds that it took to verify the plan and draw. They are set against the
whole command, although the hourly tables are written at the same time.
"""

import re
import statistics
import sys
import tempfile
from pathlib import Path

from measure import measure

ROOT = Path(__file__).resolve().parent.parent
GRIDPLAN = ROOT / "target/release/gridplan"
GERMANY = [ROOT / f"configs/germany-{model}.toml" for model in ("choice", "least-cost")]
TARGET_SHARE = 0.1
TARGET_BYTES = 3e6
RUNS = 21


def timings(case: Path, out: Path) -> tuple[float, float]:
    """The seconds of one whole run, and of its report."""
    whole = measure([GRIDPLAN, "run", case, "--out", out], cap_seconds=600).seconds
    return whole, float(
        re.findall(r"<!-- made in (\S+) s -->", (out / "report.html").read_text())[-1]
    )


def main() -> int:
    print("| Input | Run, ms | Report, ms | Share | Page, kB |\n|---|--:|--:|--:|--:|")
    missed = False
    for case in [Path(name) for name in sys.argv[1:]] or GERMANY:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder) / "out"
            runs = [timings(case, out) for _ in range(RUNS)]
            size = (out / "report.html").stat().st_size
        whole, report = (statistics.median(seconds) for seconds in zip(*runs, strict=True))
        figures = (
            f"{1e3 * whole:.0f} | {1e3 * report:.1f} | {report / whole:.1%} | {size / 1e3:.0f}"
        )
        print(f"| {case.stem} | {figures} |")
        missed |= report / whole > TARGET_SHARE or size > TARGET_BYTES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
