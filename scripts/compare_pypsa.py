"""Checks the PyPSA reader and writer against PyPSA itself.

Each variant changes one group of attributes of a small network. PyPSA solves it, and gridplan must
reach the same total from its CSV folder, from its NetCDF file and after an import. PyPSA must reach
it again from gridplan's export. Scenario files on the command line are checked by export alone.

    python scripts/compare_pypsa.py target/release/gridplan [VARIANT | SCENARIO.toml]...
"""

import json
import logging
import math
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pypsa
from pypsa_variants import VARIANTS, triangle

TOLERANCE = 1e-6


def solved_by_pypsa(path: Path) -> float:
    """By its model alone: working out the angles afterwards never ends if a reactance is 0."""
    n = pypsa.Network(path)
    model = n.optimize.create_model(
        multi_investment_periods=n.has_periods, include_objective_constant=False
    )
    _, condition = model.solve("highs", mip_rel_gap=1e-9, time_limit=60.0, output_flag=False)
    return float(model.objective.value) if condition == "optimal" else math.nan


class Gridplan:
    def __init__(self, program: str, folder: Path) -> None:
        self.program = program
        self.folder = folder

    def call(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        command = [self.program, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def total(self, path: Path) -> float:
        ran = self.call("run", path, "--out", self.folder / "result", "--gap", "1e-7", "--json")
        last = ran if ran.returncode else self.call("verify", self.folder / "result")
        if last.returncode != 0:
            print(last.stderr, end="")
            return math.nan
        return float(json.loads(ran.stdout)["objective"])

    def imported(self, path: Path) -> float:
        scenario = self.folder / "scenario"
        shutil.rmtree(scenario, ignore_errors=True)
        print(self.call("import", path, "--out", scenario).stderr, end="")
        return self.total(scenario / "scenario.toml")

    def exported(self, path: Path) -> list[float]:
        """PyPSA's total for the export, unless that is refused."""
        ran = self.call("export", path, "--format", "pypsa", "--out", self.folder / "export")
        if ran.returncode == 2 and "PyPSA cannot express" in ran.stderr:
            print(f"  not exported: {ran.stderr.splitlines()[0]}")
            return []
        return [solved_by_pypsa(self.folder / "export") if ran.returncode == 0 else math.nan]


def variant_totals(gridplan: Gridplan, name: str) -> list[float]:
    change, periods = VARIANTS[name]
    n = triangle(periods)
    change(n)
    folder, file = gridplan.folder / name, gridplan.folder / f"{name}.nc"
    n.export_to_netcdf(file)
    ours = [gridplan.total(file), gridplan.imported(file)]
    if not n.has_scenarios:
        n.export_to_csv_folder(folder)
        ours.append(gridplan.total(folder))
    return [solved_by_pypsa(file), *ours, *gridplan.exported(file)]


def main(program: str, *cases: str) -> int:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    pypsa.options.general.allow_network_requests = False
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        gridplan = Gridplan(program, Path(folder))
        for case in cases or VARIANTS:
            if case in VARIANTS:
                totals = variant_totals(gridplan, case)
            else:
                totals = [gridplan.total(Path(case)), *gridplan.exported(Path(case))]
            agree = all(math.isclose(t, totals[0], rel_tol=TOLERANCE, abs_tol=1e-6) for t in totals)
            failures += not agree
            print("ok    " if agree else "DIFFER", case, *(f"{t:.4f}" for t in totals), flush=True)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
