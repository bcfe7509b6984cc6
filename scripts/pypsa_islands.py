"""PyPSA's totals for many small networks.

PyPSA takes seconds to state a model of any size. So networks with the same snapshots become islands
of one network, whose model is stated once and then solved island by island.
"""

import math
import re
import tempfile
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import highspy
import numpy as np
import pandas as pd
import pypsa

Network = Any

KINDS = ["Carrier", "Bus", "Load", "Generator", "StorageUnit", "Store", "Line", "Transformer"]
KINDS += ["Link", "Process", "GlobalConstraint"]
# No port, and the carrier whose name decides the voltage law.
SHARED = ["", "AC"]
HUB = "hub"


def totals(networks: list[Network]) -> list[float]:
    """NaN for one that has no optimum."""
    groups = defaultdict(list)
    for index, n in enumerate(networks):
        groups[company(n) or index].append(index)
    found: dict[int, float] = {}
    for group in groups.values():
        found.update(zip(group, solved([networks[index] for index in group]), strict=True))
    return [found[index] for index in range(len(networks))]


def company(n: Network) -> Hashable:
    """What networks must have in common to be joined. None for one that must stay alone."""
    if n.has_scenarios or n.global_constraints.carrier_attribute.str.contains(r"\bAC\b").any():
        return None
    tables = [n.generators, n.links, n.processes, n.storage_units, n.stores]
    is_quadratic = any(table.marginal_cost_quadratic.any() for table in tables)
    periods = tuple(n.snapshots.get_level_values(0)) if n.has_periods else None
    weights = [n.snapshot_weightings, n.investment_period_weightings]
    return is_quadratic, periods, *(table.to_numpy().tobytes() for table in weights)


def tagged(table: Any, tag: str, n: Network) -> Any:
    """A table whose names, and the names that it refers to, start with the tag."""

    def name(text: str) -> str:
        return text if text in SHARED else tag + text

    table = table.rename(index=name)
    for column in table.columns[table.columns.str.fullmatch(r"bus\d*|carrier")]:
        table[column] = table[column].map(name)
    if "carrier_attribute" in table:
        lists = table.carrier_attribute.str.split(",")
        table["carrier_attribute"] = [",".join(name(it.strip()) for it in row) for row in lists]
    if "co2_emissions" in table:
        limits = n.global_constraints.query("type == 'primary_energy'")
        table = table.assign(**{tag + column: table[column] for column in limits.carrier_attribute})
    return table.rename(columns=lambda column: re.sub("^nom_m.._", rf"\g<0>{tag}", column))


def joined(networks: list[Network]) -> Network:
    """The names in each start with its index and a colon."""
    whole, first = pypsa.Network(), networks[0]
    whole.set_snapshots(first.snapshots)
    whole.snapshot_weightings = first.snapshot_weightings
    whole.investment_period_weightings = first.investment_period_weightings
    whole.add("Bus", HUB)
    tags = {f"{index}:": n for index, n in enumerate(networks)}
    for n in networks:
        for name in n.line_types.index.difference(whole.line_types.index):
            whole.add("LineType", name, **n.line_types.loc[name])
    for kind in KINDS:
        parts = {tag: n.c[kind] for tag, n in tags.items() if not n.c[kind].static.empty}
        if not parts:
            continue
        table = pd.concat(tagged(part.static, tag, tags[tag]) for tag, part in parts.items())
        if kind == "Carrier":
            table = table.drop(SHARED, errors="ignore").fillna(0.0)
        whole.add(kind, table.index, **table)
        series, curves = defaultdict(list), defaultdict(list)
        for tag, part in parts.items():
            for attribute, frame in part.dynamic.items():
                if not frame.empty:
                    series[attribute].append(frame.add_prefix(tag).set_axis(whole.snapshots))
            for attribute, frame in part.piecewise.items():
                if not frame.empty:
                    curves[attribute].append(frame.rename(columns=(tag + "{}").format, level=0))
        for own, frames in [(whole.c[kind].dynamic, series), (whole.c[kind].piecewise, curves)]:
            own.update({attribute: pd.concat(it, axis=1) for attribute, it in frames.items()})
    # PyPSA is also slow for each grid, so lines that can carry nothing make one of them.
    firsts = [tag + n.buses.index[0] for tag, n in tags.items() if n.buses.carrier.iloc[0] == "AC"]
    whole.add("Line", [f"{HUB} {bus}" for bus in firsts], bus0=HUB, bus1=firsts, x=1.0)
    return whole


def solved(networks: list[Network]) -> list[float]:
    """By the model alone: working out the angles afterwards never ends if a reactance is 0."""
    n = networks[0] if len(networks) == 1 else joined(networks)
    model = n.optimize.create_model(
        multi_investment_periods=n.has_periods, include_objective_constant=False
    )
    model.apply_sos_reformulation()
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    whole = silent_solver()
    with tempfile.NamedTemporaryFile(suffix=".lp") as file:
        model.to_file(file.name, progress=False)
        assert whole.readModel(file.name) != highspy.HighsStatus.kError
    if len(networks) == 1:
        return [optimum(whole)]

    program, islands = whole.getLp(), islands_of(model)
    columns = np.array([islands[int(name[1:])] for name in program.col_names_])
    entries = np.repeat(columns, np.diff(program.a_matrix_.start_))
    rows, owners = np.array(program.a_matrix_.index_)[entries >= 0], entries[entries >= 0]
    owner = np.full(program.num_row_, -1)
    owner[rows] = owners
    assert (owner[rows] == owners).all(), "a constraint joins two islands"
    found = []
    for island in range(len(networks)):
        part = silent_solver()
        part.passModel(whole.getModel())
        for delete, of_island in [(part.deleteRows, owner), (part.deleteCols, columns)]:
            others = np.flatnonzero(of_island != island).astype(np.int32)
            delete(len(others), others)
        found.append(optimum(part))
    return found


def islands_of(model: Any) -> dict[int, int]:
    """For the label of each variable. It is -1 for the flow to the hub, which is 0."""
    islands: dict[int, int] = {}
    for kind in model.variables:
        labels = model.variables[kind].labels.transpose("name", ...)
        for name, own in zip(labels["name"].values, labels.values, strict=True):
            island = -1 if name.startswith(HUB) else int(name.split(":")[0])
            islands.update(dict.fromkeys(np.ravel(own).tolist(), island))
    return islands


def silent_solver() -> Any:
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 1e-9, "time_limit": 60.0}.items():
        solver.setOptionValue(option, value)
    return solver


def optimum(solver: Any) -> float:
    solver.run()
    is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(solver.getObjectiveValue()) if is_optimal else math.nan
