"""`gridplan.optimize` beside PyPSA's own `optimize`, with HiGHS."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import pytest
from alike import HIGHS, assert_alike, assert_balanced, by_gridplan, by_pypsa, nothing
from pypsa_variants import triangle

import gridplan

Shared = Callable[[str], Path]
pytestmark = pytest.mark.filterwarnings("ignore")

QUICK = ["pypsa/ac-dc-meshed"]
SLOW = [
    "pypsa/b-extendable-grid",
    "pypsa/c-storage-unit",
    "pypsa/d-hydrogen-chain",
    "pypsa/e-co2-weightings",
    "pypsa/f-unit-commitment",
    "pypsa/h-multi-period",
    "pypsa/k-islands-inactive",
    "pypsa/l-negative",
    "pypsa/nc/stochastic-network.nc",
    "pypsa/storage-hvdc",
    "networks/eur-6-lvopt.nc",
    "networks/oet-eur-tutorial.nc",
]


@pytest.mark.parametrize("name", QUICK + [pytest.param(it, marks=pytest.mark.slow) for it in SLOW])
def test_both_paths_give_pypsa_s_results(shared: Shared, name: str) -> None:
    network = pypsa.Network(shared(f"data/{name}"))
    # PyPSA's results, and so ours, show these as served.
    network.remove("Load", network.loads.index[~network.loads.active])
    theirs = by_pypsa(network)
    for extra in [None, nothing]:
        ours = by_gridplan(network, extra_functionality=extra)
        assert (ours._model is None) == (extra is None)
        assert_alike(ours, theirs, has_prices=not network.generators.committable.any())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["earth-ng-10", "eur-20-nl", "eur-25", "europe-30-120h"])
@pytest.mark.parametrize("extra", [None, nothing], ids=["own", "linopy"])
def test_larger_networks_reach_their_known_totals(shared: Shared, name: str, extra: Any) -> None:
    known = pd.read_csv(shared("data/networks/expected.csv"), index_col="network").total[name]
    network = pypsa.Network(shared(f"data/networks/{name}.nc"))
    assert gridplan.optimize(network, extra_functionality=extra) == ("ok", "optimal")
    assert network.objective + network.objective_constant == pytest.approx(known, rel=2e-6)
    assert_balanced(network)


def small() -> Any:
    """Wind and a battery beside gas, for two days."""
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=48, freq="h"))
    hours = np.arange(48)
    network.add("Carrier", ["gas", "wind"], co2_emissions=[0.2, 0.0])
    network.add("Bus", ["town", "battery"])
    network.add("Load", "town", bus="town", p_set=80 + 30 * np.sin(hours / 3.1))
    gas = {"p_nom": 200, "marginal_cost": 60, "marginal_cost_quadratic": 0.0, "efficiency": 0.5}
    network.add("Generator", "gas", bus="town", carrier="gas", ramp_limit_up=0.15, **gas)
    wind = {"p_max_pu": 0.45 + 0.4 * np.cos(hours / 2.3), "capital_cost": 900, "p_nom_max": 400}
    network.add("Generator", "wind", bus="town", carrier="wind", p_nom_extendable=True, **wind)
    network.add(
        "Store", "wind", bus="battery", e_nom_extendable=True, e_cyclic=True, capital_cost=20
    )
    ends = {"bus0": ["town", "battery"], "bus1": ["battery", "town"], "capital_cost": [90, 1]}
    network.add("Link", ["charger", "discharger"], p_nom_extendable=True, efficiency=0.9, **ends)
    network.add("GlobalConstraint", "co2", sense="<=", constant=120)
    return network


def charger_ratio(network: Any, snapshots: Any) -> None:
    size = network.model["Link-p_nom"]
    ratio = size.sel(name="charger", drop=True) - 0.9 * size.sel(name="discharger", drop=True)
    network.model.add_constraints(ratio == 0, name="Link-charger_ratio")
    gas = network.model["Generator-p"].sel(name="gas", snapshot=snapshots[:12])
    network.model.add_constraints(gas.sum() >= 150, name="contract")
    level = network.model["Store-e"]
    network.model.add_constraints(level - level.roll(snapshot=-1) <= 75, name="ahead")
    charging = network.model["Link-p"].sel(name="charger", snapshot=snapshots[:1])
    network.model.add_constraints(charging >= 170, name="floor")


def test_own_constraints_go_to_the_interior_point_method(caplog: pytest.LogCaptureFixture) -> None:
    options = {"extra_functionality": charger_ratio, "assign_all_duals": True}
    theirs = by_pypsa(small(), **options)
    with caplog.at_level(logging.INFO, "gridplan"):
        ours = by_gridplan(small(), **options)
    assert "interior point by blocks: optimal" in caplog.text
    assert_alike(ours, theirs)
    for name in ["contract", "ahead", "floor", "Link-charger_ratio", "Generator-ext-p-upper"]:
        duals = [float(it.model.constraints[name].dual.sum()) for it in (ours, theirs)]
        assert abs(duals[1]) > 1 and duals[0] == pytest.approx(duals[1], rel=1e-3), name


def test_a_model_without_steps_goes_to_highs_and_says_so(caplog: pytest.LogCaptureFixture) -> None:
    def whole_turbines(network: Any, snapshots: Any) -> None:
        count = network.model.add_variables(0, 99, name="turbines", integer=True)
        size = network.model["Generator-p_nom"].sel(name="wind", drop=True)
        network.model.add_constraints(size == 35 * count, name="whole")

    network = small()
    model = network.optimize.create_model()
    assert gridplan.solve_model(network, whole_turbines, gap=1e-8) == ("ok", "optimal")
    assert "goes to HiGHS" in caplog.text
    model.solve("highs", io_api="direct", **HIGHS)
    assert network.objective == pytest.approx(model.objective.value)


@pytest.mark.slow
def test_losses_and_part_of_the_snapshots(shared: Shared) -> None:
    network = pypsa.Network(shared("data/pypsa/a-meshed-kvl"))
    losses = {"mode": "tangents", "segments": 3}
    options = {"transmission_losses": losses, "snapshots": network.snapshots[2:]}
    ours, theirs = by_gridplan(network, **options), by_pypsa(network, **options)
    assert ours.objective == pytest.approx(theirs.objective)


@pytest.mark.slow
def test_losses_go_with_settings_of_our_own() -> None:
    network = triangle(periods=False)
    network.lines["r"] = 4.0
    losses = {"transmission_losses": {"mode": "tangents", "segments": 3}}
    ours, theirs = by_gridplan(network, set={"name": "x"}, **losses), by_pypsa(network, **losses)
    assert ours._model is None
    assert_alike(ours, theirs)
    # Where energy is worth nothing, any larger loss does as well.
    is_priced = (theirs.buses_t.marginal_price > 0).all(axis=1)
    assert is_priced.any()
    pd.testing.assert_frame_equal(ours.lines_t.loss[is_priced], theirs.lines_t.loss[is_priced])


def test_load_that_is_moved_shows_in_the_network() -> None:
    moved = {"loads.city.flexible_share": 0.2, "loads.city.shift_hours": 12}
    network = by_gridplan(triangle(periods=False), set=moved)
    served, given = network.loads_t.p.city, network.loads_t.p_set.city
    assert served.sum() == pytest.approx(given.sum())
    assert (served / given - 1).abs().max() == pytest.approx(0.2)
    assert_balanced(network)


def test_the_choice_model_takes_any_network() -> None:
    network = small()
    network.remove("GlobalConstraint", "co2")
    choice = {"investment.model": "choice", "generators.technology:wind.heterogeneity": 0.2}
    solved = by_gridplan(network, set=choice)
    # The share of the potential that is built is the logit of a MW's profit.
    profit = (solved.buses_t.marginal_price.town * solved.generators_t.p_max_pu.wind).sum() - 900
    share = solved.generators.p_nom_opt.wind / 400
    assert share == pytest.approx(1 / (1 + np.exp(-profit / (0.2 * 900))), abs=1e-3)
    with pytest.raises(gridplan.InputError, match="extra_functionality"):
        gridplan.optimize(network, set=choice, extra_functionality=nothing)


@pytest.mark.parametrize("extra", [None, nothing])
def test_an_infeasible_network_is_left_unsolved(extra: Any) -> None:
    network = small()
    network.generators.loc["wind", "p_nom_max"] = 1
    assert gridplan.optimize(network, extra_functionality=extra) == ("warning", "infeasible")
    assert not network.is_solved


@pytest.mark.slow
def test_a_risk_preference_counts(shared: Shared) -> None:
    network = pypsa.Network(shared("data/pypsa/nc/stochastic-network.nc"))
    network.set_risk_preference(alpha=0.8, omega=0.5)
    theirs = by_pypsa(network)
    for extra in [None, nothing]:
        assert_alike(by_gridplan(network, extra_functionality=extra), theirs)


def test_what_is_not_used_is_named(caplog: pytest.LogCaptureFixture) -> None:
    network = small()
    with pytest.raises(gridplan.InputError, match="transmision_losses"):
        gridplan.optimize(network, transmision_losses=2)
    changes = {"loads.town.scale": 0.5}
    gridplan.optimize(network, solver_name="gurobi", transmission_losses=0, set=changes)
    assert "does not use solver_name" in caplog.text and "balances miss" in caplog.text
