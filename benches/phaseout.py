"""Times the report's 120-point sweep, and single points beside the plain MILP in HiGHS.

    python benches/phaseout.py [PATH_OF_GRIDPLAN]

Needs highspy, pandas and the shared data. For single points both sides use one core and the same
gap. gridplan is timed as a whole command, and HiGHS only while it solves, one period at a time.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import highspy
import pandas as pd
from measure import measure

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("GRIDPLAN_SHARED", ROOT.parent / "shared")).resolve() / "data/nrw"
PLANTS, SITES = DATA / "retiring_plants.csv", DATA / "candidate_sites.csv"
POINTS = [("wind", 19), ("solar", 23), ("hybrid", 10), ("wind", 35)]
SWEEP_TARGET_SECONDS = 600
PEER_SECONDS_PER_PERIOD = 20.0
BILLION = 1e9


def plain_milp(plants: pd.DataFrame, sites: pd.DataFrame, max_open: int) -> highspy.Highs:
    """The report's equations for one period. Costs are in billions."""
    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 1e-6)
    model.setOptionValue("time_limit", PEER_SECONDS_PER_PERIOD)
    demands = plants["retired_mw"].tolist()
    is_open, serves = [], []
    for supply, cost in zip(sites["supply_mw"], sites["cost_per_assignment_eur"], strict=True):
        is_open.append(model.addBinary())
        serves.append([model.addBinary(obj=cost / BILLION) for _ in demands])
        served = model.qsum(mw * x for mw, x in zip(demands, serves[-1], strict=True))
        model.addConstr(served <= supply * is_open[-1])
        model.addConstr(served >= 0.8 * supply * is_open[-1])
    for choices in zip(*serves, strict=True):
        model.addConstr(model.qsum(choices) == 1)
    model.addConstr(model.qsum(is_open) <= max_open)
    return model


def with_highs(technology: str, max_open: int) -> tuple[float, float, float]:
    """Processor seconds, cost and bound."""
    sites = pd.read_csv(SITES)
    sites = sites[sites["technology"] == technology]
    seconds = cost = bound = 0.0
    for period, plants in pd.read_csv(PLANTS).groupby("period"):
        model = plain_milp(plants, sites[sites["period"] == period], max_open)
        start = time.process_time()
        model.run()
        seconds += time.process_time() - start
        cost += model.getInfo().objective_function_value * BILLION
        bound += model.getInfo().mip_dual_bound * BILLION
    return seconds, cost, bound


def main() -> None:
    gridplan = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "target/release/gridplan"
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(
            f"format = 1\nplants = {json.dumps(str(PLANTS))}\nsites = {json.dumps(str(SITES))}\n"
            f'pricing = "per-assignment"\nmax_open = {list(range(40))}\n'
        )
        command = [str(gridplan), "phaseout", str(study), "--json", "--out", f"{folder}/out"]
        sweep = measure([*command, "--threads", "2"], SWEEP_TARGET_SECONDS)
        if sweep.capped:
            sys.exit(f"The sweep took more than {SWEEP_TARGET_SECONDS} s.")
        print(f"120 points, all proven: {sweep.seconds:.1f} s, {sweep.megabytes:.0f} MB\n")

        print("| Technology | Sites | gridplan, CPU s | Plain MILP, CPU s | Its gap | Ratio |")
        print("|---|---|---|---|---|---|")
        for technology, max_open in POINTS:
            point = [f"--set=technologies={technology}", f"--set=max_open={max_open}"]
            ours = measure([*command, *point, "--threads", "1"], SWEEP_TARGET_SECONDS)
            least = json.loads(ours.stdout)["points"][0]["cost"]
            seconds, cost, bound = with_highs(technology, max_open)
            assert bound * (1 - 1e-6) <= least <= cost * (1 + 1e-6), (bound, least, cost)
            gap = 1 - bound / cost
            ratio = f"{'over ' if gap > 1e-6 else ''}{seconds / ours.cpu_seconds:.0f}"
            cells = [
                technology,
                max_open,
                f"{ours.cpu_seconds:.2f}",
                f"{seconds:.1f}",
                f"{gap:.2%}",
            ]
            print("|", " | ".join(map(str, [*cells, ratio])), "|", flush=True)


if __name__ == "__main__":
    main()
