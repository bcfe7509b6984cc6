"""Finds a PyPSA network's components in the plan that was solved for it."""

from typing import Any

import numpy as np
import pandas as pd

from gridplan._errors import InputError, SolverError
from gridplan._plan import Plan

# In the order in which the reader names them: each list's size, and its word for a name's suffix.
LISTS = {
    "generators": ("p_nom", "generator"),
    "storage_units": ("p_nom", "storage unit"),
    "stores": ("e_nom", "store"),
    "lines": ("s_nom", "line"),
    "transformers": ("s_nom", "transformer"),
    "links": ("p_nom", "link"),
    "processes": ("p_nom", "process"),
}
# The column that names a table's items, where that is not `asset`.
ITEMS = {"prices": "bus", "loads": "load"}


def components(network: Any) -> list[Any]:
    lists = (network.components[name] for name in LISTS)
    return [component for component in lists if not component.static.empty]


def check_names(network: Any) -> None:
    """A plan's tables do not keep the spaces around a name."""
    lists = [it.static.index.unique("name") for it in components(network)]
    for names in [set().union(*lists), set(network.c.buses.static.index.unique("name"))]:
        if len({name.strip() for name in names}) < len(names):
            raise InputError("some of the network's names differ only in the spaces around them")


def years(network: Any, static: pd.DataFrame) -> pd.DataFrame:
    """For each asset and investment period: the period's weight, or zero if it does not stand."""
    if not network.has_periods:
        return static[["active"]].astype(float)
    start, end = static.build_year, static.build_year + static.lifetime
    weights = network.investment_period_weightings["objective"].items()
    return pd.DataFrame({it: w * (static.active & (start <= it) & (it < end)) for it, w in weights})


class Assets:
    """A plan, or one future of it, by the snapshots and names of a network without scenarios.

    A series of `names` gives the plan's asset for each component.
    """

    def __init__(self, network: Any, plan: Plan, future: str | None) -> None:
        self.plan, self.snapshots = plan, network.snapshots
        self.steps = slice(None) if future is None else (plan.steps.future == future).to_numpy()
        capacities = plan.capacities.set_index(plan.capacities.asset.str.strip())
        self.sizes = capacities[["installed_mw", "installed_mwh"]].groupby(level=0).max()
        self.buses = capacities.bus.str.strip().groupby(level=0).first()

        carriers = {it for own in components(network) for it in own.static.get("carrier", [])}
        technology = capacities.technology
        is_part = technology.str.endswith(" (auxiliary)") & ~technology.isin(carriers)
        self._parts, self._wholes = set(capacities.index[is_part]), set(capacities.index[~is_part])
        self._owners = technology[is_part].str.removesuffix(" (auxiliary)").str.strip().to_dict()
        self.names = self._name(network)
        if {name for names in self.names.values() for name in names} != self._wholes:
            raise SolverError("internal error: the plan's assets are not the network's")

    def _name(self, network: Any) -> dict[str, pd.Series]:
        """By list, for the components that stand in some period."""
        taken, lists = set(self._parts), {}
        for component in components(network):
            static, names = component.static, {}
            for name in static.index[years(network, static).any(axis=1)]:
                names[name] = name
                while names[name] in taken:
                    names[name] = _suffixed(names[name], component)
                taken.add(names[name])
            lists[component.list_name] = pd.Series(names, dtype=object).map(str.strip)
        return lists

    def parts(self, component: Any, role: str) -> pd.Series:
        """The names of the auxiliary assets in this role, for the components that have one."""
        parts: dict[str, str] = {}
        carriers = component.static.get("carrier", {})
        for name in self.names[component.list_name].index:
            plain = f"{name} ({role})".lstrip()
            # A component of another kind may have the same name, and such a part.
            kinds = [LISTS[component.list_name][1], carriers.get(name, "").strip()]
            own = [_suffixed(plain, component), plain]
            own = [it for it in own if self._owners.get(it) in kinds]
            parts |= {name: own[0]} if own else {}
        return pd.Series(parts, dtype=object)

    def flows(self, component: Any, role: str) -> pd.DataFrame:
        """Those of the parts in this role."""
        return self.series("flows", "flow_mw", self.parts(component, role))

    def extra(self, table: str, column: str, names: pd.Series) -> pd.DataFrame:
        """Like `series`, from a table that a plan may lack, and that has only some items."""
        is_there = table in self.plan.table_names()
        items = self.plan.table(table)[ITEMS.get(table, "asset")].unique() if is_there else []
        listed = names[names.isin([item.strip() for item in items])]
        return self.series(table, column, listed).reindex(columns=names.index).fillna(0.0)

    def series(self, table: str, column: str, names: pd.Series) -> pd.DataFrame:
        """A column of a long table, by snapshot and component."""
        if names.empty:
            return pd.DataFrame(None, self.snapshots, names.index, float)
        long = self.plan.table(table)
        items, labels = pd.factorize(long[ITEMS.get(table, "asset")])
        values = long[column].to_numpy()[np.argsort(items, kind="stable")]
        values = values.reshape(len(labels), len(self.plan.steps))[:, self.steps]
        wide = pd.DataFrame(values.T, self.snapshots, labels.str.strip())
        return wide[names.to_numpy()].set_axis(names.index, axis=1)


def _suffixed(name: str, component: Any) -> str:
    return f"{name} ({LISTS[component.list_name][1]})"
