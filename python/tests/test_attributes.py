"""Each of PyPSA's rarer attributes, on the small networks that the reader is checked with."""

from typing import Any

import pytest
from alike import HIGHS, assert_same_totals, by_gridplan, costs
from pypsa_variants import VARIANTS, gas, hourly, triangle

from gridplan import _linopy

pytestmark = pytest.mark.filterwarnings("ignore")

QUICK = ["commitment_from_cold", "limits_over_periods", "scenarios"]


def maintenance(network: Any) -> None:
    gas(network, start_up_cost=90, maintainable=True, maintenance_duration=8)


def ramps_of_modules(network: Any) -> None:
    gas(network, p_nom_mod=20, ramp_limit_up=0.9, start_up_cost=70, stand_by_cost=5, sign=0.5)


def piecewise_efficiency(network: Any) -> None:
    curve = {0.0: 0.5, 0.5: 0.6, 1.0: 0.9}
    network.add("Link", "cable", bus0="a", bus1="c", p_nom=90, efficiency=curve)


def negative_size(network: Any) -> None:
    size = {"p_nom_extendable": True, "p_nom_min": -30, "p_nom_max": 0, "capital_cost": -9}
    network.add("Link", "cable", bus0="c", bus1="a", p_min_pu=1, p_max_pu=0, **size)


def awkward_names(network: Any) -> None:
    names = ["=1+1", "007", " gas", "ab", 'é, "x"']
    network.add("Generator", names, bus="c", p_nom=[1, 2, 3, 4, 5], marginal_cost=range(30, 35))
    network.add("StorageUnit", "ab", bus="c", p_nom=9, inflow=hourly(network, 3, -1))


OWN = [awkward_names, maintenance, negative_size, piecewise_efficiency, ramps_of_modules]
CASES = VARIANTS | {change.__name__: (change, False) for change in OWN}


def network_of(name: str) -> Any:
    change, has_periods = CASES[name]
    network = triangle(has_periods)
    change(network)
    return network


@pytest.mark.parametrize(
    "name", [pytest.param(it, marks=[] if it in QUICK else pytest.mark.slow) for it in CASES]
)
def test_both_paths_give_pypsa_s_costs(name: str) -> None:
    """PyPSA's post-processing is left out, as it never ends if a reactance is 0."""
    theirs = network_of(name)
    ours = by_gridplan(theirs)
    assert ours._model is None
    model = theirs.optimize.create_model(multi_investment_periods=theirs.has_periods)
    assert _linopy.solve(model, name, {"gap": 1e-8, "threads": 1}) == ("ok", "optimal")
    through_linopy = model.objective.value
    assert model.solve("highs", io_api="direct", **HIGHS) == ("ok", "optimal")
    theirs.optimize.assign_solution()
    theirs.optimize.assign_duals()

    size = assert_same_totals(ours, theirs)
    assert through_linopy == pytest.approx(theirs.objective, abs=1e-6 * size)
    assert sum(costs(ours)) == pytest.approx(sum(costs(theirs)), abs=1e-5 * size)
    if model.type == "LP":
        multipliers = [list(it.global_constraints.mu) for it in (ours, theirs)]
        assert multipliers[0] == pytest.approx(multipliers[1], rel=1e-4, abs=1e-4)
