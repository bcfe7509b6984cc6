"""Scenarios from frames, and plans as frames."""

import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gridplan
from gridplan import _native

HOURS = pd.date_range("2030-01-01", periods=2, freq="h", tz="UTC")
WEEK = {"time.periods": [{"start": "2015-06-01", "hours": 168, "weight": 52}]}


def two_plants(kind: Any = pd.DataFrame) -> gridplan.Scenario:
    """Loads of 100 and 60 MW. A MW of `base` costs 50 and saves 40 an hour, so 60 are built."""
    generators = {
        "name": ["base", "peak"],
        "bus": ["A", "A"],
        "variable_cost_per_mwh": [10.0, 50.0],
        "existing_mw": [None, 100.0],
        "max_mw": [float("inf"), None],
        "annual_cost_per_mw": [50.0, None],
        "co2_t_per_mwh": [1.0, 0.0],
    }
    tables = {
        "buses": {"name": ["A"]},
        "loads": {"name": ["town"], "bus": ["A"], "profile": ["load/A"]},
        "generators": generators,
    }
    load = {"timestamp": list(HOURS.to_pydatetime()), "A": [100, 60]}
    frames = {name: kind(table) for name, table in tables.items()}
    with pytest.warns(gridplan.InputWarning, match="2 hours"):
        return gridplan.Scenario({"name": "Two plants"}, frames, {"load": kind(load)})


