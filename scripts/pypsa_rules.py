"""Variants for compare_pypsa.py that gridplan puts together from further parts.

The curves of a network have equally many breakpoints, or PyPSA may cut some short in NetCDF.
"""

import math

from pypsa_variants import Network, cables, gas, hourly, limit, new_wind, variant, weigh_unevenly


@variant()
def initial_output_of_any_size(n: Network) -> None:
    new_wind(n, p_init=2, ramp_limit_up=0.1, capital_cost=100)
    rules = {"p_nom_extendable": True, "capital_cost": 200, "marginal_cost": 300}
    n.add("Link", "hot", bus0="a", bus1="c", p_init=25, ramp_limit_down=0.4, **rules)


@variant()
def modules_with_ramps(n: Network) -> None:
    ramps = {"ramp_limit_up": 0.1, "ramp_limit_start_up": 0.15, "ramp_limit_shut_down": 0.2}
    gas(n, p_nom_mod=20, start_up_cost=90, p_init=8, min_up_time=2, **ramps)
    rules = {"committable": True, "p_nom_mod": 5, "p_min_pu": 0.5, "min_down_time": 2}
    n.add("Generator", "rests", bus="c", p_nom=20, marginal_cost=40, **rules)


@variant()
def new_modules_with_ramps(n: Network) -> None:
    ramps = {"ramp_limit_up": 0.3, "ramp_limit_down": 0.5, "ramp_limit_start_up": 0.6}
    gas(n, p_nom_extendable=True, p_nom_mod=15, capital_cost=100, start_up_cost=90, **ramps)
    rules = {"committable": True, "p_nom_mod": 5, "min_down_time": 1, "up_time_before": 0}
    new_wind(n, "new", "c", capital_cost=50, **rules)


@variant(periods=True)
def any_size_with_ramps(n: Network) -> None:
    ramps = {"ramp_limit_up": 0.2, "ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 0.6}
    rules = {"p_nom_max": 90, "capital_cost": 150, "start_up_cost": 400, "up_time_before": 0}
    gas(n, p_nom_extendable=True, ramp_limit_down=0.4, **ramps, **rules)


@variant()
def both_ways_with_gentle_starts(n: Network) -> None:
    rules = {"committable": True, "p_min_pu": -1, "ramp_limit_shut_down": 0.2, "up_time_before": 0}
    n.add(
        "Link",
        "cable",
        bus0="c",
        bus1="a",
        p_nom=40,
        ramp_limit_down=0.6,
        stand_by_cost=600,
        **rules,
    )


@variant()
def maintenance(n: Network) -> None:
    rules = {"maintainable": True, "maintenance_duration": 7}
    n.generators.loc["coal", [*rules, "maintenance_pu"]] = [*rules.values(), 0.7]
    gas(n, start_up_cost=300, maintenance_events=2, **rules)
    new_wind(n, "new", "c", p_nom_max=50, capital_cost=100, p_min_pu=0.1, **rules)


@variant()
def maintenance_of_what_is_built(n: Network) -> None:
    weigh_unevenly(n)
    rules = {"maintainable": True, "maintenance_duration": 6, "maintenance_pu": 0.6}
    rules |= {"p_nom_extendable": True, "p_nom_max": 30, "capital_cost": 100}
    gas(n, p_nom_mod=10, **rules)
    n.add("Link", "cable", bus0="a", bus1="c", committable=True, p_min_pu=0.8, **rules)


@variant()
def falling_costs(n: Network) -> None:
    curve = {0.0: 0.0, 0.3: 200.0, 0.7: 20.0, 1.0: 90.0}
    n.add("Generator", "steam", bus="c", p_nom=30, marginal_cost=curve)
    n.add("StorageUnit", "s", bus="c", p_nom=9, marginal_cost=curve, max_hours=3)
    signed = {-1.0: 0.0, -0.2: 9.0, 0.5: 12.0, 1.0: 4.0}
    rules = {"committable": True, "p_min_pu": -1, "marginal_cost": signed}
    n.add("Link", "cable", bus0="c", bus1="a", p_nom=10, **rules)


@variant()
def piecewise_efficiencies(n: Network) -> None:
    curve = {0.0: 0.0, 0.4: 0.3, 0.8: 0.6, 1.0: 0.55}
    gas(n, carrier="oil", efficiency=curve, p_nom=40)
    limit(n, "primary_energy", "co2_emissions", 1300)
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=30, efficiency=curve, delay=4)
    taken = {0.0: 0.0, 0.2: -2.4, 0.5: -2.0, 1.0: -1.3}
    n.add("Process", "mill", bus0="a", bus1="c", p_nom=10, rate0=taken)


