"""The scripts that no test runs still find what they take from the app."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("folder", ["benchmarks", "tools", "tests/fuzz"])
def test_every_script_can_be_imported(folder):
    if folder == "benchmarks":
        pytest.importorskip("lepton_jpeg_python", reason="the benchmarks' own packages are not installed")
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in (ROOT / folder).glob("*.py")]
    assert names
    command = [sys.executable, "-c", f"import {', '.join(sorted(names))}"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
