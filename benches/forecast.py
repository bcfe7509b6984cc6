"""Sets `gridplan forecast` beside scikit-learn and statsmodels, on German load.

    python benches/forecast.py [boosting] [sarima]

Needs pandas, pyarrow, scikit-learn and statsmodels, and `data/germany-years` in the shared data.
gridplan is timed as a whole command. The peers are timed inside this process, for fitting and
predicting alone. All use one thread, and processor time is less disturbed by other work than the
clock.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import median_run
from sklearn.ensemble import HistGradientBoostingRegressor
from statsmodels.tsa.statespace.sarimax import SARIMAX
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parent.parent
GRIDPLAN = os.environ.get("GRIDPLAN", ROOT / "target/release/gridplan")
DATA = Path(os.environ.get("GRIDPLAN_SHARED", ROOT / "../shared")) / "data/germany-years"
DAY, WEEK, TEST_HOURS = 24, 168, 8760


def files(first_year: int) -> list[Path]:
    return [DATA / f"de-{year}.csv" for year in range(first_year, 2019)]


def read_load(first_year: int) -> Any:
    years = (pd.read_csv(path, index_col=0, parse_dates=True) for path in files(first_year))
    return pd.concat(years)["load_mw"]


def show(name: str, cpu_seconds: float, first_days: Any, load: Any) -> None:
    actual = load.to_numpy()[-TEST_HOURS:]
    errors = 100 * (first_days - actual) / actual.mean()
    mae, rmse = np.abs(errors).mean(), np.sqrt(np.square(errors).mean())
    print(f"| {name} | {cpu_seconds:.2f} | {mae:.3f} | {rmse:.3f} |")


def gridplan(first_year: int, model: str, *flags: str) -> tuple[Any, Any]:
    """Its summary, and a row of 168 leads for each midnight of 2018."""
    with tempfile.TemporaryDirectory() as out:
        options = ["--column", "load_mw", "--test-from", "2018-01-01", "--models", model, *flags]
        command = [GRIDPLAN, "forecast", *files(first_year), *options, "--threads", "1"]
        run = median_run([*command, "--json", "--out", out], 600)
        forecasts = pd.read_parquet(Path(out, "forecasts.parquet"))["forecast"].to_numpy()
    weeks = forecasts.reshape(-1, WEEK)[:-1]
    first_days = weeks[:, :DAY].ravel()
    show(f"gridplan {model}", run.cpu_seconds, first_days, read_load(first_year))
    return json.loads(run.stdout), weeks


def features(load: Any, issues: Any, leads: Any) -> Any:
    """Plain lags, means and calendar fields: 31 columns, as many as gridplan has."""
    values = load.to_numpy()
    times = load.index[0] + pd.to_timedelta(issues + leads, unit="h")
    columns = [leads, times.hour, times.day_of_week, times.day_of_year]
    columns += [values[issues - back] for back in (1, 2, 3, 6, 12, 18, 25, 169)]
    columns += [values[issues + leads % DAY - DAY * days] for days in range(1, 9)]
    columns += [values[issues + leads - WEEK * weeks] for weeks in range(1, 5)]
    windows = (3, 6, 12, DAY, 2 * DAY, WEEK, 4 * WEEK)
    columns += [load.rolling(hours).mean().to_numpy()[issues - 1] for hours in windows]
    return np.column_stack(columns)


def boosting() -> None:
    """The same work on both sides: two fits with equal rows, trees, leaves and bins."""
    gridplan(2015, "gradient-boosting")
    load = read_load(2015)
    end = len(load) - TEST_HOURS
    cpu_seconds, forecasts = 0.0, []
    for days in (range(1), range(1, 7)):
        grid = np.meshgrid(
            range(DAY * days.start, DAY * days.stop), range(4 * WEEK, len(load), DAY)
        )
        leads, issues = (axis.ravel() for axis in grid)
        rows = features(load, issues, leads)
        in_turn = (issues // DAY + leads % DAY) % len(days) == 0
        training = (issues + leads < end) & in_turn
        model = HistGradientBoostingRegressor(
            max_iter=200,
            learning_rate=0.04,
            max_leaf_nodes=31,
            min_samples_leaf=40,
            max_features=0.5,
            max_bins=63,
            early_stopping=False,
            random_state=0,
        )
        start = time.process_time()
        model.fit(rows[training], load.to_numpy()[(issues + leads)[training]])
        forecasts.append(model.predict(rows[issues >= end]))
        cpu_seconds += time.process_time() - start
    show("scikit-learn", cpu_seconds, forecasts[0], load)


def sarima() -> None:
    """A season of a day and one year of training, since statsmodels' filter is slow with more."""
    summary, ours = gridplan(2017, "sarima", "--sarima-order", "2,0,1,0,1,1,24")
    load = read_load(2017)
    gigawatts = load.to_numpy() / 1000
    end = len(load) - TEST_HOURS
    orders = {"order": (2, 0, 1), "seasonal_order": (0, 1, 1, DAY), "concentrate_scale": True}

    def weeks(coefficients: Any) -> Any:
        model = SARIMAX(gigawatts, **orders)
        states = model.filter(coefficients).predicted_state[:, end:-1:DAY]
        leads = []
        for _ in range(WEEK):
            leads.append(1000 * model.ssm["design"][0] @ states)
            states = model.ssm["transition"] @ states
        return np.column_stack(leads)

    start = time.process_time()
    model = SARIMAX(gigawatts[:end], simple_differencing=True, **orders)
    fitted = model.fit(disp=False, return_params=True, maxiter=200)
    theirs = weeks(fitted)
    cpu_seconds = time.process_time() - start
    show("statsmodels", cpu_seconds, theirs[:, :DAY].ravel(), load)
    own = [value for name in ("ar", "ma", "seasonal_ma") for value in summary["sarima"][name]]
    print(f"\nCoefficients: gridplan {np.round(own, 4)}, statsmodels {np.round(fitted, 4)}")
    print(f"statsmodels' last forecast at leads 1, 24 and 168: {theirs[-1, [0, 23, 167]].round()}")
    apart = np.abs(weeks(own) - ours).max()
    print(f"With gridplan's coefficients in both, forecasts differ by at most {apart:.1e} MW")


def main() -> None:
    cases = {"boosting": boosting, "sarima": sarima}
    print("| Program | CPU seconds | MAE, % | RMSE, % |\n|---|---|---|---|")
    for name in sys.argv[1:] or cases:
        with threadpool_limits(1):
            cases[name]()


if __name__ == "__main__":
    main()
