"""Times whole commands, and records their peak memory."""

import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    megabytes: float
    stdout: str
    capped: bool


def measure(command: Command, cap_seconds: float) -> Measurement:
    """Runs a command once, and ends it at the cap. Any other failure is an error."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=stdout, stderr=stderr)
        timer = threading.Timer(cap_seconds, os.kill, (process.pid, signal.SIGKILL))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        capped = seconds >= cap_seconds
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode != 0 and not capped:
            raise RuntimeError(f"{command} exited with {process.returncode}:\n{stderr.read()}")
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Measurement(seconds, cpu_seconds, usage.ru_maxrss / 1024, stdout.read(), capped)


def median_run(command: Command, cap_seconds: float) -> Measurement:
    """The median of fifteen runs if one takes under a second, of three under twenty, else one."""
    runs = [measure(command, cap_seconds)]
    more = 14 if runs[0].seconds < 1 else 2 if runs[0].seconds < 20 else 0
    runs += [measure(command, cap_seconds) for _ in range(more)]
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)
