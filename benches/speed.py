"""Times `gridplan run` beside its peers, and prints Markdown tables. See docs/benchmarks.md."""

import argparse
import json
import os
import re
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from measure import Command, Measurement, measure, median_run

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("GRIDPLAN_SHARED", ROOT.parent / "shared")).resolve()
CONFIGS = SHARED / "cases/configs"
RTS = SHARED / "data/pypsa/rts-expansion"
NETWORKS = SHARED / "data/networks"
NO_PLAN = SHARED / "faults/solving/german-pathway/no-plan.toml"
PYPSA: Command = [sys.executable, ROOT / "benches/pypsa_peer.py"]
PEER: Command = [sys.executable, ROOT / "benches/peer.py"]

CONIC = ("Clarabel", "Clarabel, unequilibrated", "Clarabel with QDLDL")
LINEAR = ("HiPO", *CONIC, "IPX", "simplex")
MODELS = ("choice", "least-cost")
WEATHER_DRIVEN = ("onwind", "offwind", "solar")


@dataclass(frozen=True)
class Case:
    path: Path
    peers: tuple[str, ...] = LINEAR
    gap: float = 1e-6


CASES = {
    **{
        name: Case(NETWORKS / f"{name}.nc")
        for name in ("europe-30-24h", "eur-37-h100", "eur-fr-50", "eur-fr-80", "gems-168-60-ext")
    },
    "europe-30": Case(NETWORKS / "europe-30.nc", ()),
    "europe-ac-37": Case(NETWORKS / "europe-ac-37.nc", ()),
    "germany-choice": Case(CONFIGS / "germany-choice.toml", CONIC),
    "germany-least-cost": Case(CONFIGS / "germany-least-cost.toml"),
    "germany-storage-choice": Case(CONFIGS / "germany-storage-choice.toml", CONIC),
    "germany-constraints-choice": Case(CONFIGS / "germany-constraints-choice.toml", ()),
    "germany-reserves-choice": Case(CONFIGS / "germany-reserves-choice.toml", ()),
    "germany-storage-least-cost": Case(CONFIGS / "germany-storage-least-cost.toml"),
    "germany-pathway-choice": Case(CONFIGS / "germany-pathway-choice.toml", CONIC),
    "nine-bus-weeks": Case(CONFIGS / "nine-bus-weeks.toml", ("HiGHS",), 1e-4),
    "nine-bus-hourly": Case(CONFIGS / "nine-bus-hourly.toml", (), 1e-3),
    "rts-expansion": Case(RTS, gap=1e-4),
}


@dataclass(frozen=True)
class Peer:
    name: str
    seconds: float
    iterations: int
    # None if it was stopped.
    objective: float | None


@dataclass(frozen=True)
class Bench:
    binary: Path
    scratch: Path
    cap_seconds: float

    @property
    def result(self) -> Path:
        return self.scratch / "result"

    def run(self, path: Path, gap: float, *flags: str) -> Command:
        return [self.binary, "run", path, "--gap", str(gap), "--json", "--out", self.result, *flags]

    def ours(self, path: Path, gap: float, *flags: str, threads: int = 2) -> Measurement:
        return median_run(self.run(path, gap, "--threads", str(threads), *flags), self.cap_seconds)

    def peer(self, case: Case, name: str, cap_seconds: float) -> Peer:
        form = "clarabel" if name in CONIC else "mps"
        file = self.scratch / f"{case.path.stem}.{form}"
        if not file.exists():
            measure([self.binary, "export", case.path, "--format", form, "--out", file], 600)
        limits = ("--gap", str(case.gap), "--cap-seconds", str(cap_seconds))
        # A solver looks at its clock only between iterations.
        run = measure([*PEER, file, name, *limits], 2 * cap_seconds + 60)
        if run.capped:
            return Peer(name, cap_seconds, 0, None)
        return Peer(name, **json.loads(run.stdout.splitlines()[-1]))

    def fastest_peer(self, case: Case, names: list[str]) -> Peer | None:
        """Each peer gets only as long as the fastest so far has taken."""
        best = None
        for name in names:
            cap = best.seconds if best and best.objective is not None else self.cap_seconds
            peer = self.peer(case, name, cap)
            has_won = peer.objective is not None and peer.seconds < cap
            if not best or has_won or (best.objective is None and best.seconds < cap):
                best = peer
        return best

    def factoring_rate(self, iterations: int) -> str:
        """GFLOP/s of the last run's factorisations, with their assembly and first solve."""
        log = (self.result / "solver.log").read_text()
        operations = re.findall(r"([\d.]+) GFLOP", log)
        seconds = sum(float(it) for it in re.findall(r"factoring [a-z ]+([\d.]+)", log))
        return f"{float(operations[0]) * iterations / seconds:.0f}" if len(operations) == 1 else ""


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(row) + " |", flush=True)
    print()


def beside_peer(bench: Bench, name: str, allowed: list[str] | None) -> list[str]:
    case = CASES[name]
    run = bench.ours(case.path, case.gap)
    summary = json.loads(run.stdout)
    row = [name, f"{case.gap:g}", f"{run.seconds:.3g}", f"{run.megabytes:.0f}"]
    row += [str(summary["iterations"])]
    is_interior = summary["solver"] == "interior point by blocks"
    row += [bench.factoring_rate(summary["iterations"]) if is_interior else ""]
    peer = bench.fastest_peer(case, [it for it in case.peers if allowed is None or it in allowed])
    if not peer:
        return row + [""] * 4
    seconds, ratio = f"{peer.seconds:.3g}", f"{peer.seconds / run.seconds:.0f}"
    if peer.objective is None and peer.seconds < bench.cap_seconds:
        return [*row, peer.name, f"gave up after {seconds}", "", ""]
    elif peer.objective is None:
        each = f" ({peer.seconds / peer.iterations:.2g} an iteration)" if peer.iterations else ""
        return [*row, peer.name, f"more than {seconds}{each}", f"more than {ratio}", ""]
    apart = abs(peer.objective / summary["objective"] - 1)
    return [*row, peer.name, seconds, ratio, f"{apart:.0e}"]


