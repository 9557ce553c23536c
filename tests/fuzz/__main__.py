"""Feed damaged files to our own parsers and decoders, with numba's bounds checks on.

python -m tests.fuzz --seconds 60 --seed 1 [--target NAME…]
python -m tests.fuzz --seed 1 --target NAME --case N         repeat one case

A case fails on a crash, a hang, a runaway allocation, any exception but a CesError, or wrong bytes given as a
success. The clock starts when the kernels are compiled. A case depends only on its seed, target and number.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--target", nargs="+", help="by default, all of them")
    parser.add_argument("--case", type=int)
    parser.add_argument("--patience", type=float, default=30, help="seconds after which a case has hung")
    parser.add_argument("--module", default="tests.fuzz.targets", help="where TARGETS is")
    parser.add_argument("--scratch", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.scratch:
        from tests.fuzz.worker import work

        return work(options)
    # The work is done by a child, so that someone is left to name the case that killed it.
    with tempfile.TemporaryDirectory(prefix="ces-fuzz-") as scratch:
        command = [sys.executable, "-m", "tests.fuzz", *sys.argv[1:], "--scratch", scratch]
        status = subprocess.call(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "CES_THREADS": "1"})
        running = Path(scratch, "running")
        if running.exists():
            print(f"FAILED by a crash or a hang: {running.read_text().strip()}")
        return int(status != 0 or running.exists())


if __name__ == "__main__":
    sys.exit(main())
