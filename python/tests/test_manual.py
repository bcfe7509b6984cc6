"""The manual's page on Python, as a reader would follow it."""

import re
import runpy
import shutil
from pathlib import Path

import pytest


@pytest.mark.filterwarnings("ignore")
def test_its_blocks_run(configs: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for folder in ["configs", "networks/germany", "profiles/germany-generated"]:
        shutil.copytree(configs.parent / folder, tmp_path / "study" / folder)
    monkeypatch.chdir(tmp_path)
    page = (configs.parent / "docs/python.md").read_text(encoding="utf-8")
    Path("page.py").write_text("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    names = runpy.run_path("page.py")
    assert (names["status"], names["condition"]) == ("ok", "optimal")
