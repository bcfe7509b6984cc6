"""Several plans side by side."""

import itertools
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridplan import _native
from gridplan._errors import InputError
from gridplan._plan import Plan, framed, read
from gridplan._scenario import Scenario
from gridplan._solving import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Comparison:
    """`plans` by label, and `results`, a frame with a row for each. A notebook shows its report."""

    def __init__(
        self, plans: Mapping[str, Plan], settings: Mapping[str, Mapping[str, Any]] | None = None
    ) -> None:
        self.plans = dict(plans)
        rows = [
            {"scenario": label, **(settings or {}).get(label, {}), **_figures(plan)}
            for label, plan in plans.items()
        ]
        self.results = pd.DataFrame(rows)

    def table(self, name: str) -> pd.DataFrame:
        """A table such as `capacities` of all that have a plan, after a column `scenario`."""
        planned = {label: it for label, it in self.plans.items() if it.objective is not None}
        tables = {label: plan.table(name) for label, plan in (planned or self.plans).items()}
        return pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)

    def report(self) -> str:
        """The page that `gridplan compare --out` writes."""
        return _native.compare([(label, plan._results) for label, plan in self.plans.items()])

    def __repr__(self) -> str:
        return repr(self.results)

    def _repr_html_(self) -> str:
        return framed(self.report())


def _figures(plan: Plan) -> dict[str, Any]:
    """As in a batch's `results.csv`. The capacities are those of the last year."""
    summary = plan.summary
    figures = {key: summary[key] for key in ["status", "objective", "gap", "seconds"]}
    if plan.objective is not None:
        figures |= {key: summary["indicators"][key] for key in ["discounted_cost", "emissions_t"]}
        installed = summary["years"][-1]["installed_mw"]
        figures |= {f"installed_mw_{technology}": mw for technology, mw in installed.items()}
    return figures | {"reason": " ".join(plan.reasons)}


def compare(results: Mapping[str, Plan] | Iterable[Plan | str | PathLike[str]]) -> Comparison:
    """Sets plans or result folders side by side. A dict gives their labels."""
    if isinstance(results, Mapping):
        labelled = [(str(label), result) for label, result in results.items()]
    else:
        labelled = [
            (it.summary["name"] if isinstance(it, Plan) else Path(it).name, it) for it in results
        ]
    if not labelled:
        raise InputError("there is nothing to compare; give at least one plan")
    plans: dict[str, Plan] = {}
    for name, result in labelled:
        labels = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        label = next(label for label in labels if label not in plans)
        plans[label] = result if isinstance(result, Plan) else read(result)
    return Comparison(plans)


def sweep(
    scenario: Scenario, values: Mapping[str, Iterable[Any]], **options: "Unpack[Options]"
) -> Comparison:
    """Solves each combination of values, such as `{"economics.co2_price": [0, 100]}`.

    All are checked before the first is solved. `options` are those of `Scenario.solve`.
    """
    lists = {key: [] if isinstance(it, str) else list(it) for key, it in values.items()}
    if not lists or not all(lists.values()):
        raise InputError('give each key a list of values, as in {"economics.co2_price": [0, 100]}')
    rows = [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]
    settings = {", ".join(f"{key}={it}" for key, it in row.items()): row for row in rows}
    for changes in settings.values():
        scenario._checked(changes)
    plans = {label: scenario.solve(set=it, **options) for label, it in settings.items()}
    return Comparison(plans, settings)
