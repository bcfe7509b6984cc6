"""How to solve, and the line that shows how it goes."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypedDict

from gridplan import _native


class Options(TypedDict, total=False):
    """The keywords of `Scenario.solve`."""

    method: Literal["auto", "direct", "decomposed"]
    solver: Literal["auto", "highs", "clarabel"]
    gap: float | None
    time_limit: float | None
    threads: int | None
    progress: bool | None


@contextmanager
def settings(
    name: str,
    *,
    method: str = "auto",
    solver: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Iterator[_native.Settings]:
    """The line is written over itself, which terminals and notebooks both understand."""
    if progress is None:
        progress = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    name = "".join(filter(str.isprintable, name))[:24]
    start, width = time.monotonic(), 0

    def show(stage: str, iteration: int, reached: float) -> None:
        nonlocal width
        line = f"{name}: {time.monotonic() - start:.0f} s, {stage}, iteration {iteration}"
        line += f", gap {reached:.1e}" if math.isfinite(reached) else ""
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield _native.Settings(method, solver, gap, time_limit, threads, show if progress else None)
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
