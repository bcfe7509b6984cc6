"""Solves an exported program with an open solver at its best settings.

Prints one line of JSON last: the objective, the iterations, and the seconds of the solver alone.
The objective is null if the time ran out, or the solver gave up.
"""

import argparse
import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np

# Simplex and branch and bound end on a vertex. The others stop at the gap, as gridplan does.
HIGHS = {
    "simplex": {"solver": "simplex"},
    "IPX": {"solver": "ipx", "run_crossover": "off"},
    "HiPO": {"solver": "hipo", "run_crossover": "off"},
    "HiGHS": {},
}
# faer factors in parallel; QDLDL is quicker on very sparse matrices. Equilibration can stall cones.
CLARABEL = {
    "Clarabel": ("faer", True),
    "Clarabel, unequilibrated": ("faer", False),
    "Clarabel with QDLDL": ("qdldl", True),
}


@dataclass(frozen=True)
class Result:
    objective: float | None
    iterations: int
    seconds: float


def by_highs(arguments: argparse.Namespace) -> Result:
    highs = highspy.Highs()
    highs.readModel(str(arguments.program))
    options = HIGHS[arguments.solver] | {
        "parallel": "on",
        "threads": arguments.threads,
        "time_limit": arguments.cap_seconds,
        "ipm_optimality_tolerance": arguments.gap,
        "mip_rel_gap": arguments.gap,
    }
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SystemExit(f"this HiGHS does not take {name} = {value}")
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    info = highs.getInfo()
    # Without crossover HiGHS may call a point that met the gap "unknown".
    ended = highs.getModelStatus() in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kUnknown,
    )
    iterations = max(info.ipm_iteration_count, info.simplex_iteration_count)
    return Result(info.objective_function_value if ended else None, iterations, seconds)


def by_clarabel(arguments: argparse.Namespace) -> Result:
    import clarabel
    from scipy import sparse

    def matrix(stored: dict[str, Any]) -> sparse.csc_matrix:
        parts = (stored["nzval"], stored["rowval"], stored["colptr"])
        return sparse.csc_matrix(parts, shape=(stored["m"], stored["n"]), dtype=float)

    def cone(name: str, size: int | list[int]) -> object:
        return getattr(clarabel, name)(*([size] if isinstance(size, int) else size))

    with arguments.program.open() as file:
        data = json.load(file)
    factor, constant = data["objective_factor"], data["objective_constant"]
    cones = [cone(*item) for stored in data["cones"] for item in stored.items()]
    problem = (
        matrix(data["P"]),
        np.array(data["q"]),
        matrix(data["A"]),
        np.array(data["b"]),
        cones,
    )
    del data

    settings = clarabel.DefaultSettings()
    settings.direct_solve_method, settings.equilibrate_enable = CLARABEL[arguments.solver]
    settings.max_threads = arguments.threads
    settings.time_limit = arguments.cap_seconds
    settings.tol_gap_rel = arguments.gap
    settings.max_iter = 1000
    # With its default, one short step among cones can end the solve.
    settings.min_switch_step_length = 1e-3
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(*problem, settings).solve()
    seconds = time.perf_counter() - start
    ended = str(solution.status) in ("Solved", "AlmostSolved")
    objective = factor * solution.obj_val + constant
    return Result(objective if ended else None, solution.iterations, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="MPS for HiGHS, and JSON for Clarabel")
    parser.add_argument("solver", choices=[*HIGHS, *CLARABEL])
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--cap-seconds", type=float, default=1200)
    arguments = parser.parse_args()

    solve = by_clarabel if arguments.solver in CLARABEL else by_highs
    print(json.dumps(asdict(solve(arguments))))


if __name__ == "__main__":
    main()
