"""Times a batch of full-year German scenarios, and samples its memory. Linux only.

    python3 benches/batch.py [--scenarios 1000] [--base SCENARIO.toml] [--pypsa-seconds S]

The scenarios are a Latin hypercube of CO2 price and the costs of solar and wind, solved under both
investment models. `--pypsa-seconds` is PyPSA's time for one scenario on the same machine.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

SWEEP = """\
format = 1
base = {base}
hourly = false
sweep."investment.model" = ["choice", "least-cost"]

[samples]
count = {count}
seed = 1

[samples.ranges]
"economics.co2_price" = [0, 200]
"generators.technology:solar.annual_cost_per_mw*" = [0.7, 1.3]
"generators.technology:wind.annual_cost_per_mw*" = [0.7, 1.3]
"""


def megabytes(batch: int) -> float:
    """The resident memory of the batch and its workers together."""
    kilobytes = 0
    for path in Path("/proc").glob("[0-9]*/status"):
        try:
            fields = dict(line.split(":", 1) for line in path.read_text().splitlines())
        except OSError:
            continue
        if batch in (int(fields["Pid"]), int(fields["PPid"])):
            kilobytes += int(fields.get("VmRSS", "0").split()[0])
    return kilobytes / 1024


def measure(command: list[str], log: Path) -> tuple[float, list[float]]:
    """The seconds that the command takes, and its memory four times a second."""
    start, samples = time.perf_counter(), []
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as batch:
        while batch.returncode is None:
            samples.append(megabytes(batch.pid))
            try:
                batch.wait(0.25)
            except subprocess.TimeoutExpired:
                pass
    if batch.returncode != 0:
        raise SystemExit(f"the batch exited with {batch.returncode}:\n{log.read_text()[-2000:]}")
    return time.perf_counter() - start, samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=1000)
    parser.add_argument("--base", type=Path, default=ROOT / "configs/germany-choice.toml")
    parser.add_argument("--gridplan", type=Path, default=ROOT / "target/release/gridplan")
    parser.add_argument("--pypsa-seconds", type=float)
    arguments = parser.parse_args()
    pairs = arguments.scenarios // 2

    with tempfile.TemporaryDirectory() as folder:
        sweep = Path(folder, "sweep.toml")
        sweep.write_text(SWEEP.format(base=json.dumps(str(arguments.base.resolve())), count=pairs))
        command = [str(arguments.gridplan), "batch", str(sweep), "--threads", "2"]
        command += ["--out", str(Path(folder, "out"))]
        seconds, memory = measure(command, Path(folder, "log"))
        resumed, _ = measure(command, Path(folder, "log"))

    half = len(memory) // 2
    print(f"{2 * pairs} scenarios on two cores: {seconds:.1f} s; again, all kept: {resumed:.1f} s")
    print(f"peak memory: {max(memory[: half + 1]):.0f} MB, then {max(memory[half:]):.0f} MB")
    if arguments.pypsa_seconds:
        print(f"PyPSA solves {seconds / arguments.pypsa_seconds:.1f} scenarios in that time")


if __name__ == "__main__":
    main()
