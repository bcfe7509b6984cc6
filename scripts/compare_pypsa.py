"""Checks the PyPSA reader and writer against PyPSA itself.

Each variant changes one group of attributes of a small network. PyPSA solves it, and gridplan must
reach the same total from its CSV folder, from its NetCDF file and after an import. PyPSA must reach
it again from gridplan's export of that import. Scenario files are checked by export alone.

    python scripts/compare_pypsa.py target/release/gridplan [VARIANT | SCENARIO.toml]...
"""

import gc
import json
import logging
import math
import pickle
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pypsa
import pypsa_islands
import pypsa_rules  # noqa: F401 (it adds its variants)
from pypsa_variants import VARIANTS, Network, triangle

TOLERANCE = 1e-6
SCENARIOS = [str(Path(__file__).parent.parent / "tests/data/pathway-for-pypsa/scenario.toml")]


@dataclass
class Case:
    """The totals that gridplan found, and the networks in which PyPSA must find the same."""

    totals: list[float]
    networks: list[Network]


@cache
def pickled_triangle(periods: bool) -> bytes:
    """Much quicker to copy than to build."""
    return pickle.dumps(triangle(periods))


class Gridplan:
    def __init__(self, program: str, folder: Path) -> None:
        self.program = program
        self.folder = folder

    def call(self, *arguments: str | Path) -> str | None:
        """What it prints, unless it fails."""
        command = [self.program, *map(str, arguments)]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        if ran.returncode != 0:
            print(*arguments, "\n" + ran.stderr, end="")
        return None if ran.returncode else ran.stdout

    def total(self, path: Path) -> float:
        result = self.folder / "result"
        summary = self.call(
            "run", path, "--out", result, "--gap", "1e-7", "--threads", "1", "--json"
        )
        if summary is None or self.call("verify", result) is None:
            return math.nan
        return float(json.loads(summary)["objective"])

    def check_scenario(self, path: Path) -> Case:
        export = self.folder / "export"
        if self.call("export", path, "--format", "pypsa", "--out", export) is None:
            return Case([math.nan], [])
        return Case([self.total(path)], [pypsa.Network(export, ignore_standard_types=True)])

    def check_variant(self, name: str) -> Case:
        change, periods = VARIANTS[name]
        n = pickle.loads(pickled_triangle(periods))
        change(n)
        folder, file = self.folder / name, self.folder / f"{name}.nc"
        n.export_to_netcdf(file)
        scenario = self.folder / f"{name}-imported" / "scenario.toml"
        self.call("import", file, "--out", scenario.parent)
        # A CSV folder cannot hold scenarios.
        if n.has_scenarios:
            return Case([self.total(file), self.total(scenario)], [n])
        n.export_to_csv_folder(folder)
        again = self.check_scenario(scenario)
        totals = [self.total(file), self.total(folder), *again.totals]
        return Case(totals, [n, *again.networks])


def main(program: str, *names: str) -> int:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    pypsa.options.general.allow_network_requests = False
    # All networks are kept to the end, so collecting would find little and search much.
    gc.disable()
    with tempfile.TemporaryDirectory() as folder:
        gridplan = Gridplan(program, Path(folder))
        cases = {
            name: gridplan.check_variant(name)
            if name in VARIANTS
            else gridplan.check_scenario(Path(name))
            for name in names or [*VARIANTS, *SCENARIOS]
        }
    theirs = iter(pypsa_islands.totals([n for case in cases.values() for n in case.networks]))
    failures = 0
    for name, case in cases.items():
        totals = [next(theirs) for _ in case.networks] + case.totals
        agree = all(math.isclose(t, totals[0], rel_tol=TOLERANCE, abs_tol=1e-6) for t in totals)
        failures += not agree
        print("ok    " if agree else "DIFFER", name, *(f"{t:.4f}" for t in totals))
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