def command(*words: str | Path) -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-m", "gridplan", *words]
    return subprocess.run(line, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_frames_go_in_and_come_out(kind: Any) -> None:
    plan = two_plants(kind).solve(gap=1e-8, threads=1, time_limit=600)
    assert plan.status == "optimal"
    assert [plan.objective, plan.bound] == pytest.approx([60 * 50 + 120 * 10 + 40 * 50] * 2)
    assert list(plan.capacities.installed_mw) == pytest.approx([60, 100])
    assert list(plan.dispatch.output_mw) == pytest.approx([60, 60, 40, 0])
    # `base` earns its 50 as 40 in the first hour and 10 in the second.
    assert list(plan.prices.price_per_mwh) == pytest.approx([50, 20])
    assert list(plan.prices.timestamp) == list(HOURS)


def test_edits_count() -> None:
    scenario = two_plants()
    generators = scenario.tables["generators"] = scenario.tables["generators"].set_index("name")
    generators.loc["base", "annual_cost_per_mw"] = 30
    assert scenario.solve().objective == pytest.approx(100 * 30 + 160 * 10)
    scenario.profiles["load"] = pd.DataFrame({"A": [50.0, 30.0]}, HOURS)
    scenario.settings["economics"] = {"co2_price": 5}
    assert scenario.solve().objective == pytest.approx(50 * 30 + 80 * 15)
    copy = pickle.loads(pickle.dumps(scenario))
    assert copy.solve(set={"economics.co2_price": None}).objective == pytest.approx(50 * 30 + 800)


def test_a_loaded_scenario_is_edited_as_set_would(configs: Path, tmp_path: Path) -> None:
    path = configs / "germany-choice.toml"
    scenario = gridplan.load(path, set={**WEEK, "economics.co2_price": 150})
    generators = scenario.tables["generators"]
    assert list(generators) == list(pd.read_csv(configs / "../networks/germany/generators.csv"))
    generators.loc[generators.technology == "solar", "annual_cost_per_mw"] *= 0.5
    edits = {"economics.co2_price": 150, "generators.technology:solar.annual_cost_per_mw*": 0.5}
    plan = scenario.solve()
    assert plan.objective == pytest.approx(gridplan.load(path, WEEK | edits).solve().objective)

    plan.save(tmp_path / "first")
    (tmp_path / "first").rename(tmp_path / "out")
    assert command("verify", tmp_path / "out").returncode == 0
    stored = gridplan.read(tmp_path / "out")
    assert (stored.status, stored.objective) == (plan.status, plan.objective)
    assert stored.verify() and plan.verify()
    files = [it.stem for it in (tmp_path / "out").iterdir() if it.suffix in (".csv", ".parquet")]
    assert sorted(plan.table_names()) == sorted(files)
    for name in files:
        pd.testing.assert_frame_equal(stored.table(name), getattr(plan, name))
    pd.testing.assert_frame_equal(plan.prices, pd.read_parquet(tmp_path / "out/prices.parquet"))

    stored.dispatch.assign(output_mw=0.0).to_parquet(tmp_path / "out/dispatch.parquet")
    assert not gridplan.verify(tmp_path / "out")


def test_bad_input_has_the_message_of_the_command_line(configs: Path) -> None:
    path = configs / "germany-choice.toml"
    with pytest.raises(gridplan.InputError) as raised:
        gridplan.load(path, set={"economics.co2_prize": 1})
    assert (
        command("check", path, "--set=economics.co2_prize=1").stderr == f"error: {raised.value}\n"
    )

    scenario = two_plants()
    scenario.tables["generators"]["existing_mw"] = [None, "much"]
    with pytest.raises(gridplan.InputError, match='"much" is not a number') as raised:
        scenario.solve()
    assert raised.value.faults[0][:3] == (Path("network/generators.csv"), 3, "existing_mw")
    wrong: list[Any] = [{"gap": 2}, {"threads": 0}, {"time_limit": -1}, {"method": "best"}]
    for options in wrong:
        with pytest.raises(gridplan.InputError, match=next(iter(options))):
            two_plants().solve(**options)


def test_sweeps_and_comparisons_show_what_has_no_plan() -> None:
    values = {"loads.town.scale": [1, 3], "generators.base.max_mw": [0, 300]}
    swept = gridplan.sweep(two_plants(), values, threads=1)
    assert list(swept.results.status) == ["optimal", "optimal", "infeasible", "optimal"]
    assert list(swept.results.objective[:2]) == pytest.approx([160 * 50, 6200])
    assert swept.table("capacities").scenario.nunique() == 3
    first, _, short, _ = swept.plans.values()
    assert short.objective is None and "200 MW" in short.reasons[0]
    with pytest.raises(gridplan.InputError, match="infeasible"):
        _ = short.prices
    assert list(gridplan.compare([first, short]).plans) == ["Two plants", "Two plants-2"]
    assert "Comparison of" in swept._repr_html_() and "Two plants" in str(first._repr_html_())


@pytest.mark.skipif(sys.platform == "win32", reason="signals are Unix's")
@pytest.mark.filterwarnings("ignore")
def test_other_threads_run_and_ctrl_c_stops_a_solve(
    configs: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    """The first line of progress wakes a thread, which presses Ctrl-C."""
    scenario = gridplan.load(configs / "nine-bus-weeks.toml", {"horizon.years": [2030]})
    lines: list[str] = []
    shown = threading.Event()

    class Terminal:
        def write(self, text: str) -> None:
            lines.append(text)
            shown.set()

        def flush(self) -> None: ...

    def press() -> None:
        shown.wait()
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(sys, "stderr", Terminal())
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        scenario.solve(gap=0, threads=1, progress=True)
    signal.signal(signal.SIGINT, earlier)
    assert "iteration" in lines[0]
    assert two_plants().solve(progress=False).status == "optimal"


def test_a_panic_becomes_an_exception() -> None:
    """Nothing public panics, so the part in Rust is given tables without its columns."""
    settings = _native.Settings("auto", "auto", None, None, 1, None)
    with pytest.raises(gridplan.SolverError, match="internal error"):
        _native.solve_program([pa.table({"other": [1]})] * 3, [], settings)


def test_the_command_starts_its_workers_through_python(configs: Path, tmp_path: Path) -> None:
    week = '--set=time.periods=[{start="2015-06-01",hours=24,weight=365}]'
    sweep = (
        f"format = 1\nbase = '{configs}/germany-choice.toml'\nsweep.economics.co2_price = [0, 9]"
    )
    (tmp_path / "sweep.toml").write_text(sweep)
    ran = command("batch", tmp_path / "sweep.toml", week, "--out", tmp_path / "out", "--threads=1")
    assert ran.returncode == 0, ran.stderr
    assert list(pd.read_csv(tmp_path / "out/results.csv").status) == ["optimal"] * 2
    assert command("solve").returncode == 2