def dense_product(_: Bench) -> None:
    size = 3000
    matrix = np.ones((size, size))
    seconds = min(timeit.repeat(lambda: matrix @ matrix.copy(), number=1, repeat=3))
    table(["A dense product, GFLOP/s"], [[f"{2 * size**3 / seconds / 1e9:.0f}"]])


def choice(bench: Bench) -> None:
    """Every wind and solar option of Europe gets a heterogeneity of 0.1."""
    europe = bench.scratch / "europe"
    measure([bench.binary, "import", CASES["europe-30-24h"].path, "--out", europe], 600)
    options = [f"generators.technology:{it}.heterogeneity=0.1" for it in WEATHER_DRIVEN]
    rows = []
    for path, changes in ((europe / "scenario.toml", options), (NO_PLAN, [])):
        flags = [word for change in changes for word in ("--set", change)]
        least_cost, logit = (
            bench.ours(path, 1e-6, *flags, "--set", f"investment.model={model}").seconds
            for model in ("least-cost", "choice")
        )
        name = path.parent.name
        rows.append([name, f"{least_cost:.3g}", f"{logit:.3g}", f"{logit / least_cost:.2f}"])
    table(["Case", "Least cost, s", "Choice, s", "Ratio"], rows)


def threads(bench: Bench) -> None:
    rows = []
    for name in ("europe-30-24h", "germany-storage-least-cost", "germany-storage-choice"):
        one, two = (bench.ours(CASES[name].path, 1e-6, threads=count) for count in (1, 2))
        speedup = one.seconds / two.seconds
        rows.append([name, f"{one.seconds:.2f}", f"{two.seconds:.2f}", f"{speedup:.2f}"])
    table(["Case", "One thread, s", "Two threads, s", "Speed-up"], rows)


def growth(bench: Bench) -> None:
    """One year of generated hours against ten, as one period that stands for one year."""
    rows = []
    for years in (1, 10):
        folder = bench.scratch / f"profiles-{years}"
        measure([bench.binary, "profiles", "generate", "--years", str(years), "--out", folder], 600)
    for name in (f"germany-{stores}{model}" for stores in ("", "storage-") for model in MODELS):
        runs = []
        for years in (1, 10):
            period = f'{{start="2015-01-01",hours={8760 * years},weight={1 / years}}}'
            profiles = json.dumps(str(bench.scratch / f"profiles-{years}"))
            flags = ("--set", f"profiles={profiles}", "--set", f"time.periods=[{period}]")
            runs.append(bench.ours(CASES[name].path, 1e-6, *flags))
        one, ten = runs
        rows.append(
            [name, f"{one.seconds:.3g}", f"{ten.seconds:.3g}", f"{ten.seconds / one.seconds:.1f}"]
            + [f"{one.megabytes:.0f}", f"{ten.megabytes:.0f}"]
        )
    table(["Case", "One year, s", "Ten years, s", "Ratio", "One year, MB", "Ten years, MB"], rows)


def weather(bench: Bench) -> None:
    """Forty generated weather years in one choice plan."""
    case, folder = CASES["germany-choice"], bench.scratch / "profiles-40"
    measure([bench.binary, "profiles", "generate", "--years", "40", "--out", folder], 600)
    flags = ("--set", f"profiles={json.dumps(str(folder))}", "--set", "time.weather_years=all")
    ours = bench.ours(case.path, case.gap, *flags)
    table(["Forty years, s", "MB"], [[f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"]])


def building(bench: Bench) -> None:
    ours = median_run([bench.binary, "check", RTS, "--model-size"], bench.cap_seconds)
    peer = measure([*PYPSA, RTS, "--build-only"], bench.cap_seconds)
    seconds = float(json.loads(peer.stdout.splitlines()[-1])["seconds"])
    size = re.search(r"[\d,]+ variables", ours.stdout)
    row = [size[0] if size else "", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"]
    row += [f"{seconds:.1f}", f"{peer.megabytes:.0f}", f"{seconds / ours.seconds:.1f}"]
    table(["Model", "Read and build, s", "MB", "PyPSA, build only, s", "MB", "Times ours"], [row])


STUDIES: dict[str, Callable[[Bench], None]] = {
    "dense": dense_product,
    "choice": choice,
    "threads": threads,
    "growth": growth,
    "weather": weather,
    "building": building,
}


def main() -> None:
    everything = [*CASES, *STUDIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(everything)}")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/gridplan")
    parser.add_argument("--cap-seconds", type=float, default=1200)
    parser.add_argument("--peers", nargs="*", help="only these; by default all that suit a case")
    arguments = parser.parse_args()
    names = arguments.names or everything
    if unknown := [name for name in names if name not in everything]:
        parser.error(f"unknown: {', '.join(unknown)}")
    if not CONFIGS.is_dir():
        parser.error(f"the reference cases are not in {SHARED}; set GRIDPLAN_SHARED")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.binary.resolve(), Path(scratch), arguments.cap_seconds)
        if cases := [name for name in CASES if name in names]:
            header = ["Case", "Gap", "Seconds", "MB", "Iterations", "GFLOP/s"]
            header += ["Fastest peer", "Its seconds", "Times ours", "Objectives differ by"]
            table(header, (beside_peer(bench, name, arguments.peers) for name in cases))
        for name in (name for name in STUDIES if name in names):
            STUDIES[name](bench)


if __name__ == "__main__":
    main()
