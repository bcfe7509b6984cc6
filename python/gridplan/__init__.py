"""Plans electricity systems: what to build, where and when, and how it runs hour by hour.

plan = gridplan.load("study.toml", set={"economics.co2_price": 150}).solve()
gridplan.optimize(network)  # in place of a PyPSA network's optimize()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridplan._errors import Fault, InputError, InputWarning, SolverError
from gridplan._native import VERSION as __version__

if TYPE_CHECKING:
    from gridplan._comparison import Comparison, compare, sweep
    from gridplan._optimize import optimize, solve_model
    from gridplan._plan import Plan, Verification, read, verify
    from gridplan._program import executable
    from gridplan._scenario import Scenario, load

# These are imported when they are first used, so that the command does not wait for pandas.
_HOMES = {
    "_comparison": ["Comparison", "compare", "sweep"],
    "_optimize": ["optimize", "solve_model"],
    "_plan": ["Plan", "Verification", "read", "verify"],
    "_program": ["executable"],
    "_scenario": ["Scenario", "load"],
}

__all__ = [
    "Comparison",
    "Fault",
    "InputError",
    "InputWarning",
    "Plan",
    "Scenario",
    "SolverError",
    "Verification",
    "__version__",
    "compare",
    "executable",
    "load",
    "optimize",
    "read",
    "solve_model",
    "sweep",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"gridplan.{home}"), name)
        raise AttributeError(f"module 'gridplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
