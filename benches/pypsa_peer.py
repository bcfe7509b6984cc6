"""Solves a PyPSA folder with HiGHS as a user would, or only builds its model.

Prints one line of JSON last: the total cost, or the seconds that building took.
"""

import argparse
import json
import time

import pypsa


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--gap", type=float, default=1e-4, help="for whole numbers")
    parser.add_argument("--build-only", action="store_true")
    arguments = parser.parse_args()

    network = pypsa.Network(arguments.folder)
    several_years = len(network.investment_periods) > 0
    if arguments.build_only:
        start = time.perf_counter()
        network.optimize.create_model(multi_investment_periods=several_years)
        print(json.dumps({"seconds": time.perf_counter() - start}))
        return
    _, condition = network.optimize(
        multi_investment_periods=several_years,
        solver_name="highs",
        solver_options={"mip_rel_gap": arguments.gap, "output_flag": False},
    )
    if condition != "optimal":
        raise SystemExit(f"PyPSA ended with {condition}")
    print(json.dumps({"objective": network.objective + network.objective_constant}))


if __name__ == "__main__":
    main()
