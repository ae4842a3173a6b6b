"""What a command costs in time and memory."""

import compileall
import resource
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float  # of the largest process

    def __str__(self) -> str:
        return f"{self.wall:6.1f} s wall {self.cpu:6.1f} s CPU {self.megabytes:5.0f} MB"


def measure(*arguments: object) -> Cost:
    """Run Python with the arguments. Linux and macOS only."""
    # A process inherits its parent's peak of memory, so a small one stands between: this file.
    command = [sys.executable, __file__, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"failed: {arguments}")
    return Cost(*map(float, done.stdout.split()))


def measure_child(arguments: list[str]) -> Cost:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


@cache
def compile_once() -> None:
    """An installed package has its bytecode; a clone under PYTHONDONTWRITEBYTECODE would not."""
    for package in ("analysis", "ingest", "pipeline", "flows"):
        compileall.compile_dir(Path(__file__).resolve().parents[1] / package, quiet=1)


def mastflow(*arguments: object) -> Cost:
    compile_once()
    return measure("-m", "mastflow.flows", "--quiet", *arguments)


def run(site: Path, *options: object) -> Cost:
    return mastflow("run", site, *options)


if __name__ == "__main__":
    print(*measure_child(sys.argv[1:]))
