import subprocess
import sys

import numba

from ces_app.base.job import Job
from ces_app.cli import console
from ces_app.workflows.compiling import announcing_compilation
from ces_app.workflows.wording import COMPILING
from tests.packs import originals, write


def test_compiling_is_announced_for_as_long_as_it_lasts():
    heard, double = [], numba.njit(lambda number: 2 * number)
    with announcing_compilation(Job(lambda *report: heard.append(report))) as job:
        job.report(0.5, "Packing")
        assert double(1) + double(2) == 6
    assert heard == [(0.5, "Packing"), (0.5, COMPILING), (0.5, "Packing")]


def test_the_command_line_says_it_once(capsys):
    with console.progress() as job, announcing_compilation(job):
        for value in (1, 1.0):
            numba.njit(lambda number: number)(value)
    assert capsys.readouterr().err.count(COMPILING) == 1


def test_warming_up_loads_every_kernel_that_a_usual_bracket_needs(tmp_path):
    script = """
import sys
from numba.core.dispatcher import Dispatcher
from ces_app.workflows.warm_up import warm_up
from ces_app.workflows.packing.pack import pack

warm_up()
missed, load = [], Dispatcher.compile
Dispatcher.compile = lambda self, signature: missed.append(self) or load(self, signature)
pack(sys.argv[1:])
print(missed)
"""
    command = [sys.executable, "-c", script, *write(tmp_path, originals())]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
