"""Times the Python package: a loop of solves beside a batch, and the two paths of `optimize`.

    make bench-python
    python benches/bindings.py [loop | linopy]... [--solves 100] [--network FILE.nc]

It exits with 1 if the loop is slower than the batch, or linopy takes over twice the native time.
"""

import argparse
import json
import logging
import os
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from measure import Command, measure

import gridplan

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("GRIDPLAN_SHARED", ROOT.parent / "shared"))
GERMANY = ROOT / "configs/germany-choice.toml"
COST = "annual_cost_per_mw"
THREADS = 2


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of the processors."""
    start = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - start[0], time.process_time() - start[1]


def show(label: str, seconds: float, cpu_seconds: float) -> float:
    print(f"| {label} | {seconds:.2f} | {cpu_seconds:.2f} |")
    return seconds


def loop(arguments: argparse.Namespace) -> bool:
    """Each scales the cost of solar. Both end with every objective, and must agree on them."""
    factors, objectives = np.linspace(0.5, 1.5, arguments.solves).tolist(), []

    def solve_all() -> None:
        scenario = gridplan.load(GERMANY)
        generators = scenario.tables["generators"]
        costs, is_solar = generators[COST].copy(), generators.technology == "solar"
        for factor in factors:
            generators[COST] = costs.mask(is_solar, costs * factor)
            objectives.append(scenario.solve(threads=THREADS, progress=False).objective)

    own = show(f"A loop of {len(factors)} solves", *timed(solve_all))
    with tempfile.TemporaryDirectory() as folder:
        sweep, out = Path(folder, "sweep.toml"), Path(folder, "out")
        sweep.write_text(
            f"format = 1\nbase = {json.dumps(str(GERMANY))}\n"
            f'sweep."generators.technology:solar.{COST}*" = {factors}\n'
        )
        command: Command = [ROOT / "target/release/gridplan", "batch", sweep, "--out", out]
        ran = measure([*command, "--threads", str(THREADS)], cap_seconds=3600)
        np.testing.assert_allclose(objectives, pd.read_csv(out / "results.csv").objective, 2e-6)
    return own <= show("A batch of them", ran.seconds, ran.cpu_seconds)


def charger_ratio(network: Any, snapshots: Any) -> None:
    """As in PyPSA-Eur: a battery's charger is as large as its discharger is at the grid."""
    links = network.links.query("p_nom_extendable")
    batteries = network.stores.bus[network.stores.carrier == "battery"]
    chargers = links[links.bus1.isin(batteries)].sort_values("bus1")
    dischargers = links[links.bus0.isin(batteries)].sort_values("bus0")
    assert len(chargers) > 0 and list(chargers.bus1) == list(dischargers.bus0)
    size = network.model["Link-p_nom"]
    discharging = size.sel(name=dischargers.index) * dischargers.efficiency
    ratio = size.sel(name=chargers.index) - discharging.assign_coords(name=chargers.index)
    network.model.add_constraints(ratio == 0, name="Link-charger_ratio")


def linopy(arguments: argparse.Namespace) -> bool:
    """The native path solves it without the ratio. Each time is the median of the runs."""
    network = pypsa.Network(arguments.network)

    def run(has_ratio: bool) -> tuple[float, float]:
        own, solve = network.copy(), gridplan.solve_model if has_ratio else gridplan.optimize
        if has_ratio:
            own.optimize.create_model()
            charger_ratio(own, own.snapshots)
        endings = []
        times = timed(lambda: endings.append(solve(own, threads=THREADS, progress=False)))
        assert endings == [("ok", "optimal")]
        return times

    seconds = []
    for label, has_ratio in [("gridplan's model", False), ("linopy's, with the ratio", True)]:
        runs = [run(has_ratio) for _ in range(arguments.runs)]
        medians = map(statistics.median, zip(*runs, strict=True))
        seconds.append(show(f"{arguments.network.stem}: {label}", *medians))
    return seconds[1] <= 2 * seconds[0]


def main() -> int:
    cases = {"loop": loop, "linopy": linopy}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(cases))
    parser.add_argument("--solves", type=int, default=100)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--network", type=Path, default=SHARED / "data/networks/europe-30-24h.nc")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    pypsa.options.general.allow_network_requests = False
    print("| Case | Seconds | CPU seconds |\n|---|--:|--:|")
    met = [cases[case](arguments) for case in arguments.cases]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
