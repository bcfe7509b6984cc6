"""Times line losses and N-1 beside PyPSA's own programs, and prints a Markdown table.

PyPSA writes its program to a file, and is charged only for the fastest solver of HiGHS on that.
"""

import argparse
import json
import tempfile
from pathlib import Path
from unittest.mock import patch

import pypsa
from speed import ROOT, SHARED, Bench, Case, table

SEGMENTS = 3
LOSSES = f"grid.loss_segments={SEGMENTS}"
SECURITY = "grid.contingencies=lines"
SOLVERS = ["HiPO", "IPX", "simplex"]
CASES = {
    "losses": ("scigrid-de", LOSSES),
    "security": ("rts-expansion-168h", SECURITY),
    "small-losses": ("a-meshed-kvl", LOSSES),
    "small-security": ("a-meshed-kvl", SECURITY),
}


def write_program(folder: Path, setting: str, bridges: list[str], file: Path) -> None:
    network = pypsa.Network(folder)
    options = {"include_objective_constant": False}
    if setting == LOSSES:
        losses = {"mode": "tangents", "segments": SEGMENTS}
        network.optimize.create_model(transmission_losses=losses, **options)
    else:
        # No flow can replace that of a bridge, so neither tool lets one fail.
        outages = network.lines.index.difference(bridges)
        with patch.object(type(network.optimize), "solve_model"):
            network.optimize.optimize_security_constrained(
                branch_outages=outages, model_kwargs=options
            )
    network.model.to_file(file)


def beside_pypsa(bench: Bench, name: str) -> list[str]:
    network, setting = CASES[name]
    case = Case(SHARED / "data/pypsa" / network)
    run = bench.ours(case.path, case.gap, "--set", setting)
    summary = json.loads(run.stdout)
    bridges = summary["years"][0].get("contingencies", {}).get("left_out", [])
    write_program(case.path, setting, bridges, bench.scratch / f"{case.path.stem}.mps")
    peer = bench.fastest_peer(case, SOLVERS)
    assert peer
    row = [network, setting, f"{run.seconds:.3g}", peer.name]
    figures = [f"{peer.seconds:.3g}", f"{peer.seconds / run.seconds:.1f}"]
    if peer.objective is None:
        return [*row, *(f"more than {figure}" for figure in figures), ""]
    return [*row, *figures, f"{abs(peer.objective / summary['objective'] - 1):.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(CASES)}")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/gridplan")
    parser.add_argument("--cap-seconds", type=float, default=1200)
    arguments = parser.parse_args()
    names = arguments.names or ["losses", "security"]
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"unknown: {', '.join(unknown)}")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.binary.resolve(), Path(scratch), arguments.cap_seconds)
        header = ["Case", "Setting", "Seconds", "Fastest peer", "Its seconds", "Times ours"]
        table([*header, "Objectives differ by"], [beside_pypsa(bench, name) for name in names])


if __name__ == "__main__":
    main()
