"""Writes a plan into the PyPSA network that it was solved for, with PyPSA's names and signs."""

import logging
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridplan._assets import LISTS, Assets, components, years
from gridplan._errors import InputError
from gridplan._plan import Plan

logger = logging.getLogger("gridplan")

Frames = dict[str, pd.DataFrame]

ENERGY_LIMITS = ("primary_energy", "operational_limit")
# A balance that is off by this share of the largest injection is beyond what a plan may miss.
IMBALANCE = 1e-4


def fill(network: Any, plan: Plan, has_constant: bool) -> None:
    if len(plan.steps) != len(network.snapshots) * max(len(network.scenarios), 1):
        raise InputError("set has changed the steps, so the plan does not fit the snapshots")
    del network.model
    network._multi_invest = int(network.has_periods)
    network.calculate_dependent_values()
    if network.has_scenarios:
        parts = {name: network.get_scenario(name) for name in network.scenarios}
        for name, part in parts.items():
            _Filler(part, plan, name).fill()
        _gather(network, parts)
        weights = network.scenario_weightings["weight"]
        constant = sum(weights[name] * _existing_cost(part) for name, part in parts.items())
    else:
        _Filler(network, plan, None).fill()
        _multipliers(network, plan)
        constant = _existing_cost(network)
    network._objective_constant = float(constant) if has_constant else 0.0
    network._objective = plan.summary["objective"] - network._objective_constant


def _results(component: Any) -> list[str]:
    """The names of its series that an optimisation or a power flow writes."""
    defaults = component.defaults
    names = list(defaults.index[defaults.varying & (defaults.status == "Output")])
    return names + (["loss"] if "loss" in component.dynamic else [])


def _gather(network: Any, parts: dict[str, Any]) -> None:
    for component in [*components(network), network.c.loads, network.c.buses]:
        own = {name: part.components[component.list_name] for name, part in parts.items()}
        for name in component.static.filter(regex="_opt$"):
            component.static[name] = pd.concat({key: it.static[name] for key, it in own.items()})
        for name in _results(next(iter(own.values()))):
            frames = {key: it.dynamic[name] for key, it in own.items()}
            component.dynamic[name] = pd.concat(frames, axis=1, names=["scenario", "name"])


def _existing_cost(network: Any) -> float:
    """What PyPSA takes off its objective for the sizes that extendable assets already have."""
    total = 0.0
    for component in components(network):
        static, nominal = component.static, LISTS[component.list_name][0]
        static = static[static[f"{nominal}_extendable"] & (static[nominal] != 0)]
        if not static.empty:
            cost = component.periodized_cost.sel(name=static.index)
            cost = cost.isel(period=0) if "period" in cost.dims else cost
            total += (years(network, static).sum(axis=1) * static[nominal] * cost.to_series()).sum()
    return total


def _multipliers(network: Any, plan: Plan) -> None:
    """PyPSA's is the objective's derivative in the constant, as a present value."""
    figures = {year["year"]: year for year in plan.summary["years"]}
    constraints = network.global_constraints
    constraints["mu"] = 0.0
    for policy in plan.summary["policies"]:
        if policy["name"] in constraints.index:
            price = -policy["shadow_price"] * (-1 if policy["sense"] == "at least" else 1)
            if len(policy["years"]) == 1:
                year = figures[policy["years"][0]]
                is_energy = constraints.type[policy["name"]] in ENERGY_LIMITS
                price *= year["present_value_weight"] / (year["calendar_years"] if is_energy else 1)
            constraints.loc[policy["name"], "mu"] = price + 0.0


def _curves(component: Any, attribute: str) -> dict[str, NDArray[np.float64]]:
    """By name, the breakpoints of a piecewise attribute: where each lies, and its value."""
    if not component.has_piecewise(attribute):
        return {}
    table = component.piecewise[attribute]
    curves = {name: table[name].dropna() for name in table.columns.unique("name")}
    return {
        name: np.array([curve.drop(columns=attribute).iloc[:, 0], curve[attribute]])
        for name, curve in curves.items()
    }


