"""What the benchmarks share: finding the data, timing a process, printing a comparison."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("HORNBEAM_DATA", ROOT.parent / "shared" / "data"))
HORNBEAM = str(Path(sys.executable).with_name("hornbeam"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} CPU-s, {self.megabytes:.0f} MB)"


def require_data() -> Path:
    if not DATA.is_dir():
        print(f"skipped: no benchmark data at {DATA}; name its folder in HORNBEAM_DATA")
        sys.exit(0)
    return DATA


def measure(*command: object, statuses: tuple[int, ...] = (0,)) -> Cost:
    """The wall time, processor time and peak memory of one whole process."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            errors.seek(0)
            raise RuntimeError(
                f"{command} ended with {process.returncode}: {errors.read().decode()}"
            )
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median_cost(*command: object, runs: int = 3, statuses: tuple[int, ...] = (0,)) -> Cost:
    costs = [measure(*command, statuses=statuses) for _ in range(runs)]
    return sorted(costs, key=lambda cost: cost.seconds)[runs // 2]


def compare(task: str, ours: Cost, peer: str, theirs: Cost) -> None:
    ratio = theirs.seconds / ours.seconds
    print(f"{task}: Hornbeam {ours}; {peer} {theirs}; {ratio:.2f} times its speed", flush=True)
