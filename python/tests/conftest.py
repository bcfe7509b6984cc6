"""Where the tests' data is."""

import os
from collections.abc import Callable
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def shared() -> Callable[[str], Path]:
    """A path in the shared reference data. If that is absent the test is skipped, but not in CI."""
    root = Path(os.environ.get("GRIDPLAN_SHARED", ROOT.parent / "shared"))
    if not root.is_dir():
        assert "CI" not in os.environ, f"{root} is missing"
        pytest.skip(f"{root} is missing")
    return root.joinpath


@pytest.fixture
def configs() -> Path:
    return ROOT / "configs"
