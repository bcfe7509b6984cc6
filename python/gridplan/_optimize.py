"""In place of a PyPSA network's `optimize()`."""

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from gridplan import _assets, _exporting, _filling, _linopy, _native, _solving, _toml
from gridplan._errors import InputError
from gridplan._plan import Plan

logger = logging.getLogger("gridplan")

# What `network.optimize()` takes for another solver, beside the keywords of linopy's `solve`.
OF_OTHER_SOLVERS = ["solver_options", "log_to_console", "compute_infeasibilities"]


def optimize(
    network: Any,
    snapshots: Sequence[Any] | None = None,
    multi_investment_periods: bool = False,
    *,
    extra_functionality: Callable[[Any, Any], None] | None = None,
    set: Mapping[str, Any] | None = None,
    assign_all_duals: bool = False,
    include_objective_constant: bool | None = None,
    model_kwargs: Mapping[str, Any] | None = None,
    **options: Any,
) -> tuple[str, str]:
    """Solves a `pypsa.Network` and fills in its results, as `network.optimize()` does.

    It gives PyPSA's status and condition, such as `("ok", "optimal")`. `set` takes gridplan's
    keys and cells, such as `{"investment.model": "choice"}`, and `options` are those of
    `Scenario.solve` and of `network.optimize()`.

    With `extra_functionality`, an option of PyPSA's model, or anything that gridplan's reader
    refuses, PyPSA builds its linopy model, and gridplan solves that. `set` cannot apply then.
    """
    import pypsa

    if not isinstance(network, pypsa.Network):
        raise InputError(f"the network is a {type(network).__name__}; give a pypsa.Network")
    defaults = pypsa.options.params.optimize
    of_model = _take(options, _defaults(network.optimize.create_model))
    of_model |= defaults.model_kwargs if model_kwargs is None else model_kwargs
    if snapshots is not None and not network.snapshots.equals(pd.Index(snapshots)):
        of_model["snapshots"] = snapshots
    own = _own_options(options)
    if include_objective_constant is None:
        include_objective_constant = defaults.include_objective_constant is not False

    if set and (segments := _tangents(of_model.get("transmission_losses"))):
        set = {"grid.loss_segments": segments, **set}
        del of_model["transmission_losses"]
    extras = {"extra_functionality": extra_functionality, "assign_all_duals": assign_all_duals}
    asked = [*of_model, *(key for key, value in extras.items() if value)]
    if asked and set:
        raise InputError(f"set applies to gridplan's model, but {asked[0]} needs PyPSA's")
    elif not asked:
        try:
            scenario = _read(network, multi_investment_periods, set)
        except InputError as refusal:
            if set:
                raise
            logger.warning("gridplan solves PyPSA's own model: %s", refusal.faults[0].message)
        else:
            return _solve(network, scenario, include_objective_constant, own)

    network._multi_invest = int(multi_investment_periods)
    network._linearized_uc = of_model.get("linearized_unit_commitment", False)
    try:
        network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    except pypsa.consistency.ConsistencyError as error:
        raise InputError(str(error)) from None
    model = network.optimize.create_model(
        multi_investment_periods=multi_investment_periods,
        include_objective_constant=include_objective_constant,
        **of_model | {"consistency_check": False},
    )
    if extra_functionality:
        extra_functionality(network, _linopy.snapshots(model))
    return solve_model(network, assign_all_duals=assign_all_duals, **own)


def solve_model(
    network: Any,
    extra_functionality: Callable[[Any, Any], None] | None = None,
    *,
    assign_all_duals: bool = False,
    **options: Any,
) -> tuple[str, str]:
    """In place of `network.optimize.solve_model()`, after `network.optimize.create_model()`.

    It solves `network.model` as it is now. `options` are those of `optimize`, for the solver.
    """
    own = _own_options(options)
    if network.model is None:
        raise InputError("the network has no model; call network.optimize.create_model() first")
    if extra_functionality:
        extra_functionality(network, _linopy.snapshots(network.model))
    status, condition = _linopy.solve(network.model, network.name, own)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def _tangents(losses: Any) -> int | None:
    """How many PyPSA's `transmission_losses` asks for, if it asks for tangents."""
    if isinstance(losses, Mapping):
        return losses.get("segments") if losses.get("mode") == "tangents" else None
    return None if isinstance(losses, bool) else losses


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    return {name: it.default for name, it in inspect.signature(function).parameters.items()}


def _take(options: dict[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Removes those that have a default, and returns the ones that differ from it."""
    given = {key: options.pop(key) for key in defaults if key in options}
    return {key: it for key, it in given.items() if it is not None and it != defaults[key]}


def _own_options(options: dict[str, Any]) -> _solving.Options:
    import linopy

    own: Any = _take(options, dict.fromkeys(_solving.Options.__annotations__))
    others = _defaults(linopy.Model.solve) | dict.fromkeys(OF_OTHER_SOLVERS)
    if unused := [key for key, value in _take(options, others).items() if value]:
        logger.warning("gridplan is the solver, and does not use %s", ", ".join(unused))
    if options:
        known = ", ".join(_solving.Options.__annotations__)
        raise InputError(f"{', '.join(options)} is no option of PyPSA's; gridplan's are {known}")
    checked: _solving.Options = own
    return checked


def _read(network: Any, has_periods: bool, changes: Mapping[str, Any] | None) -> _native.Scenario:
    if bool(has_periods) != network.has_periods:
        raise InputError("multi_investment_periods does not match the network's snapshots")
    _assets.check_names(network)
    risk = {}
    if network.has_risk_preference:
        if has_periods:
            raise InputError("a risk preference over several periods is not gridplan's")
        preference = network.risk_preference
        risk = {"risk.cvar_weight": preference["omega"], "risk.cvar_level": preference["alpha"]}
    overrides = _toml.overrides(risk) + _toml.overrides(changes)
    return _native.Scenario.from_netcdf(_exporting.to_netcdf(network), overrides)


def _solve(
    network: Any, scenario: _native.Scenario, has_constant: bool, options: _solving.Options
) -> tuple[str, str]:
    with _solving.settings(scenario.name, **options) as settings:
        plan = Plan(scenario.solve(settings))
    for sentence in [*plan.warnings, *plan.reasons]:
        logger.warning("%s", sentence)
    if plan.objective is not None:
        _filling.fill(network, plan, has_constant)
    return _linopy.ending(plan.status, plan.objective is not None, options)