def _mean_cost(curve: NDArray[np.float64], at: Any) -> Any:
    """The curve's integral from its first breakpoint, for each unit."""
    places, costs = curve
    totals = np.concatenate([[0.0], np.cumsum(np.diff(places) * costs[1:])])
    return np.interp(at, places, totals) / np.where(at == 0, np.inf, at)


class _Filler:
    """For a network without scenarios."""

    def __init__(self, network: Any, plan: Plan, future: str | None) -> None:
        self.network, self.plan, self.future = network, plan, future
        self.assets = Assets(network, plan, future)

    def fill(self) -> None:
        operation = {
            "generators": self.generators,
            "storage_units": self.storage_units,
            "stores": self.stores,
            "lines": self.lines,
            "transformers": self.transformers,
            "links": self.links,
            "processes": self.links,
        }
        for component in components(self.network):
            names = self.assets.names[component.list_name]
            self.sizes(component, names)
            results = operation[component.list_name](component, names)
            self.put(component, results | self.running_costs(component, results))
        self.loads()
        self.buses()

    def dense(self, component: Any, attribute: str) -> pd.DataFrame:
        return self.network.get_switchable_as_dense(component.name, attribute)

    def put(self, component: Any, results: Frames) -> None:
        """In place of all earlier results. What the plan lacks stood idle."""
        index = component.static.index
        for name in _results(component):
            component.dynamic[name] = pd.DataFrame(None, self.network.snapshots, index[:0], float)
        for name, frame in results.items():
            component.dynamic[name] = frame.reindex(columns=index).fillna(0.0) + 0.0

    def scale(self, component: Any) -> Any:
        """The plan's MW for each unit of p: the `sign` of a generator that is at its own bus."""
        if component.list_name != "generators":
            return 1.0
        static = component.static
        buses = self.assets.names["generators"].map(self.assets.buses).reindex(static.index)
        return static.sign.where(buses == static.bus.str.strip(), 1.0)

    def sizes(self, component: Any, names: pd.Series) -> None:
        static, nominal = component.static, LISTS[component.list_name][0]
        if component.list_name == "storage_units":
            names = self.assets.parts(component, "discharge").combine_first(names)
        sizes = self.assets.sizes["installed_mwh" if nominal == "e_nom" else "installed_mw"]
        unlimited = names[np.isinf(names.map(sizes).astype(float))].index
        names = names.copy()
        names.update(self.assets.parts(component, "nominal size").filter(unlimited))
        sizes = names.map(sizes).astype(float).reindex(static.index) / abs(self.scale(component))
        given, is_chosen = static[nominal], static[f"{nominal}_extendable"]
        # `set` can change a fixed size, but not for one scenario alone.
        is_changed = np.isfinite(sizes + given) & ~np.isclose(sizes, given) & (self.future is None)
        # A link whose size can only be negative is an asset of the opposite size.
        sizes = sizes.mask(is_chosen & (static[f"{nominal}_max"] <= 0), 0.0 - sizes)
        sizes = sizes.fillna(static[f"{nominal}_min"] * static.active)
        static[f"{nominal}_opt"] = sizes.where(is_chosen | is_changed, given)
        for name, curve in _curves(component, "capital_cost").items():
            cost = _mean_cost(curve, static.loc[name, f"{nominal}_opt"]) * is_chosen[name]
            static.loc[name, "capital_cost_piecewise_opt"] = cost

    def running_costs(self, component: Any, results: Frames) -> Frames:
        power = results.get("p_dispatch", results.get("p", pd.DataFrame()))
        size = component.static[LISTS[component.list_name][0]]
        costs = {
            name: _mean_cost(curve, power[name].to_numpy() / size[name])
            for name, curve in _curves(component, "marginal_cost").items()
            if name in power
        }
        return {"marginal_cost_piecewise_opt": pd.DataFrame(costs, power.index)} if costs else {}

    def generators(self, component: Any, names: pd.Series) -> Frames:
        output = self.assets.series("dispatch", "output_mw", names) / self.scale(component)
        return {"p": output, **self.commitment(component, "dispatch", names)}

    def stores(self, component: Any, names: pd.Series) -> Frames:
        def total(column: str, *roles: str) -> pd.DataFrame:
            frame = self.assets.series("storage", column, names)
            for parts in (self.assets.parts(component, role) for role in roles):
                frame = frame.add(self.assets.series("storage", column, parts), fill_value=0.0)
            return frame

        out, back = (total(it, "excess", "initial level") for it in ["discharge_mw", "charge_mw"])
        return {"p": out - back, "e": total("level_mwh", "excess")}

    def storage_units(self, component: Any, names: pd.Series) -> Frames:
        columns = {"p_store": "charge", "p_dispatch": "discharge", "spill": "spill"}
        results = {"state_of_charge": self.assets.series("storage", "level_mwh", names)}
        for name, column in columns.items():
            results[name] = self.assets.series("storage", f"{column}_mw", names)
            results[name].update(self.assets.flows(component, column))
        return results | {"p": results["p_dispatch"] - results["p_store"]}

    def lines(self, component: Any, names: pd.Series) -> Frames:
        flow = self.assets.series("flows", "flow_mw", names)
        flow = flow.add(self.assets.flows(component, "overflow"), fill_value=0.0)
        loss = self.assets.extra("losses", "loss_mw", names)
        ends = {"p0": flow + loss / 2, "p1": loss / 2 - flow}
        return ends | ({"loss": loss} if "losses" in self.plan.table_names() else {})

    def transformers(self, component: Any, names: pd.Series) -> Frames:
        """A shift that is chosen is a flow against the reactance, which is full at the widest."""
        static, shift = component.static, self.dense(component, "phase_shift").copy()
        parts = self.assets.parts(component, "phase shift")
        parts = parts[(static.phase_shift_min < static.phase_shift_max)[parts.index]]
        widest = static[["phase_shift_min", "phase_shift_max"]].abs().max(axis=1)
        degrees = (widest * np.where(static.x > 0, -1, 1))[parts.index]
        flow = self.assets.series("flows", "flow_mw", parts)
        shift[parts.index] = flow * degrees / parts.map(self.assets.sizes.installed_mw)
        return self.lines(component, names) | {"phase_shift_opt": shift}

    def links(self, component: Any, names: pd.Series) -> Frames:
        static = component.static
        flow = self.assets.series("flows", "flow_mw", names).reindex(columns=static.index)
        results = {"p": flow, "p0": flow, **self.commitment(component, "flows", names)}
        is_link = component.list_name == "links"
        for port in component.ports[1:] if is_link else component.ports:
            suffix = "" if is_link and port == "1" else port
            attribute = f"efficiency{suffix}" if is_link else f"rate{suffix}"
            sent = self.delayed(component, flow.copy(), suffix)
            given = sent * self.dense(component, attribute)
            for name, (shares, rates) in _curves(component, attribute).items():
                places = shares * static.p_nom[name]
                given[name] = np.interp(sent[name], places, places * rates)
                if static.committable[name]:
                    on = results["status"].reindex(columns=static.index).clip(upper=1)
                    given[name] *= self.delayed(component, on, suffix)[name]
            results[f"p{port}"] = -given * (static[f"bus{port}"].fillna("") != "")
        return results

    def delayed(self, component: Any, power: pd.DataFrame, suffix: str) -> pd.DataFrame:
        """As in PyPSA's balances, the efficiency is that of the snapshot in which it arrives."""
        static, weights = component.static, self.network.snapshot_weightings.generators
        delays = static.get(f"delay{suffix}", pd.Series(dtype=float))
        for name, delay in delays[delays > 0].items():
            is_cyclic = bool(static.loc[name].get(f"cyclic_delay{suffix}", True))
            find = component.get_delay_source_indexer
            source, is_sent = find(power.index, weights, int(delay), is_cyclic)
            power[name] = np.where(is_sent, power[name].to_numpy()[source], 0.0)
        return power

    def commitment(self, component: Any, table: str, names: pd.Series) -> Frames:
        """With maintenance, whose states are parts of their own, as the status can be."""
        static, results = component.static.loc[names.index], {}
        for name in ["maintenance", "maintenance_start"] if static.maintainable.any() else []:
            results[name] = self.assets.flows(component, name.replace("_", " ")).round()
        if results:
            continued = self.assets.flows(component, "maintenance continued").round()
            results["maintenance"] = results["maintenance"].add(continued, fill_value=0.0)
        static = static[static.committable]
        if static.empty:
            return results
        status = self.assets.series(table, "units_on", names[static.index])
        for role in ["status", f"status in {self.future}"]:
            status = status.fillna(self.assets.flows(component, role))
        status = status.fillna(0.0).round()
        change = status.diff()
        change.iloc[0] = status.iloc[0] - (
            (static.up_time_before > 0) & (static.down_time_before == 0)
        )
        change *= component.get_activity_mask()[static.index]
        starts, stops = change.clip(lower=0), (-change).clip(lower=0)
        return results | {"status": status, "start_up": starts, "shut_down": stops}

    def loads(self) -> None:
        loads = self.network.c.loads
        names = loads.static.index.to_series().map(str.strip)
        moved, unmet = (
            self.assets.extra("loads", it, names) for it in ["moved_mw", "unmet_load_mw"]
        )
        self.put(loads, {"p": self.dense(loads, "p_set") + (unmet - moved) / loads.static.sign})

    def buses(self) -> None:
        network, buses = self.network, self.network.c.buses
        injected = self.injected(["loads", "generators", "storage_units", "stores"])
        injected -= self.drawn(["links", "processes"])
        missed = (injected - self.drawn(["lines", "transformers"])).abs().max().max()
        powers = (it.dynamic.get("p", pd.DataFrame()) for it in components(network))
        if missed > IMBALANCE * max(
            (it.abs().to_numpy().max(initial=0) for it in powers), default=0
        ):
            logger.warning(
                "the network's balances miss up to %.3g MW, as it does not hold all that the plan "
                "does, such as loads or efficiencies that `set` has changed, or shedding",
                missed,
            )
        names = buses.static.index.to_series().map(str.strip)
        prices = self.assets.series("prices", "price_per_mwh", names)
        self.put(buses, {"p": injected, "marginal_price": prices * self.probability()})

    def injected(self, lists: list[str]) -> pd.DataFrame:
        total = self.at_buses([])
        for component in (self.network.components[name] for name in lists):
            static = component.static
            power = component.dynamic["p"].reindex(columns=static.index) * static.sign
            total += self.at_buses([(power * static.active, static.bus)])
        return total

    def drawn(self, lists: list[str]) -> pd.DataFrame:
        branches = [it for it in components(self.network) if it.list_name in lists]
        return self.at_buses(
            [
                (it.dynamic[f"p{port}"], it.static[f"bus{port}"])
                for it in branches
                for port in it.ports
            ]
        )

    def at_buses(self, ports: list[tuple[pd.DataFrame, pd.Series]]) -> pd.DataFrame:
        """Adds up powers by component, each at the bus that a series gives for it."""
        total = pd.DataFrame(0.0, self.network.snapshots, self.network.c.buses.static.index)
        for power, bus in ports:
            total += power.T.groupby(bus).sum().T.reindex_like(total).fillna(0.0)
        return total

    def probability(self) -> float:
        """PyPSA's price in a scenario is weighted as that scenario's costs are."""
        futures = self.plan.summary["years"][0].get("futures") or []
        weights = (it["risk_adjusted_probability"] for it in futures if it["future"] == self.future)
        return float(next(weights, 1.0))
