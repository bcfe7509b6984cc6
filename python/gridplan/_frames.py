"""Between users' frames and Arrow tables."""

from typing import Any

import pandas as pd
import pyarrow as pa

from gridplan._errors import InputError
from gridplan._native import Table


def from_user(name: str, table: Any) -> pd.DataFrame:
    """A copy of a pandas frame or series, a dict of columns, or a polars or pyarrow table."""
    if isinstance(table, pd.DataFrame | pd.Series | dict | list):
        return pd.DataFrame(table).copy()
    if hasattr(table, "__arrow_c_stream__"):
        return pa.table(table).to_pandas()
    kind = type(table).__name__
    raise InputError(f"{name} is a {kind}; give a pandas, polars or pyarrow table")


def to_arrow(name: str, table: Any) -> Table:
    """An index that says more than row numbers becomes a column."""
    frame = table if isinstance(table, pd.DataFrame) else from_user(name, table)
    index = frame.index
    titles, columns = [], []
    if any(index.names):
        titles = [title for title in index.names if title and title not in frame]
        columns = [index.get_level_values(title).to_series() for title in titles]
    elif not pd.api.types.is_numeric_dtype(index) and not frame.empty or frame.columns.empty:
        title = "timestamp" if index.inferred_type.startswith("date") else "name"
        titles, columns = ([], []) if title in frame else ([title], [index.to_series()])
    titles += list(frame.columns)
    columns += [column for _, column in frame.items()]
    arrays = [_array(column) for column in columns]
    converted: Table = pa.table(arrays, names=[str(title) for title in titles])
    return converted


def _array(column: pd.Series) -> pa.Array:
    """Cells of mixed kinds become text, as in a file."""
    if column.dtype == "float64":  # shared as it is, since a NaN is as empty as a null
        return pa.array(column.to_numpy())
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if pd.isna(cell) is True else str(cell) for cell in column])


def to_pandas(table: Table) -> pd.DataFrame:
    """With the types that pandas gives a result's file."""
    arrow = pa.table(table)
    for at, field in enumerate(arrow.schema):
        if pa.types.is_dictionary(field.type):
            arrow = arrow.set_column(at, field.name, arrow[at].cast(pa.string()))
    frame = arrow.to_pandas()
    for field in arrow.schema:
        if (field.metadata or {}).get(b"gridplan") == b"numbers or profiles":
            cells = [_number_or_profile(cell) for cell in arrow[field.name].to_pylist()]
            frame[field.name] = pd.Series(cells, dtype=object)
    return frame


def _number_or_profile(cell: str | None) -> float | str:
    return cell if cell and "/" in cell else float(cell or "nan")
