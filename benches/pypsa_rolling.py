"""Operates a PyPSA folder in rolling windows, with the capacities of a gridplan result.

Prints one line of JSON last: the operating cost.
"""

import argparse
import csv
import json
from pathlib import Path

import pypsa


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("capacities", type=Path)
    parser.add_argument("--window-hours", type=int, required=True)
    parser.add_argument("--lookahead-hours", type=int, required=True)
    arguments = parser.parse_args()

    network = pypsa.Network(arguments.folder)
    with arguments.capacities.open(newline="") as file:
        installed = {row["asset"]: float(row["installed_mw"]) for row in csv.DictReader(file)}
    for table in (network.generators, network.storage_units):
        for name in table.index[table.p_nom_extendable]:
            table.loc[name, ["p_nom", "p_nom_extendable"]] = [installed[name], False]

    network.optimize.optimize_with_rolling_horizon(
        horizon=arguments.window_hours + arguments.lookahead_hours,
        overlap=arguments.lookahead_hours,
        solver_name="highs",
        solver_options={"output_flag": False},
    )
    cost = float(network.statistics.opex().sum())
    print(json.dumps({"operating_cost": cost}))


if __name__ == "__main__":
    main()
