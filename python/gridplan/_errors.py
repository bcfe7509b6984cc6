"""What can go wrong."""

from collections.abc import Iterable
from os import PathLike
from typing import Any, NamedTuple


class Fault(NamedTuple):
    """One thing that is wrong with an input. A table's header is its row 1."""

    file: PathLike[str] | None
    row: int | None
    column: str | None
    message: str


class InputError(ValueError):
    """Bad input, with the command line's message: a line for each of its `faults`."""

    def __init__(self, message: str, faults: Iterable[tuple[Any, ...]] = ()) -> None:
        super().__init__(message)
        self.faults = [Fault(*fault) for fault in faults] or [Fault(None, None, None, message)]


class InputWarning(UserWarning):
    """What is legal in an input but worth a look."""


class SolverError(RuntimeError):
    """No solver reached an answer that can be trusted, or gridplan itself failed."""
