"""Times a rolling year of the nine-bus case beside PyPSA's rolling horizon. See docs/dispatch.md."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import Command, measure, median_run
from speed import CONFIGS, ROOT, table

TARGET = 20
CAP_SECONDS = 3600
WINDOWS = ["--window-hours", "24", "--lookahead-hours", "24"]
# The case's last year on its own, with both batteries built and empty at the start.
SETTINGS = [
    "horizon.years=[2035]",
    "horizon.load_growth=none",
    "horizon.load_factors=[1.3]",
    "time.storage_boundary=none",
    "storage.*.initial_level_mwh=0",
    "storage.battery_B5.min_mw=60",
    "storage.battery_B7.min_mw=80",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/gridplan")
    parser.add_argument("--days", type=int, default=365, help="from the start of the year")
    arguments = parser.parse_args()
    binary = arguments.binary.resolve()
    hours = f"--set=time.periods=[{{first_step=1,steps={24 * arguments.days}}}]"
    case: Command = [CONFIGS / "nine-bus-weeks.toml", *(f"--set={it}" for it in SETTINGS)]

    with tempfile.TemporaryDirectory() as scratch:
        plan, operated, folder = (Path(scratch) / name for name in ("plan", "operated", "pypsa"))
        measure([binary, "run", *case, "--out", plan], CAP_SECONDS)
        measure([binary, "export", *case, hours, "--format=pypsa", "--out", folder], CAP_SECONDS)
        ours = median_run(
            [binary, "dispatch", plan, hours, *WINDOWS, "--threads=1", "--json", "--out", operated],
            CAP_SECONDS,
        )
        script = ROOT / "benches/pypsa_rolling.py"
        peer = measure(
            [sys.executable, script, folder, plan / "capacities.csv", *WINDOWS], CAP_SECONDS
        )

    own_cost = json.loads(ours.stdout)["dispatch"]["operating_cost"]
    peer_cost = json.loads(peer.stdout.splitlines()[-1])["operating_cost"]
    # Each uses one core, and time spent waiting for it does not count.
    own_seconds, seconds = (min(run.seconds, run.cpu_seconds) for run in (ours, peer))
    table(
        ["Tool", "Seconds", "MB", "Operating cost"],
        [
            ["gridplan", f"{own_seconds:.2f}", f"{ours.megabytes:.0f}", f"{own_cost:,.0f}"],
            ["PyPSA", f"{seconds:.0f}", f"{peer.megabytes:.0f}", f"{peer_cost:,.0f}"],
        ],
    )
    ratio = seconds / own_seconds
    print(f"{ratio:.0f} times as fast; the target is {TARGET}")
    if ratio < TARGET or abs(own_cost / peer_cost - 1) > 1e-3:
        raise SystemExit("too slow, or the costs differ by more than 0.1 %")


if __name__ == "__main__":
    main()
