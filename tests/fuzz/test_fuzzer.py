import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from tests.fuzz.mutate import Mutator


def fuzz(target, patience=30):
    options = f"--module tests.fuzz.planted --target {target} --case 7 --patience {patience}".split()
    command = [sys.executable, "-m", "tests.fuzz", *options]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("exception", "IndexError"),
        ("crash", "a crash or a hang"),
        ("hang", "a crash or a hang"),
        ("allocation", "512 MiB were allocated"),
        ("bounds", "out of bounds"),
    ],
)
def test_each_kind_of_fault_fails_the_run_and_names_its_case(target, said):
    result = fuzz(target, 0.2 if target == "hang" else 30)
    assert result.returncode == 1
    assert said in result.stdout and f"--target {target} --case 7" in result.stdout


def test_a_clear_refusal_is_no_fault():
    result = fuzz("refusal")
    assert (result.returncode, result.stdout) == (0, "refusal: 1 cases, 1 refused\n0 findings\n")


def test_the_seed_alone_decides_the_damage():
    first, second = ([Mutator(Random(seed))(bytes(range(200))) for seed in range(100)] for _ in range(2))
    assert first == second and len(set(first)) > 90
