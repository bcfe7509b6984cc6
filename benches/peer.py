"""Solves an MPS file with an open solver at its best settings.

Prints one line of JSON last: the objective, the iterations, and the seconds of the solver alone.
The objective is null if the time ran out.
"""

import argparse
import json
import time
from dataclasses import asdict, dataclass

import highspy
import numpy as np

# Simplex and branch and bound end on a vertex. The others stop at the gap, as gridplan does.
HIGHS = {
    "simplex": {"solver": "simplex"},
    "IPX": {"solver": "ipx", "run_crossover": "off"},
    "HiPO": {"solver": "hipo", "run_crossover": "off"},
    "HiGHS": {},
}


@dataclass(frozen=True)
class Result:
    objective: float | None
    iterations: int
    seconds: float


def by_highs(highs: highspy.Highs, arguments: argparse.Namespace) -> Result:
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


def by_clarabel(highs: highspy.Highs, arguments: argparse.Namespace) -> Result:
    import clarabel
    from scipy import sparse

    lp = highs.getLp()
    stored = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    matrix = sparse.csc_matrix(stored, shape=(lp.num_row_, lp.num_col_))
    rows = sparse.vstack([matrix, sparse.identity(lp.num_col_)]).tocsr()
    lower = np.concatenate([lp.row_lower_, lp.col_lower_])
    upper = np.concatenate([lp.row_upper_, lp.col_upper_])
    equal = lower == upper
    capped, floored = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal

    settings = clarabel.DefaultSettings()
    settings.direct_solve_method = "faer"
    settings.max_threads = arguments.threads
    settings.time_limit = arguments.cap_seconds
    settings.tol_gap_rel = arguments.gap
    settings.max_iter = 1000
    problem = (
        sparse.csc_matrix((lp.num_col_, lp.num_col_)),
        np.array(lp.col_cost_),
        sparse.vstack([rows[equal], rows[capped], -rows[floored]]).tocsc(),
        np.concatenate([upper[equal], upper[capped], -lower[floored]]),
        [
            clarabel.ZeroConeT(int(equal.sum())),
            clarabel.NonnegativeConeT(int(capped.sum() + floored.sum())),
        ],
    )
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(*problem, settings).solve()
    seconds = time.perf_counter() - start
    ended = str(solution.status) in ("Solved", "AlmostSolved")
    return Result(solution.obj_val + lp.offset_ if ended else None, solution.iterations, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mps")
    parser.add_argument("solver", choices=[*HIGHS, "Clarabel"])
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--cap-seconds", type=float, default=1200)
    arguments = parser.parse_args()

    highs = highspy.Highs()
    highs.readModel(arguments.mps)
    solve = by_clarabel if arguments.solver == "Clarabel" else by_highs
    print(json.dumps(asdict(solve(highs, arguments))))


if __name__ == "__main__":
    main()
