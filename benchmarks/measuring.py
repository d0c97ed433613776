"""What the benchmarks share: finding the data, timing a process, printing a comparison."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("HORNBEAM_DATA", ROOT.parent / "shared" / "data"))
HORNBEAM = str(Path(sys.executable).with_name("hornbeam"))

# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=silence)
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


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
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True, check=True)
    status, *figures = done.stdout.split()
    if int(status) not in statuses:
        raise RuntimeError(f"{command} ended with {status}: {done.stderr}")
    return Cost(*map(float, figures))


def median_cost(*command: object, runs: int = 3, statuses: tuple[int, ...] = (0,)) -> Cost:
    return _median([measure(*command, statuses=statuses) for _ in range(runs)])


def race(*commands: Sequence[object], seconds: float = 12) -> list[Cost]:
    """The median cost of each command. They take turns, so that drift in speed hits them alike."""
    turns: list[list[Cost]] = []
    while not turns or sum(cost.seconds for turn in turns for cost in turn) < seconds:
        turns.append([measure(*command) for command in commands])
    return [_median(costs) for costs in zip(*turns, strict=True)]


def _median(costs: Sequence[Cost]) -> Cost:
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def compare(task: str, ours: Cost, peer: str, theirs: Cost) -> None:
    ratio = theirs.seconds / ours.seconds
    print(f"{task}: Hornbeam {ours}; {peer} {theirs}; {ratio:.2f} times its speed", flush=True)
