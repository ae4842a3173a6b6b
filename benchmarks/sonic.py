"""The cost of processing fast records, against that of only parsing them.

python benchmarks/sonic.py FOLDER [--days 10] [--prefect]

FOLDER receives 110 MB a day, and can be used again. pytoast-core is measured if it is installed.
Each figure is the best of three rounds, since a shared machine's pace drifts.
"""

import argparse
import shutil
from importlib.util import find_spec
from pathlib import Path

from cost import measure, run
from records import parse_only, write_days

ROUNDS = 3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--prefect", action="store_true", help="measure a Prefect run as well")
    options = parser.parse_args()
    folder = options.folder / f"{options.days}-days"
    site = write_days(folder, range(options.days))

    def fresh(*flags):
        shutil.rmtree(folder / "results", ignore_errors=True)
        return run(site, "--no-report", *flags)

    def idle(*flags):
        return min(run(site, "--no-report", *flags).wall for _ in range(ROUNDS))

    def scored_anew():
        # A key that scoring alone uses: every model is fitted and scored again, and all is pooled.
        changed = ("--set", "degrazia_peaks=[0.05, 0.11, 0.3]")
        return run(site, "--no-report", "--direct", "--workers", 1, *changed)

    def one_round():
        alone = fresh("--direct", "--workers", 1)
        return parse_only(folder), alone, scored_anew(), fresh("--direct", "--workers", 2)

    rounds = [one_round() for _ in range(ROUNDS)]
    parse, one, anew, two = map(min, zip(*rounds, strict=True))
    size = sum(path.stat().st_size for path in (folder / "raw").iterdir())
    print(f"{options.days} days, {size / 1e6:.0f} MB; PyArrow's parse takes {parse:.1f} s of CPU")
    print(f"one worker    {one}  {one.cpu / parse:.2f} times the parse")
    print(f"scored anew   {anew}  {anew.cpu / one.cpu:.2f} of the first run")
    print(f"two workers   {two}  {one.wall / two.wall:.2f} times as fast")
    if options.prefect:
        flow = min(fresh("--workers", 2) for _ in range(ROUNDS))
        start_up = idle() - idle("--direct")
        beyond = (flow.wall - start_up) / two.wall - 1
        print(f"with Prefect  {flow}  start-up {start_up:.1f} s, and {beyond:+.0%} beyond it")
    if find_spec("pytoast"):
        script = Path(__file__).with_name("with_pytoast.py")
        toast = min(measure(script, folder / "raw") for _ in range(ROUNDS))
        print(f"pytoast-core  {toast}  {toast.cpu / parse:.2f} times the parse")


if __name__ == "__main__":
    main()
