"""The command, for scripts that may run without it on their PATH."""

from importlib import metadata
from pathlib import Path


def executable() -> Path:
    """The program that was installed with this package."""
    for file in metadata.files("gridplan") or []:
        if file.name in ("gridplan", "gridplan.exe"):
            return Path(str(file.locate())).resolve()
    raise FileNotFoundError("the gridplan package has lost its program; install it again")
