"""Damage a small file of each format in many seeded ways, and see what the readers make of it.

python benchmarks/fuzz.py [--seeds 300] [--first 0] [FORMAT ...]

Each file goes to `init`'s preview and to a run's reader. A fault is an exception that was not
foreseen, or a process that dies or takes over ten seconds of CPU. It needs `fork`.
"""

import argparse
import os
import signal
import sys
import tempfile
import time
import traceback
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.fuzzing import outcomes, sound_files

PROCESSES = get_context("fork")
SEED, READ, FAULTS, SLOWEST = range(4)


def try_seeds(name, stop, path, tally):
    """In a process of its own, since a library may crash. `tally` outlives it."""
    outcomes(name, None, path)  # The imports are not timed.
    for seed in range(int(tally[SEED]), stop):
        tally[SEED], start = seed, time.process_time()
        signal.setitimer(signal.ITIMER_PROF, 10)
        try:
            tally[READ] += outcomes(name, seed, path)[1] == "read"
        except Exception as error:
            cause = error.__cause__ or error
            frames = traceback.extract_tb(cause.__traceback__)
            place = [frame for frame in frames if f"{os.sep}ingest{os.sep}" in frame.filename][-1]
            where = f"{Path(place.filename).name}:{place.lineno}"
            what = repr(cause).splitlines()[0][:100]
            print(f"  {name}, seed {seed}: {what} at {where}", flush=True)
            tally[FAULTS] += 1
        tally[SLOWEST] = max(tally[SLOWEST], time.process_time() - start)
    tally[SEED] = stop


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*")
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    stop, faults = options.first + options.seeds, 0
    with tempfile.TemporaryDirectory() as folder:
        for name in [name for name in sound_files() if name in (options.formats or [name])]:
            tally = PROCESSES.Array("d", [options.first, 0, 0, 0], lock=False)
            while tally[SEED] < stop:
                work = name, stop, Path(folder, "file"), tally
                process = PROCESSES.Process(target=try_seeds, args=work)
                process.start()
                process.join()
                if process.exitcode:
                    print(f"  {name}, seed {tally[SEED]:.0f}: exit status {process.exitcode}")
                    tally[SEED] += 1
                    tally[FAULTS] += 1
            counts = f"{tally[READ]:.0f} of {options.seeds} read, {tally[FAULTS]:.0f} faults"
            print(f"{name}: {counts}, slowest {tally[SLOWEST]:.2f} s", flush=True)
            faults += tally[FAULTS]
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
