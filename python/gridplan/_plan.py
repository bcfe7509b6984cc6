"""Plans, and their check."""

import html
import json
import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from gridplan import _frames, _native
from gridplan._errors import InputError


class MissingTableError(InputError, AttributeError):
    """Either is what a caller may expect."""


class Plan:
    """The answer to a scenario: a plan, or the reasons why there is none.

    `summary` is `summary.json` as a dict. Each table of the result is an attribute, such as
    `capacities`, `dispatch` or `prices`: a pandas frame with its file's columns. Without a plan
    they raise `InputError`. A notebook shows its report.
    """

    def __init__(self, results: _native.Results) -> None:
        self._results = results
        self._tables: dict[str, pd.DataFrame] = {}
        self.summary: dict[str, Any] = json.loads(results.summary())

    @property
    def status(self) -> Literal["optimal", "limit", "infeasible", "unbounded"]:
        """`limit` means that it stopped short of the gap, with or without a plan."""
        status: Literal["optimal", "limit", "infeasible", "unbounded"] = self.summary["status"]
        return status

    @property
    def objective(self) -> float | None:
        """The present value of all costs, less the entropy value. `None` without a plan."""
        return self.summary.get("objective")

    @property
    def bound(self) -> float | None:
        """No plan costs less. `None` if nothing is proven."""
        return self.summary.get("bound")

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better plan may exist."""
        return self.summary.get("gap")

    @property
    def reasons(self) -> list[str]:
        """Why the case is infeasible or unbounded, or why the solve stopped."""
        return list(self.summary["reasons"])

    @property
    def warnings(self) -> list[str]:
        """What is worth a look in the input or the plan."""
        return list(self.summary["warnings"])

    def table_names(self) -> list[str]:
        """The names that `table` takes."""
        return self._results.table_names()

    def table(self, name: str) -> pd.DataFrame:
        """The table of the result's file of this name, without its extension."""
        if name not in self._tables:
            self._tables[name] = _frames.to_pandas(self._results.table(name))
        return self._tables[name]

    def report(self) -> str | None:
        """The page `report.html`."""
        return self._results.report()

    def save(self, folder: str | PathLike[str]) -> None:
        """Writes the result folder, whole or not at all. It replaces only an earlier result.

        Inputs from frames are saved in it, so that `gridplan verify` works on it anywhere.
        """
        self._results.save(Path(folder).expanduser())

    def verify(self) -> "Verification":
        """Checks it as `gridplan verify` does, by way of a temporary folder."""
        with tempfile.TemporaryDirectory() as folder:
            self.save(folder)
            return verify(folder)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self.table(name)
        except InputError as error:
            raise MissingTableError(str(error)) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.table_names()]

    def __repr__(self) -> str:
        outcome = " ".join(self.reasons) if self.objective is None else f"{self.objective:,.2f}"
        return f"<gridplan.Plan {self.summary['name']!r}: {self.status}, {outcome}>"

    def _repr_html_(self) -> str | None:
        page = self.report()
        return page and framed(page)


def framed(page: str) -> str:
    """In a frame, a page's style and script keep apart from the notebook's."""
    style = "width:100%;height:720px;border:0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


@dataclass(frozen=True)
class Verification:
    """True if it has `passed`. `checks` has a row for each, with examples of what failed."""

    passed: bool
    checks: pd.DataFrame

    def __bool__(self) -> bool:
        return self.passed


def read(folder: str | PathLike[str]) -> Plan:
    """Reads a result folder. Its inputs need not be there."""
    return Plan(_native.Results.read(Path(folder).expanduser()))


def verify(result: Plan | str | PathLike[str]) -> Verification:
    """Recomputes the constraints and costs of a plan or a result folder from its inputs."""
    if isinstance(result, Plan):
        return result.verify()
    passed, checks = _native.verify(Path(result).expanduser())
    columns = ["check", "tested", "failed", "examples"]
    return Verification(passed, pd.DataFrame(checks, columns=columns))
