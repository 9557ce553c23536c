"""The loop that runs cases and judges them."""

import faulthandler
import importlib
import time
import traceback
import tracemalloc
from dataclasses import dataclass
from random import Random

from ces_app.base.errors import CesError
from tests.fuzz.mutate import Mutator

MOST_BYTES = 300 << 20  # the samples are a few kilobytes, and stay so when mutated


@dataclass
class Tally:
    cases: int = 0
    refused: int = 0
    seconds: float = 0.0


def run_case(target, mutate, patience):
    """Whether the input was refused. Anything that this raises is a finding."""
    faulthandler.dump_traceback_later(patience, exit=True)
    tracemalloc.reset_peak()
    held = tracemalloc.get_traced_memory()[0]
    try:
        target(mutate)
        refused = False
    except CesError:
        refused = True
    finally:
        faulthandler.cancel_dump_traceback_later()
    peak = tracemalloc.get_traced_memory()[1] - held
    if peak > MOST_BYTES:
        raise MemoryError(f"{peak >> 20} MiB were allocated")
    return refused


def work(options):
    faulthandler.enable()
    makers = importlib.import_module(options.module).TARGETS
    running = options.scratch / "running"
    running.write_text("while preparing the samples")
    targets = {name: makers[name](options.scratch) for name in options.target or makers}
    tallies, findings = {name: Tally() for name in targets}, set()
    tracemalloc.start()
    deadline = time.monotonic() + options.seconds
    while time.monotonic() < deadline:
        name = min(tallies, key=lambda name: tallies[name].seconds)
        tally, start = tallies[name], time.monotonic()
        case = tally.cases if options.case is None else options.case
        label = f"--seed {options.seed} --target {name} --case {case}"
        with running.open("r+") as file:
            file.write(label.ljust(80))
        try:
            mutate = Mutator(Random(f"{options.seed} {name} {case}"))
            tally.refused += run_case(targets[name], mutate, options.patience)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (finding := (name, type(error), place.filename, place.lineno)) not in findings:
                findings.add(finding)
                print(f"FAILED: {label}\n{traceback.format_exc()}", flush=True)
        tally.cases += 1
        tally.seconds += time.monotonic() - start
        if options.case is not None:
            break
    running.unlink()
    for name, tally in tallies.items():
        print(f"{name}: {tally.cases} cases, {tally.refused} refused")
    print(f"{len(findings)} findings")
    return int(bool(findings))