@variant()
def varying_efficiency_under_limits(n: Network) -> None:
    efficiency = hourly(n, 0.3, 0.5, math.nan)
    n.add("Generator", "old", bus="c", carrier="coal", p_nom=40, efficiency=efficiency)
    limit(n, "primary_energy", "so2", 5000)
    limit(n, "primary_energy", "co2_emissions", 1290)


@variant(periods=True)
def periods_of_no_weight(n: Network) -> None:
    n.investment_period_weightings.loc[2030, "objective"] = 0.0
    n.investment_period_weightings.loc[2035, "years"] = 0.0
    new_wind(n, lifetime=2040)
    gas(n, start_up_cost=900, up_time_before=0)
    cables(n)
    limit(n, "transmission_expansion_cost_limit", "DC", 3000)
    limit(n, "primary_energy", "co2_emissions", 11000)


@variant()
def angle_limits_off_ac(n: Network) -> None:
    n.buses["carrier"] = "DC"
    n.lines["r"] = [1.0, 2.0, 4.0]
    n.lines.loc["ac", ["carrier", "v_ang_max"]] = ["AC", 1.2]
    n.add(
        "Transformer",
        "t",
        bus0="b",
        bus1="c",
        x=0.1,
        r=0.02,
        s_nom=50,
        v_ang_max=2.0,
        phase_shift=0.1,
    )


@variant()
def blank_limits(n: Network) -> None:
    blank = hourly(n, 0.5, math.nan, 0.9)
    n.add("Generator", "open", bus="c", p_nom=9, marginal_cost=140, p_max_pu=blank)
    gas(n, p_max_pu=blank, start_up_cost=blank * 900)
    new_wind(n, p_max_pu=blank, capital_cost=100)
    n.lines_t.s_max_pu["ac"] = hourly(n, 1, 1, 1, math.nan, 1, 1)
    n.add(
        "Store",
        "tank",
        bus="c",
        e_nom=9,
        e_max_pu=blank,
        standing_loss=hourly(n, 0, 0, 0, 0, math.nan, 0),
    )


@variant()
def blanks_in_storage(n: Network) -> None:
    for name in ["inflow", "efficiency_store", "efficiency_dispatch", "p_max_pu"]:
        blank = {name: hourly(n, 0.9, 0.8, math.nan, 0.9, math.nan, 0.8)}
        n.add("StorageUnit", name, bus="c", p_nom=3, max_hours=2, marginal_cost=1, **blank)


@variant()
def negative_loss(n: Network) -> None:
    n.add("Store", "warm", bus="c", e_nom=40, e_initial=9, standing_loss=hourly(n, -0.1, 0.02))


@variant()
def negative_size(n: Network) -> None:
    rules = {"p_nom_min": -9, "p_nom_max": 0, "p_min_pu": 1, "capital_cost": -20}
    n.add("Link", "back", bus0="c", bus1="a", p_nom_extendable=True, **rules)


@variant()
def scenarios_of_storage_and_units(n: Network) -> None:
    n.add("StorageUnit", "s", bus="c", p_nom=9, max_hours=2, state_of_charge_initial=5)
    n.add("Store", "t", bus="c", e_nom=50, marginal_cost=3, standing_loss=0.05)
    gas(n, ramp_limit_up=0.4, ramp_limit_start_up=0.5, start_up_cost=300)
    n.set_scenarios({"low": 0.3, "high": 0.7})
    n.storage_units.loc[("high", "s"), ["state_of_charge_initial", "max_hours"]] = [30.0, 5.0]
    n.stores.loc[("low", "t"), "e_initial"] = 40.0
    n.generators.loc[("low", "gas"), "p_nom"] = 30.0


@variant(periods=True)
def maintenance_over_periods(n: Network) -> None:
    n.snapshot_weightings["generators"] = hourly(n, 1, 3, 2, 2, 5, 1)
    rules = {"maintainable": True, "marginal_cost": 10, "p_nom": 9, "bus": "c"}
    n.add("Generator", "long", maintenance_duration=20, **rules)
    n.add("Generator", "late", maintenance_duration=2, maintenance_events=5, **rules)
    n.generators.loc["late", "build_year"] = 2035
    gas(n, maintainable=True, maintenance_duration=4, maintenance_events=2, start_up_cost=300)


@variant()
def backward_while_off(n: Network) -> None:
    rules = {"p_nom_extendable": True, "capital_cost": 90, "p_nom_max": 12, "carrier": "DC"}
    rules |= {"p_min_pu": -0.5, "stand_by_cost": 40, "ramp_limit_up": 0.8}
    n.add("Link", "cable", bus0="c", bus1="a", committable=True, **rules)
    gas(n, **{**rules, "carrier": "oil", "p_nom_max": 30})
    limit(n, "tech_capacity_expansion_limit", "DC", 5)
    limit(n, "primary_energy", "co2_emissions", 1200)


