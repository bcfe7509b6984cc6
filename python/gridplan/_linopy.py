"""Solves the linopy model that PyPSA builds, with whatever has been added to it."""

import itertools
import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from gridplan import _native, _solving
from gridplan._errors import InputError

logger = logging.getLogger("gridplan")

STEP = "snapshot"
# As for the reader of PyPSA's files, a limit beyond this size stands for none.
LARGEST_LIMIT = 1e19


def snapshots(model: Any) -> pd.Index:
    indexes = (variable.indexes for variable in model.variables.data.values())
    return max((it[STEP] for it in indexes if STEP in it), key=len, default=pd.Index([]))


def ending(status: str, has_plan: bool, options: _solving.Options) -> tuple[str, str]:
    """linopy's status and condition."""
    if status == "limit" and options.get("time_limit") is not None:
        status = "time_limit"
    elif status == "limit":
        status = "suboptimal" if has_plan else "other"
    return "ok" if has_plan else "warning", status


def solve(model: Any, name: str, options: _solving.Options) -> tuple[str, str]:
    """As `model.solve()` does, it leaves the variables' values and the duals in the model."""
    from linopy.constants import Result, Solution, Status

    model.reset_solution()
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    sense = 1.0 if model.objective.sense == "min" else -1.0
    _refuse_the_unsupported(model, matrices, sense)
    matrix = matrices.A.tocsr()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()

    cost = sense * matrices.c
    quadratic = 0 * cost if matrices.Q is None else sense * matrices.Q.diagonal() / 2
    # PyPSA's constant is a fixed variable in no row. Without it the gap is one of the total cost.
    is_constant = (matrices.lb == matrices.ub) & (quadratic == 0)
    is_constant[matrix.indices] = False
    columns = {
        "cost": np.where(is_constant, 0.0, cost),
        "quadratic": quadratic,
        "lower": np.where(is_constant, 0.0, _lower(matrices.lb)),
        "upper": np.where(is_constant, 0.0, -_lower(-matrices.ub)),
        "integer": matrices.vtypes != "C",
        "place": _places(model.variables.data.values(), snapshots(model))[matrices.vlabels],
    }
    terms = {"column": matrix.indices.astype(np.int64), "coefficient": matrix.data}
    rows = {"terms": np.diff(matrix.indptr).astype(np.int64), **_rows(model, matrices)}
    _refuse_blanks({**columns, **rows, **terms})
    periods = (it[0] if isinstance(it, tuple) else None for it in snapshots(model))
    spans = [len(list(steps)) for _, steps in itertools.groupby(periods)]
    with _solving.settings(name, **options) as settings:
        tables = [pa.table(it) for it in (columns, rows, terms)]
        answer = _native.solve_program(tables, spans, settings)

    _tell_of(answer)
    found = answer.solution()
    model.status, model.termination_condition = ending(answer.status, bool(found), options)
    if found:
        objective, primal, dual = found
        values = np.where(is_constant, matrices.lb, pa.table(primal)[0].to_numpy())
        solution = Solution(
            _by_label(values, matrices.vlabels, model.variables),
            _by_label(sense * pa.table(dual)[0].to_numpy(), matrices.clabels, model.constraints),
            sense * float(objective + cost[is_constant] @ values[is_constant]),
        )
        model.assign_result(Result(Status.process("ok", model.termination_condition), solution))
    return model.status, model.termination_condition


def _lower(limits: NDArray[Any]) -> NDArray[Any]:
    return np.where(limits < -LARGEST_LIMIT, -np.inf, limits)


def _rows(model: Any, matrices: Any) -> dict[str, NDArray[Any]]:
    labels = matrices.clabels
    is_balance = np.zeros(len(labels), dtype=bool)
    for name, constraint in model.constraints.items():
        if name.endswith("nodal_balance"):
            is_balance |= (constraint.range[0] <= labels) & (labels < constraint.range[1])
    return {
        "least": np.where(matrices.sense == "<", -np.inf, _lower(matrices.b)),
        "most": np.where(matrices.sense == ">", np.inf, -_lower(-matrices.b)),
        "is_balance": is_balance,
        "place": _places(model.constraints.data.values(), snapshots(model))[labels],
    }


def _tell_of(answer: _native.Answer) -> None:
    if answer.lacks_structure:
        solver = answer.attempts[0][0]
        logger.warning("the model goes to %s, as %s", solver, answer.lacks_structure)
    is_plain = len(answer.attempts) == 1 and answer.status == "optimal"
    attempts = "; ".join(f"{algorithm}: {outcome}" for algorithm, outcome in answer.attempts)
    logger.log(logging.INFO if is_plain else logging.WARNING, "%s", attempts)


def _refuse_the_unsupported(model: Any, matrices: Any, sense: float) -> None:
    quadratic = matrices.Q
    unsupported = {
        "no constraints": matrices.A is None,
        "semi-continuous variables": (matrices.vtypes == "S").any(),
        "indicator constraints": matrices.indicator_A is not None,
        "special ordered sets": len(model.variables.sos) > 0,
        "costs that are concave, or products of two variables": quadratic is not None
        and quadratic.count_nonzero() > (sense * quadratic.diagonal() > 0).sum(),
    }
    for what, is_there in unsupported.items():
        if is_there:
            raise InputError(f"the model has {what}; solve it with network.optimize()")


def _refuse_blanks(numbers: dict[str, NDArray[Any]]) -> None:
    for name in ["cost", "quadratic", "coefficient"]:
        if not np.isfinite(numbers[name]).all():
            raise InputError("the model has a cost or coefficient that is blank or infinite")
    if any(np.isnan(numbers[name]).any() for name in ["lower", "upper", "least", "most"]):
        raise InputError("the model has a bound that is blank; give a number or infinity")


def _places(items: Iterable[Any], steps: pd.Index) -> NDArray[np.int64]:
    """By label: series · steps + step, where a series is the same thing in each snapshot; or -1."""
    items = list(items)
    places = np.full(max((item.range[1] for item in items), default=0), -1, dtype=np.int64)
    first_series = 0
    for item in items:
        labels = item.labels
        if STEP not in labels.indexes or labels.size == 0 or not labels.indexes[STEP].is_unique:
            continue
        step = steps.get_indexer(labels.indexes[STEP])
        if (step < 0).any():
            continue
        table = labels.transpose(..., STEP).to_numpy().reshape(-1, len(step))
        place = (first_series + np.arange(len(table)))[:, None] * len(steps) + step
        places[table[table >= 0]] = place[table >= 0]
        first_series += len(table)
    return places


def _by_label(values: NDArray[Any], labels: NDArray[Any], items: Any) -> NDArray[np.float64]:
    by_label = np.full(max(item.range[1] for item in items.data.values()), np.nan)
    by_label[labels] = values
    return by_label
