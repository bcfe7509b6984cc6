"""A PyPSA network as the bytes of a NetCDF file, with the meaning that it has in memory.

PyPSA's own export takes series by position, leaves out those that equal a default, and fails on
many columns of a user's own. So it is shown tidied tables.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pandas as pd

from gridplan._errors import InputError

# Where these are blank, a file has the default, but PyPSA's model drops a term or a limit.
NEED_A_VALUE = re.compile(
    r"[pes]_(nom(_min|_max)?|set|(min|max)_pu)|(efficiency|rate).*|.*_(cost|initial)|marginal_cost.*"
    r"|max_hours|standing_loss|inflow|sign|lifetime|e_sum_.*"
)
PLAIN_KINDS = {"string", "empty", "floating", "integer", "mixed-integer-float", "boolean"}


def to_netcdf(network: Any) -> bytes:
    with ExitStack() as stack:
        stack.enter_context(pd.option_context("future.infer_string", False))
        stack.enter_context(_replaced(network, "meta", {}))
        try:
            for component in network.components.values():
                _check_blanks(component)
                _check_standard_types(component)
                dynamic = _series(component, network.snapshots)
                stack.enter_context(_replaced(component, "static", _table(component, dynamic)))
                stack.enter_context(_replaced(component, "dynamic", dynamic))
            dataset = network.export_to_netcdf(compression={})
            return bytes(dataset.to_netcdf(engine="netcdf4"))
        except InputError:
            raise
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"the network's tables cannot be handed over: {error}") from error


@contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def _check_blanks(component: Any) -> None:
    table, defaults = component.static, component.defaults["default"]
    for name in table.columns.intersection(defaults.dropna().index):
        if not NEED_A_VALUE.fullmatch(name):
            continue
        is_blank = table[name].isna()
        if port := re.fullmatch(r"(?:efficiency|rate)(\d+)", name):
            is_blank &= table[f"bus{port[1]}"].fillna("") != ""
        if name in component.dynamic:
            is_blank &= ~table.index.isin(component.dynamic[name].columns)
        if is_blank.any():
            asset = table.index[is_blank][0]
            raise InputError(f"{name} of the {component.name} {asset!r} is blank; give a value")


def _check_standard_types(component: Any) -> None:
    """A file cannot hold an edit to one of them."""
    if component.standard_types is None:
        return
    standard = component.standard_types.select_dtypes("number")
    table = component.static[standard.columns]
    edits = table - standard.reindex(table.index.get_level_values(-1)).to_numpy()
    if len(edited := table.index[(edits.abs() > 0).any(axis="columns")]):
        raise InputError(f"the standard type {edited[0]!r} was edited; add it under a new name")


def _series(component: Any, snapshots: pd.Index) -> dict[str, pd.DataFrame]:
    """The inputs, in the order of the snapshots."""
    outputs = component.defaults.index[component.defaults["status"] == "Output"]
    return {
        name: frame if frame.index.equals(snapshots) else frame.reindex(snapshots)
        for name, frame in component.dynamic.items()
        if name not in outputs and not frame.columns.empty
    }


def _table(component: Any, series: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """In plain types, and with the default wherever a series stands in for a value."""
    defaults = component.defaults["default"]
    columns = [it for it in component.static.columns if isinstance(it, str) and "/" not in it]
    table = component.static[columns].copy()
    for name in columns:
        if isinstance(table[name].dtype, pd.CategoricalDtype):
            table[name] = table[name].astype(object).infer_objects()
        if name not in defaults and pd.api.types.infer_dtype(table[name]) not in PLAIN_KINDS:
            table[name] = table[name].astype(str)
        if name in series and name in defaults:
            table[name] = table[name].mask(table.index.isin(series[name].columns), defaults[name])
    return table
