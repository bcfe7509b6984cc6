"""Solves PyPSA networks both ways, and holds the results to each other."""

from typing import Any

import numpy as np
import pypsa
import pytest

import gridplan

pypsa.options.general.allow_network_requests = False

HIGHS = {"mip_rel_gap": 1e-8, "output_flag": False, "threads": 1}


def nothing(network: Any, snapshots: Any) -> None:
    """As `extra_functionality`, it sends a network through linopy."""


def by_pypsa(network: Any, **options: Any) -> Any:
    solved, options = network.copy(), {"multi_investment_periods": network.has_periods, **options}
    assert solved.optimize(solver_options=HIGHS, io_api="direct", **options) == ("ok", "optimal")
    return solved


def by_gridplan(network: Any, **options: Any) -> Any:
    solved, options = network.copy(), {"multi_investment_periods": network.has_periods, **options}
    assert gridplan.optimize(solved, gap=1e-8, threads=1, **options) == ("ok", "optimal")
    return solved


def total(figures: Any) -> float:
    return float(np.nansum(figures.to_numpy()))


def expected(network: Any, figures: Any) -> float:
    """The total of a statistic, with each scenario at its probability."""
    if network.has_scenarios:
        figures = figures.mul(network.scenario_weightings["weight"], level="scenario", axis=0)
    return total(figures)


def costs(network: Any) -> list[float]:
    statistics = network.statistics
    return [expected(network, it(groupby=False)) for it in (statistics.capex, statistics.opex)]


def assert_balanced(network: Any) -> None:
    """By PyPSA's own sums, at each bus in each snapshot."""
    powers = network.statistics.energy_balance(groupby="bus", groupby_time=False, round=12)
    places = [level for level in ("scenario", "bus") if level in powers.index.names]
    assert powers.groupby(places).sum().abs().max().max() <= 1e-6 * powers.abs().max().max()


def assert_same_totals(ours: Any, theirs: Any) -> float:
    """Gives the size of the costs."""
    size = abs(theirs.objective + theirs.objective_constant)
    assert ours.objective == pytest.approx(theirs.objective, abs=1e-6 * size)
    assert ours.objective_constant == pytest.approx(theirs.objective_constant)
    assert_balanced(ours)
    return float(size)


def assert_alike(ours: Any, theirs: Any, has_prices: bool = True) -> None:
    """Optimal plans may differ where costs are equal, but not in these sums."""
    size = assert_same_totals(ours, theirs)
    assert costs(ours) == pytest.approx(costs(theirs), abs=1e-4 * size)
    if has_prices:
        paid = [total(it.statistics.revenue(components=["Load"])) for it in (ours, theirs)]
        assert paid[0] == pytest.approx(paid[1], abs=1e-4 * size)
        multipliers = [list(it.global_constraints.mu) for it in (ours, theirs)]
        assert multipliers[0] == pytest.approx(multipliers[1], rel=1e-3, abs=1e-3)
