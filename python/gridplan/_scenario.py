"""Scenarios, from files or from frames."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from gridplan import _frames, _native, _solving, _toml
from gridplan._errors import InputWarning
from gridplan._plan import Plan


@dataclass
class _Parts:
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    profiles: dict[str, pd.DataFrame]


class Scenario:
    """A power system, with the economics and policies under which it is planned.

    `settings` has the keys of a scenario file, in nested dicts, without `format`, `network` and
    `profiles`. `tables` has the network's tables, and `profiles` the time series, which a cell
    names as `"NAME/COLUMN"`. Each is a pandas, polars or pyarrow table, and is copied.

    All three can be edited afterwards. They are checked now and at each solve, as files are.
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | None = None,
        tables: Mapping[str, Any] | None = None,
        profiles: Mapping[str, Any] | None = None,
    ) -> None:
        frames = [
            {name: _frames.from_user(name, table) for name, table in (named or {}).items()}
            for named in (tables, profiles)
        ]
        own_settings = _toml.loads(_toml.document(settings or {}))
        self._source: _Parts | _native.Scenario = _Parts(own_settings, *frames)
        self._warned: set[str] = set()
        self._checked()

    @classmethod
    def _of(cls, loaded: _native.Scenario) -> "Scenario":
        scenario = cls.__new__(cls)
        scenario._source, scenario._warned = loaded, set()
        return scenario

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the scenario file, in nested dicts. Edits count."""
        return self._parts().settings

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The network's tables by name, each with its file's columns. Edits count."""
        return self._parts().tables

    @property
    def profiles(self) -> dict[str, pd.DataFrame]:
        """The time series by name. Those from files have times in UTC as index. Edits count."""
        return self._parts().profiles

    def solve(
        self,
        *,
        set: Mapping[str, Any] | None = None,
        method: Literal["auto", "direct", "decomposed"] = "auto",
        solver: Literal["auto", "highs", "clarabel"] = "auto",
        gap: float | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Plan:
        """Solves it as it is now. An infeasible or unbounded case is a `Plan` with that status.

        `set` overrides keys and cells for this solve alone. `gap` is the relative gap to prove:
        by default 1e-6, and 1e-4 with whole numbers. After `time_limit` seconds it ends with the
        best plan so far. `progress` is shown by default in a terminal or a notebook. Other Python
        threads run meanwhile, and Ctrl-C stops it.
        """
        checked = self._checked(set)
        with _solving.settings(
            checked.name,
            method=method,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            progress=progress,
        ) as settings:
            return Plan(checked.solve(settings))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_source": self._parts()}

    def __repr__(self) -> str:
        source = self._source
        name = source.settings.get("name", "") if isinstance(source, _Parts) else source.name
        return f"<gridplan.Scenario {name!r}>"

    def _parts(self) -> _Parts:
        if isinstance(self._source, _native.Scenario):
            settings, tables, profiles = self._source.inputs()
            self._source = _Parts(
                _toml.loads(settings),
                {name: _frames.to_pandas(it) for name, it in tables.items()},
                {
                    name: _frames.to_pandas(it).set_index("timestamp")
                    for name, it in profiles.items()
                },
            )
        return self._source

    def _checked(self, changes: Mapping[str, Any] | None = None) -> _native.Scenario:
        """Each warning is given once, at the line that called a public function."""
        if isinstance(self._source, _native.Scenario) and not changes:
            checked = self._source
        else:
            parts = self._parts()
            tables, profiles = (
                {name: _frames.to_arrow(name, frame) for name, frame in named.items()}
                for named in (parts.tables, parts.profiles)
            )
            settings, overrides = _toml.document(parts.settings), _toml.overrides(changes)
            checked = _native.Scenario.from_inputs(settings, tables, profiles, overrides)
        for warning in checked.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(warning, InputWarning, stacklevel=3)
        return checked


def load(path: str | PathLike[str], set: Mapping[str, Any] | None = None) -> Scenario:
    """Reads a scenario file, a PyPSA folder or `.nc` file, or a MATPOWER case.

    `set` overrides keys and cells as `--set` does: `{"economics.co2_price": 150}`.
    """
    whole = Path(path).expanduser().absolute()
    scenario = Scenario._of(_native.Scenario.load(whole, _toml.overrides(set)))
    scenario._checked()
    return scenario
