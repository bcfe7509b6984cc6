"""Small PyPSA networks, each with one group of attributes, for compare_pypsa.py."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
import pypsa

Network = Any
Variant = Callable[[Network], None]

HOURS = pd.date_range("2030-01-01", periods=6, freq="h")
VARIANTS: dict[str, tuple[Variant, bool]] = {}


def variant(periods: bool = False) -> Callable[[Variant], Variant]:
    def register(change: Variant) -> Variant:
        VARIANTS[change.__name__] = (change, periods)
        return change

    return register


def hourly(n: Network, *values: float) -> Any:
    return pd.Series(values * (len(n.snapshots) // len(values)), index=n.snapshots)


def triangle(periods: bool) -> Network:
    """Cheap coal at a and wind at b serve c over congested lines; oil there is the backup."""
    n = pypsa.Network()
    n.set_snapshots(HOURS)
    if periods:
        n.investment_periods = [2030, 2035, 2045]
        n.investment_period_weightings["objective"] = [4.5, 6.0, 3.0]
        n.investment_period_weightings["years"] = [5.0, 10.0, 8.0]
    n.snapshot_weightings["objective"] = 3.0
    n.snapshot_weightings["generators"] = 4.0
    n.snapshot_weightings["stores"] = 2.0
    n.add("Carrier", ["coal", "oil", "wind"], co2_emissions=[0.34, 0.27, 0.0], so2=[2.0, 0.5, 0.0])
    n.add("Bus", ["a", "b", "c"], v_nom=110.0)
    n.add("Line", ["ab", "bc", "ac"], bus0=["a", "b", "a"], bus1=["b", "c", "c"], x=10.0, s_nom=60)
    n.add("Load", "city", bus="c", p_set=hourly(n, 40, 130, 20, 150, 90, 30))
    n.add("Generator", "coal", bus="a", carrier="coal", p_nom=200, marginal_cost=20, efficiency=0.4)
    n.add("Generator", "oil", bus="c", carrier="oil", p_nom=200, marginal_cost=150, efficiency=0.3)
    wind = hourly(n, 0.9, 0.2, 0.8, 0.1, 0.4, 0.7)
    n.add("Generator", "wind", bus="b", carrier="wind", p_nom=30, p_max_pu=wind)
    return n


def new_wind(n: Network, name: str = "new", bus: str = "c", **attributes: Any) -> None:
    wind = hourly(n, 0.5, 0.6, 0.2, 0.7, 0.4, 0.3)
    attributes = {"capital_cost": 300.0, "p_max_pu": wind, **attributes}
    n.add("Generator", name, bus=bus, carrier="wind", p_nom_extendable=True, **attributes)


def gas(n: Network, **attributes: Any) -> None:
    attributes = {"p_nom": 80.0, "marginal_cost": 60.0, "p_min_pu": 0.3, **attributes}
    n.add("Generator", "gas", bus="c", committable=True, **attributes)


def weigh_unevenly(n: Network) -> None:
    n.snapshot_weightings["objective"] = hourly(n, 3, 3, 0)
    n.snapshot_weightings["generators"] = hourly(n, 1, 3, 2, 2, 5, 1)


def limit(n: Network, kind: str, subject: str, constant: float, **attributes: Any) -> None:
    attributes = {"sense": "<=", "carrier_attribute": subject, "constant": constant, **attributes}
    n.add("GlobalConstraint", f"limit {len(n.global_constraints)}", type=kind, **attributes)


@variant()
def signs(n: Network) -> None:
    n.add("Generator", "kw", bus="c", carrier="oil", sign=1e-3, p_nom=2e4, marginal_cost=0.1)
    n.add("Generator", "sink", bus="a", sign=-1, p_nom=50, marginal_cost=-35, ramp_limit_up=0.2)
    n.add("Load", "feed", bus="c", sign=1, p_set=5)
    new_wind(n, sign=0.5, capital_cost=100, p_nom_max=30, e_sum_max=250)
    limit(n, "primary_energy", "co2_emissions", 1300)


@variant()
def set_points(n: Network) -> None:
    n.add("Generator", "set", bus="c", p_nom=20, marginal_cost=500, p_set=7)
    schedule = hourly(n, math.nan, 3, 9, math.nan, 0, math.nan)
    n.add("Link", "set", bus0="a", bus1="c", p_nom=20, p_set=schedule)
    n.add("Store", "set", bus="c", e_nom=90, e_set=schedule, marginal_cost_storage=0.4)
    new_wind(n, p_nom_set=11)


@variant()
def energy_sums(n: Network) -> None:
    n.add("Generator", "hydro", bus="c", p_nom=50, e_sum_max=200)
    n.add("Generator", "contract", bus="c", p_nom=50, marginal_cost=400, e_sum_min=60)


@variant()
def quadratic_costs(n: Network) -> None:
    n.add("Generator", "steam", bus="c", p_nom=100, marginal_cost=5, marginal_cost_quadratic=0.7)
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=40, marginal_cost_quadratic=2.0)


@variant()
def overnight_costs(n: Network) -> None:
    new_wind(n, overnight_cost=1.4e6, discount_rate=0.07, lifetime=25, fom_cost=40, p_nom=9)
    n.add("Generator", "old", bus="c", p_nom=5, fom_cost=1000, build_year=2090, lifetime=1)


@variant()
def several_ports(n: Network) -> None:
    n.add("Bus", ["fuel", "heat"], carrier=["gas", "heat"])
    n.add("Generator", "well", bus="fuel", p_nom=math.inf, marginal_cost=25)
    n.add("Load", "heat", bus="heat", p_set=30)
    n.add("Link", "boiler", bus0="fuel", bus1="heat", p_nom=100, efficiency=0.9)
    heat = hourly(n, 0.4, 0.5)
    n.add(
        "Link",
        "chp",
        bus0="fuel",
        bus1="c",
        bus2="heat",
        p_nom=90,
        efficiency=0.35,
        efficiency2=heat,
    )
    n.add("Link", "default", bus0="fuel", bus1="a", bus2="heat", p_nom=3, efficiency=0.1)


@variant()
def processes(n: Network) -> None:
    n.add("Process", "plain", bus0="a", bus1="c", p_nom=10, rate1=0.9, marginal_cost=2)
    n.add("Process", "three", bus0="a", bus1="c", bus2="b", p_nom=10, rate0=-2.5, rate2=-0.2)
    n.add("Process", "default", bus0="a", bus1="b", bus2="c", p_nom=4, rate0=-3)


@variant()
def branch_types(n: Network) -> None:
    n.add("LineType", "own", x_per_length=0.5, r_per_length=0.1)
    n.add("Line", "own", bus0="a", bus1="c", type="own", length=80, num_parallel=2, s_nom=22)
    n.add("Line", "known", bus0="b", bus1="c", type="243-AL1/39-ST1A 110.0", length=90, s_nom=50)
    kind = "100 MVA 220/110 kV"
    n.add("Transformer", "own", bus0="a", bus1="c", type=kind, tap_position=4, num_parallel=2)


@variant()
def phase_shift(n: Network) -> None:
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.1, s_nom=50, phase_shift=-1.0, b=0.01)


@variant()
def angle_limits(n: Network) -> None:
    n.add("Line", "second", bus0="a", bus1="b", x=20, s_nom=math.inf, v_ang_max=0.6)
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.1, s_nom=50, phase_shift=0.5, v_ang_max=2.0)


@variant()
def initial_output(n: Network) -> None:
    ramp = hourly(n, 0.1, math.nan, 0.2, 0.1, 0.3, 0.2)
    n.add("Generator", "slow", bus="c", p_nom=50, marginal_cost=1, ramp_limit_up=ramp, p_init=4)
    n.add("Generator", "hot", bus="c", p_nom=50, marginal_cost=300, ramp_limit_down=0.2, p_init=25)


@variant()
def commitment_with_gentle_starts(n: Network) -> None:
    ramps = {"ramp_limit_up": 0.2, "ramp_limit_start_up": 0.4, "ramp_limit_shut_down": 0.45}
    gas(n, ramp_limit_down=0.3, start_up_cost=hourly(n, 100, 700), **ramps)


@variant()
def commitment_with_running_ramps(n: Network) -> None:
    gas(n, ramp_limit_up=0.2, ramp_limit_down=0.15)


@variant()
def commitment_from_cold(n: Network) -> None:
    gas(n, marginal_cost=1, ramp_limit_start_up=0.35, up_time_before=0, min_down_time=2)


@variant()
def commitment_still_down(n: Network) -> None:
    gas(n, down_time_before=1, min_down_time=3, min_up_time=2, shut_down_cost=50)


@variant()
def committed_link(n: Network) -> None:
    rules = {"committable": True, "p_min_pu": 0.8, "stand_by_cost": 30, "start_up_cost": 200}
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=40, min_up_time=2, **rules)


@variant()
def committed_modules(n: Network) -> None:
    rules = {"p_min_pu": 0.9, "stand_by_cost": 40, "start_up_cost": 90, "up_time_before": 0}
    gas(n, p_nom_extendable=True, p_nom_mod=15, capital_cost=100, min_up_time=2, **rules)


@variant()
def varying_storage(n: Network) -> None:
    shares = {name: hourly(n, 0.9, 0.7) for name in ["efficiency_store", "efficiency_dispatch"]}
    rules = {"p_min_pu": -0.5, "standing_loss": hourly(n, 0.01, 0.05), "marginal_cost_storage": 0.2}
    n.add(
        "StorageUnit",
        "s",
        bus="c",
        p_nom=40,
        max_hours=2,
        state_of_charge_initial=9,
        **shares,
        **rules,
    )


@variant()
def energy_limits(n: Network) -> None:
    limit(n, "primary_energy", "so2", 6000)
    n.add("Generator", "bio", bus="c", carrier="bio", p_nom=30, marginal_cost=400)
    limit(n, "operational_limit", "bio", 90, sense=">=")


@variant()
def capacity_limits(n: Network) -> None:
    new_wind(n)
    new_wind(n, "far", "b", capital_cost=100)
    limit(n, "tech_capacity_expansion_limit", "wind", 12, bus="c")
    limit(n, "tech_capacity_expansion_limit", "wind", 40)


def cables(n: Network, **attributes: Any) -> None:
    attributes = {"bus0": "a", "bus1": "c", "carrier": "DC", "p_nom_extendable": True, **attributes}
    n.add("Link", ["short", "long"], length=[10, 30], capital_cost=[90, 20], **attributes)


@variant()
def transmission_limits(n: Network) -> None:
    cables(n)
    limit(n, "transmission_volume_expansion_limit", "AC, DC", 400)
    limit(n, "transmission_expansion_cost_limit", "DC", 1500)


@variant(periods=True)
def limits_over_periods(n: Network) -> None:
    new_wind(n, build_year=2028, lifetime=7.5)
    new_wind(n, "late", build_year=2033, capital_cost=200)
    limit(n, "tech_capacity_expansion_limit", "wind", 50)
    limit(n, "tech_capacity_expansion_limit", "wind", 15, investment_period=2045)
    cables(n, build_year=2035)
    limit(n, "transmission_expansion_cost_limit", "DC", 3000)


@variant(periods=True)
def energy_over_periods(n: Network) -> None:
    limit(n, "primary_energy", "co2_emissions", 23500)
    limit(n, "operational_limit", "oil", 4500, investment_period=2035, sense=">=")
    n.add("Generator", "hydro", bus="c", p_nom=50, e_sum_max=500, build_year=2031)
    new_wind(n, capital_cost=1200)


@variant(periods=True)
def growth_limits(n: Network) -> None:
    n.carriers.loc["wind", ["max_growth", "max_relative_growth"]] = [10.0, 0.5]
    for year in n.investment_periods:
        new_wind(n, f"new {year}", build_year=year, lifetime=8)


@variant(periods=True)
def storage_over_periods(n: Network) -> None:
    n.add(
        "Store", "carried", bus="c", e_nom=300, e_initial=250, standing_loss=0.01, build_year=2035
    )
    n.add("Store", "refilled", bus="c", e_nom=20, e_initial=15, e_initial_per_period=True)
    n.add("StorageUnit", "round", bus="c", p_nom=9, max_hours=9, cyclic_state_of_charge=True)
    gas(n, stand_by_cost=100)


@variant()
def blanks_and_extremes(n: Network) -> None:
    n.add("Carrier", "")
    n.add("Load", "gaps", bus="c", p_set=hourly(n, 5, math.nan))
    n.add("Generator", "huge", bus="c", p_nom=1e20, marginal_cost=140)
    n.add("Generator", "open", bus="a", p_nom=1, p_max_pu=math.inf, marginal_cost=19)
    n.add("Generator", "noisy", bus="c", p_nom=5, p_max_pu=hourly(n, -1e-10, 1))
    n.add("Generator", "none", bus="c", p_min_pu=0.5, p_max_pu=hourly(n, 0, 1))
    n.add("Generator", "odd", bus="c", p_nom=3, carrier="oil", efficiency=0)
    n.add("StorageUnit", "lake", bus="c", p_nom=9, max_hours=math.inf)
    new_wind(n, p_min_pu=0.3)
    limit(n, "own", "co2_emissions", 0)
    weigh_unevenly(n)


@variant()
def open_branches(n: Network) -> None:
    kind = "243-AL1/39-ST1A 110.0"
    rules = {"s_nom_extendable": True, "capital_cost": 200, "s_nom_max": 9}
    n.add("Line", "planned", bus0="a", bus1="c", type=kind, length=9, num_parallel=0, **rules)
    n.add("Transformer", "unrated", bus0="a", bus1="c", x=0.1, **rules)
    n.add("Line", "loop", bus0="a", bus1="a", x=1, s_nom_min=2, **rules)


@variant()
def zero_reactance(n: Network) -> None:
    n.lines.loc["ab", "x"] = 0.0
    n.add("Bus", ["d", "e"])
    n.add("Line", ["one", "two"], bus0="d", bus1="e", s_nom=[3, 8])
    n.add("Generator", "far", bus="d", p_nom=50, marginal_cost=1)
    n.add("Link", "tie", bus0="e", bus1="c", p_nom=50)


@variant()
def mixed_carriers(n: Network) -> None:
    n.buses["carrier"] = ["", "AC", "DC"]
    n.lines["r"] = [1.0, 2.0, 9.0]


@variant()
def varying_shift(n: Network) -> None:
    shift = hourly(n, -1.0, 0.5, 0.0)
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.1, s_nom=50, phase_shift=shift, v_ang_max=2.5)


@variant()
def chosen_shift(n: Network) -> None:
    shifts = {"phase_shift_min": -1.0, "phase_shift_max": 0.4}
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.2, s_nom=50, **shifts)


@variant()
def angle_limit_on_expansion(n: Network) -> None:
    rules = {"s_nom_extendable": True, "capital_cost": 20, "v_ang_max": 1.5}
    n.add("Line", "second", bus0="a", bus1="c", x=5, **rules)


@variant()
def scheduled_storage(n: Network) -> None:
    net = hourly(n, -9, math.nan, math.nan, 4, math.nan, 2)
    n.add("Store", "tank", bus="c", e_nom=90, p_set=net, marginal_cost_quadratic=2, e_initial=9)
    n.add("StorageUnit", "net", bus="c", p_nom=20, max_hours=4, p_set=net, efficiency_store=0.9)
    n.add("StorageUnit", "kw", bus="c", p_nom=20, sign=0.5, marginal_cost=3)


@variant()
def storage_in_parts(n: Network) -> None:
    rules = {"bus": "c", "max_hours": 3, "efficiency_store": 0.9, "efficiency_dispatch": 0.8}
    plans = {"p_dispatch_set": hourly(n, math.nan, 3), "p_store_set": hourly(n, 8, math.nan, 1)}
    n.add("StorageUnit", "set", p_nom=20, **plans, **rules)
    new = {"p_nom_extendable": True, "capital_cost": 90, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "new", carrier="phs", marginal_cost_quadratic=1.5, **new, **rules)
    limit(n, "tech_capacity_expansion_limit", "phs", 11)
    n.add(
        "StorageUnit", "dry", p_nom=9, state_of_charge_initial=9, inflow=hourly(n, 3, -2), **rules
    )
    n.add("StorageUnit", "air", bus="c", p_nom=5, efficiency_dispatch=1.4, marginal_cost=30)


@variant()
def piecewise_running_costs(n: Network) -> None:
    curve = {0.0: 0.0, 0.3: 10.0, 0.7: 90.0, 1.0: 170.0}
    n.add("Generator", "steam", bus="c", p_nom=30, marginal_cost=curve, ramp_limit_up=0.4)
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=10, marginal_cost=curve, efficiency=0.9)
    n.add("StorageUnit", "s", bus="c", p_nom=9, marginal_cost=curve, state_of_charge_initial=9)
    n.add("Store", "t", bus="c", e_nom=9, marginal_cost=curve, e_initial=9)


@variant()
def piecewise_committed(n: Network) -> None:
    gas(n, marginal_cost={0.0: 0.0, 0.5: 30.0, 1.0: 120.0}, start_up_cost=300)


@variant()
def piecewise_capital_costs(n: Network) -> None:
    new_wind(n, capital_cost={0.0: 0.0, 10.0: 100.0, 30.0: 400.0, 200.0: 900.0})
    scale = {0.0: 0.0, 4.0: 900.0, 9.0: 300.0, 60.0: 100.0}
    n.add("Link", "cable", bus0="a", bus1="c", p_nom_extendable=True, capital_cost=scale)


@variant()
def stores_under_limits(n: Network) -> None:
    n.add("Carrier", ["co2", "lng"], co2_emissions=[-1.0, 0.2])
    n.add("Bus", ["air", "tank"], carrier=["co2", "lng"])
    n.add("Store", "air", bus="air", e_nom_extendable=True, e_min_pu=-1)
    n.add("Store", "tank", bus="tank", e_nom=900, e_initial=800, standing_loss=0.01)
    n.add("Link", "turbine", bus0="tank", bus1="c", bus2="air", p_nom=90, efficiency2=0.1)
    limit(n, "primary_energy", "co2_emissions", 300)
    n.add("StorageUnit", "dam", bus="c", carrier="hydro", p_nom=30, max_hours=9, inflow=1)
    n.storage_units["state_of_charge_initial"] = 200.0
    limit(n, "operational_limit", "hydro", 70)


@variant(periods=True)
def refilled_stores_under_limits(n: Network) -> None:
    rules = {"e_initial": 200, "e_initial_per_period": True}
    n.add("Store", "dam", bus="c", carrier="hydro", e_nom=300, **rules)
    limit(n, "operational_limit", "hydro", 2000)
    limit(n, "operational_limit", "hydro", 500, investment_period=2035)


@variant(periods=True)
def bus_limits(n: Network) -> None:
    new_wind(n, build_year=2035, capital_cost=100)
    new_wind(n, "far", "b", capital_cost=5000)
    new_wind(n, "never", build_year=2099, p_nom_min=4)
    n.add("Generator", "gone", bus="c", p_nom=50, lifetime=0)
    n.buses.loc["c", "nom_max_wind"] = 25.0
    n.buses.loc["b", "nom_min_wind_2035"] = 7.0


@variant()
def delays(n: Network) -> None:
    n.add("Link", "ship", bus0="a", bus1="c", p_nom=20, delay=4, efficiency=hourly(n, 0.9, 0.7))
    n.add("Link", "once", bus0="a", bus1="c", bus2="b", p_nom=9, delay=12, cyclic_delay=False)
    n.links.loc["once", "efficiency2"] = 0.1
    n.add("Process", "slow", bus0="a", bus1="c", p_nom=5, delay0=4, delay1=7, rate0=-1.2)


@variant(periods=True)
def delays_over_uneven_steps(n: Network) -> None:
    n.snapshot_weightings["generators"] = hourly(n, 1, 3, 2, 2, 5, 1)
    n.add("Link", "ship", bus0="a", bus1="c", p_nom=20, delay=3)
    n.add("Link", "once", bus0="a", bus1="c", p_nom=9, delay=2, cyclic_delay=False)


@variant()
def committed_outage(n: Network) -> None:
    gas(n, p_max_pu=hourly(n, 1, 1, 0, 1, 0.1, 1), start_up_cost=500)
    n.add("Generator", "none", bus="c", committable=True, stand_by_cost=9, shut_down_cost=70)


@variant()
def committed_initial_output(n: Network) -> None:
    ramps = {"ramp_limit_up": 0.5, "ramp_limit_down": 0.4, "ramp_limit_shut_down": 0.35}
    gas(n, marginal_cost=200, p_init=50, ramp_limit_start_up=0.6, **ramps)
    new_wind(n, p_init=0, ramp_limit_up=0.3)


@variant()
def committed_with_gaps_in_ramps(n: Network) -> None:
    rules = {"p_max_pu": 1.25, "p_min_pu": 0.9, "marginal_cost": 10, "p_nom": 50}
    gas(n, ramp_limit_up=hourly(n, 0.1, math.nan, 0.1, 0.1, 0.1, 0.1), **rules)


@variant()
def committed_both_ways(n: Network) -> None:
    rules = {"committable": True, "p_min_pu": -1, "ramp_limit_up": 0.4, "ramp_limit_down": 0.6}
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=40, stand_by_cost=600, **rules)


@variant()
def modules_that_were_on(n: Network) -> None:
    rules = {"p_min_pu": 0.9, "start_up_cost": 90, "shut_down_cost": 20, "min_up_time": 2}
    gas(n, p_nom_extendable=True, p_nom_mod=15, capital_cost=100, **rules)


@variant()
def a_module_that_was_on_is_built(n: Network) -> None:
    gas(n, p_nom_extendable=True, p_nom_mod=15, capital_cost=1e5)


@variant()
def committed_of_any_size(n: Network) -> None:
    rules = {"p_min_pu": 0.8, "start_up_cost": 400, "stand_by_cost": 30, "min_down_time": 2}
    gas(n, p_nom_extendable=True, p_nom_max=120, capital_cost=200, **rules)


@variant(periods=True)
def commitment_over_periods(n: Network) -> None:
    gas(n, start_up_cost=9000, shut_down_cost=500, min_up_time=4, min_down_time=3, p_nom=40)
    rules = {"committable": True, "p_min_pu": 0.9, "start_up_cost": 700, "min_up_time": 3}
    n.add("Generator", "late", bus="c", p_nom=9, marginal_cost=40, build_year=2035, **rules)


@variant(periods=True)
def cold_start_over_periods(n: Network) -> None:
    gas(n, up_time_before=0, ramp_limit_start_up=0.4, ramp_limit_down=0.3, min_up_time=9)


@variant()
def scenarios(n: Network) -> None:
    new_wind(n, p_nom_max=90)
    n.add("StorageUnit", "s", bus="c", p_nom=9, max_hours=2)
    n.set_scenarios({"low": 0.3, "high": 0.7})
    n.generators.loc[("low", "new"), ["capital_cost", "p_nom_max"]] = [100.0, 40.0]
    n.generators.loc[("low", "coal"), "p_nom"] = 50.0
    n.storage_units.loc[("high", "s"), "p_nom"] = 20.0
    n.lines.loc[("high", "ac"), "s_nom"] = 40.0
