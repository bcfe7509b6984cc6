"""Times `gridplan run` beside its peers, and prints Markdown tables. See docs/benchmarks.md."""

import argparse
import json
import os
import re
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from measure import Command, Measurement, measure, median_run

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("GRIDPLAN_SHARED", ROOT.parent / "shared")).resolve()
CONFIGS = SHARED / "cases/configs"
RTS = SHARED / "data/pypsa/rts-expansion"
PYPSA: Command = [sys.executable, ROOT / "benches/pypsa_peer.py"]


@dataclass(frozen=True)
class Case:
    path: Path
    gap: float
    peers: tuple[str, ...]


CASES = {
    "germany-choice": Case(CONFIGS / "germany-choice.toml", 1e-6, ("Clarabel",)),
    "germany-least-cost": Case(CONFIGS / "germany-least-cost.toml", 1e-6, ("HiGHS", "PyPSA")),
    "germany-storage-choice": Case(CONFIGS / "germany-storage-choice.toml", 1e-6, ("Clarabel",)),
    "germany-storage-least-cost": Case(
        CONFIGS / "germany-storage-least-cost.toml", 1e-6, ("Clarabel", "PyPSA")
    ),
    "nine-bus-weeks": Case(CONFIGS / "nine-bus-weeks.toml", 1e-4, ("HiGHS",)),
    "nine-bus-hourly": Case(CONFIGS / "nine-bus-hourly.toml", 1e-3, ()),
    "rts-expansion": Case(RTS, 1e-4, ("Clarabel", "PyPSA")),
}


@dataclass(frozen=True)
class Bench:
    binary: Path
    scratch: Path
    cap_seconds: float

    def run(self, path: Path, gap: float, *flags: str) -> Command:
        out = Path(tempfile.mkdtemp(dir=self.scratch)) / "result"
        return [self.binary, "run", path, "--gap", str(gap), "--json", "--out", out, *flags]

    def ours(self, path: Path, gap: float, *flags: str, threads: int = 2) -> Measurement:
        return median_run(self.run(path, gap, "--threads", str(threads), *flags), self.cap_seconds)

    def peer(self, case: Case, peer: str) -> Measurement:
        if peer != "PyPSA":
            flags = ("--method", "direct", "--solver", peer.lower())
            return measure(self.run(case.path, case.gap, *flags), self.cap_seconds)
        folder = case.path
        if not folder.is_dir():
            folder = self.scratch / f"{case.path.stem}-pypsa"
            measure([self.binary, "export", case.path, "--format", "pypsa", "--out", folder], 600)
        return measure([*PYPSA, folder, "--gap", str(case.gap)], self.cap_seconds)


def objective(run: Measurement) -> float:
    return float(json.loads(run.stdout[run.stdout.rfind("\n{") + 1 :])["objective"])


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def beside_peers(bench: Bench, names: list[str], peers_at_once: int) -> None:
    pairs = [(name, peer) for name in reversed(names) for peer in reversed(CASES[name].peers)]
    with ThreadPoolExecutor(peers_at_once) as pool:
        runs = list(pool.map(lambda pair: bench.peer(CASES[pair[0]], pair[1]), pairs))

    ours = {name: bench.ours(CASES[name].path, CASES[name].gap) for name in names}
    table(
        ["Case", "Gap", "Seconds", "MB", "Objective"],
        [
            [name, f"{CASES[name].gap:g}", f"{run.seconds:.3g}", f"{run.megabytes:.0f}"]
            + [f"{objective(run):,.0f}"]
            for name, run in ours.items()
        ],
    )
    rows = []
    for (name, peer), run in reversed(list(zip(pairs, runs, strict=True))):
        # Time that a peer spent waiting for a core does not count against it.
        seconds = min(run.seconds, run.cpu_seconds)
        more = "more than " if run.capped else ""
        ratio = f"{more}{seconds / ours[name].seconds:.0f}"
        apart = "" if run.capped else f"{abs(objective(run) / objective(ours[name]) - 1):.0e}"
        rows.append([name, peer, f"{more}{seconds:.0f}", f"{run.megabytes:.0f}", ratio, apart])
    table(["Case", "Peer", "Seconds", "MB", "Times ours", "Objectives differ by"], rows)


def threads(bench: Bench) -> None:
    rows = []
    for name in ("germany-storage-least-cost", "germany-storage-choice"):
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
    for name in (name for name in CASES if name.startswith("germany")):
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
    """Forty generated weather years in one choice plan, beside Clarabel on one real year."""
    case, folder = CASES["germany-choice"], bench.scratch / "profiles-40"
    measure([bench.binary, "profiles", "generate", "--years", "40", "--out", folder], 600)
    flags = ("--set", f"profiles={json.dumps(str(folder))}", "--set", "time.weather_years=all")
    ours, peer = bench.ours(case.path, case.gap, *flags), bench.peer(case, "Clarabel")
    seconds = min(peer.seconds, peer.cpu_seconds)
    row = [f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}", f"{seconds:.1f}"]
    table(["Forty years, s", "MB", "Clarabel, one year, s"], [row])


def building(bench: Bench) -> None:
    ours = median_run([bench.binary, "check", RTS, "--model-size"], bench.cap_seconds)
    peer = measure([*PYPSA, RTS, "--build-only"], bench.cap_seconds)
    seconds = float(json.loads(peer.stdout.splitlines()[-1])["seconds"])
    size = re.search(r"[\d,]+ variables", ours.stdout)
    row = [size[0] if size else "", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"]
    row += [f"{seconds:.1f}", f"{peer.megabytes:.0f}", f"{seconds / ours.seconds:.1f}"]
    table(["Model", "Read and build, s", "MB", "PyPSA, build only, s", "MB", "Times ours"], [row])


STUDIES: dict[str, Callable[[Bench], None]] = {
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
    parser.add_argument("--peers-at-once", type=int, default=1, help="each peer uses one core")
    arguments = parser.parse_args()
    names = arguments.names or everything
    if unknown := [name for name in names if name not in everything]:
        parser.error(f"unknown: {', '.join(unknown)}")
    if not CONFIGS.is_dir():
        parser.error(f"the reference cases are not in {SHARED}; set GRIDPLAN_SHARED")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.binary.resolve(), Path(scratch), arguments.cap_seconds)
        if cases := [name for name in CASES if name in names]:
            beside_peers(bench, cases, arguments.peers_at_once)
        for name in (name for name in STUDIES if name in names):
            STUDIES[name](bench)


if __name__ == "__main__":
    main()