@variant()
def blank_limits_far_beyond_the_load(n: Network) -> None:
    blank = hourly(n, 0.5, math.nan, 0.9)
    n.add("Bus", ["d", "e"])
    n.add("Generator", "none", bus="d", p_max_pu=blank, marginal_cost=0.001)
    n.add("Generator", "market", bus="e", p_nom=5e6, sign=-1, marginal_cost=-0.002)
    for name, size in {"one": 0, "two": 2}.items():
        n.add("Line", name, bus0="d", bus1="e", x=1, s_nom=size, s_max_pu=blank)
    n.add("Store", "none", bus="e", e_max_pu=blank, e_set=hourly(n, math.nan, 3e6, 0))


@variant()
def blank_limits_of_no_size(n: Network) -> None:
    blank = hourly(n, 0.5, math.nan, 0.9)
    n.add("Link", "cable", bus0="c", bus1="a", p_min_pu=-blank, marginal_cost=-90)
    n.add("StorageUnit", "s", bus="c", p_nom=2, max_hours=30, p_min_pu=-blank)
    n.add("Store", "debt", bus="c", carrier="oil", e_min_pu=-blank, standing_loss=0.01)
    n.add("Generator", "peak", bus="c", p_nom=3, marginal_cost=120, p_max_pu=blank.fillna(math.inf))
    limit(n, "primary_energy", "co2_emissions", 1400)


@variant()
def chosen_shift_under_an_angle_limit_off_ac(n: Network) -> None:
    n.buses["carrier"] = "DC"
    n.lines["r"] = [10.0, 20.0, 40.0]
    rules = {"phase_shift_min": -1.0, "phase_shift_max": 0.4, "v_ang_max": 2.0}
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.1, r=0.05, s_nom=50, **rules)


@variant()
def committed_curve_that_skips_zero(n: Network) -> None:
    curve = {-1.0: 1.3, -0.4: 1.1, 0.3: 0.6, 1.0: 0.9}
    rules = {"committable": True, "p_min_pu": -1, "stand_by_cost": 20, "efficiency": curve}
    n.add("Link", "cable", bus0="a", bus1="c", p_nom=30, **rules)


@variant()
def any_size_beside_huge_shedding(n: Network) -> None:
    n.add("Generator", "shed", bus="c", p_nom=1e9, sign=1e-3, marginal_cost=3)
    n.add("Generator", "new", bus="c", committable=True, p_nom_extendable=True, capital_cost=40)


@variant()
def scenarios_of_grids_units_and_levels(n: Network) -> None:
    n.add("Transformer", "t", bus0="a", bus1="c", x=0.2, s_nom=30, v_ang_max=4.0)
    gas(n, start_up_cost=300, stand_by_cost=50)
    rules = {"bus": "c", "committable": True, "p_min_pu": 0.8, "up_time_before": 0}
    n.add("Generator", "modules", p_nom=10, p_nom_mod=5, marginal_cost=40, **rules)
    n.add("Generator", "lost", p_nom=8, marginal_cost=30, start_up_cost=70, **rules)
    n.add("Store", "tank", bus="c", carrier="oil", e_nom=90, e_initial=30, marginal_cost=2)
    n.add("StorageUnit", "dam", bus="c", carrier="hydro", p_nom_extendable=True, capital_cost=300)
    cables(n)
    limit(n, "transmission_expansion_cost_limit", "DC", 300)
    limit(n, "primary_energy", "co2_emissions", 1000)
    limit(n, "operational_limit", "hydro", 20)
    n.set_scenarios({"low": 0.3, "high": 0.7})
    n.lines.loc[("high", "ac"), "x"] = 30.0
    n.transformers.loc[("high", "t"), ["s_nom", "phase_shift"]] = [20.0, -0.3]
    n.generators.loc[("high", "gas"), ["min_up_time", "min_down_time"]] = [3, 2]
    n.generators.loc[("high", "modules"), "p_nom"] = 20.0
    n.generators.loc[("low", "lost"), "p_nom"] = 0.0
    n.generators.loc[("low", "coal"), "ramp_limit_up"] = 0.2
    n.stores.loc[("high", "tank"), "e_initial"] = 80.0
    n.storage_units.loc[("high", "dam"), ["state_of_charge_initial", "max_hours"]] = [60.0, 9.0]
    n.links.loc[("high", "long"), "capital_cost"] = 120.0
