import subprocess
import sys

import numba

from ces_app.base.job import Job
from ces_app.cli import console
from ces_app.workflows.compiling import announcing_compilation
from ces_app.workflows.wording import COMPILING
from tests.packs import originals, write
from tests.raw_brackets import camera_dngs, camera_jpegs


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


def test_the_first_runs_processes_compile_the_very_kernels_that_packing_calls(tmp_path):
    script = """
import sys
from ces_app.format.model.wavefront import code_band
from ces_app.format.raw.row_coder import code_row
from ces_app.workflows import first_run
from ces_app.workflows.packing.pack import pack

first_run.small_kernels()
print(len(code_band.signatures))
first_run.coefficient_model(), first_run.sensor_model()
pack(sys.argv[1:])
print(len(code_band.signatures), len(code_row.signatures))
"""
    command = [sys.executable, "-c", script, *write(tmp_path, camera_jpegs() | camera_dngs())]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "0\n1 1\n"
