"""Times `gridplan profiles import` on quarter-hourly data, beside pandas.

    python benches/profiles_import.py [PATH_OF_GRIDPLAN]

Needs pandas and pyarrow. gridplan is timed as a whole command, with its Parquet output. pandas is
timed inside this process, without its start-up, and is told the format, the marks and the zone.
Both use one core, and processor time is less disturbed by other work than the clock.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import median_run

ZONE = "Europe/Berlin"
COLUMN = "Load [MWh]"
LOCAL_FORMAT = "%d.%m.%Y %H:%M"


def write_download(path: Path, years: int, is_local: bool) -> None:
    """ISO stamps in UTC; or local stamps with semicolons, decimal commas and thousands marks."""
    starts = pd.date_range("1995-01-01", periods=years * 35_064, freq="15min", tz="UTC")
    values = np.random.default_rng(1).uniform(8_000, 20_000, (len(starts), 3)).round(2)
    frame = pd.DataFrame(values, columns=[COLUMN, "Wind [MWh]", "Solar [MWh]"])
    if is_local:
        marks = str.maketrans(",.", ".,")
        frame = frame.map(lambda value: f"{value:,.2f}".translate(marks))
        frame.insert(0, "Time", starts.tz_convert(ZONE).strftime(LOCAL_FORMAT))
    else:
        frame.insert(0, "Time", starts.strftime("%Y-%m-%dT%H:%M:%SZ"))
    frame.to_csv(path, sep=";" if is_local else ",", index=False)


def with_pandas(path: Path, is_local: bool) -> "pd.Series[float]":
    if is_local:
        frame = pd.read_csv(
            path, sep=";", decimal=",", thousands=".", usecols=["Time", COLUMN], dtype={"Time": str}
        )
        local = pd.DatetimeIndex(pd.to_datetime(frame["Time"], format=LOCAL_FORMAT))
        starts = local.tz_localize(ZONE, ambiguous="infer").tz_convert("UTC")
    else:
        frame = pd.read_csv(path, usecols=["Time", COLUMN])
        starts = pd.DatetimeIndex(pd.to_datetime(frame["Time"], format="ISO8601"))
    return frame[COLUMN].set_axis(starts).resample("h").sum()


def pandas_seconds(path: Path, is_local: bool) -> float:
    runs = []
    for _ in range(5):
        start = time.process_time()
        with_pandas(path, is_local)
        runs.append(time.process_time() - start)
    return statistics.median(runs)


def main() -> None:
    built = Path(__file__).parent.parent / "target/release/gridplan"
    gridplan = Path(sys.argv[1]) if len(sys.argv) > 1 else built
    print("| File | Years | Rows | gridplan, CPU s | pandas, CPU s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "download.csv"), Path(folder, "hourly.parquet")
        for is_local, name in [(False, "ISO, UTC"), (True, "German, local time")]:
            for years in (1, 10, 40):
                write_download(source, years, is_local)
                flags = ["--column", COLUMN, "--timezone", ZONE, "--out", str(out)]
                ours = median_run([gridplan, "profiles", "import", source, *flags], 600)
                expected = with_pandas(source, is_local)
                np.testing.assert_allclose(pd.read_parquet(out)[COLUMN], expected, rtol=1e-12)
                theirs = pandas_seconds(source, is_local)
                rows = 4 * len(expected)
                print(f"| {name} | {years} | {rows:,} | {ours.cpu_seconds:.3f} | {theirs:.3f} |")


if __name__ == "__main__":
    main()
