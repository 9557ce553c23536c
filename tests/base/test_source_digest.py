import ast
import shutil
import subprocess
import sys

import pytest

from ces_app.base.source_digest import PACKAGE, dependencies


def parsed_imports(source):
    names = set()
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"the digest does not follow the relative import in {source}"
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    places = [PACKAGE.parent.joinpath(*name.split(".")) for name in names]
    return {
        file
        for place in places
        for file in (place.with_suffix(".py"), place / "__init__.py")
        if file.exists()
    }


def test_no_import_of_any_module_is_missed():
    sources = list(PACKAGE.rglob("*.py"))
    assert len(sources) > 100
    for source in sources:
        assert parsed_imports(source) <= dependencies(source), source


@pytest.mark.parametrize(
    "module, changed, is_noticed",
    [
        ("jpeg/sequential.py", "jpeg/huffman.py", True),
        ("samples/model.py", "jpeg/bits.py", True),
        ("model/wavefront.py", "model/context.py", True),
        ("model/wavefront.py", "model/initial/small.bin", True),
        ("model/wavefront.py", "../base/simd.py", True),
        ("model/wavefront.py", "../gui/window.py", False),
    ],
)
def test_the_digest_changes_with_what_a_kernel_is_built_from(tmp_path, module, changed, is_noticed):
    copy = shutil.copytree(PACKAGE, tmp_path / "ces_app", ignore=shutil.ignore_patterns("__pycache__"))
    script = f"from ces_app.base.source_digest import *; print(source_digest(PACKAGE / 'format/{module}'))"
    command = [sys.executable, "-S", "-c", script]
    before = subprocess.check_output(command, cwd=tmp_path)
    with (copy / "format" / changed).open("ab") as file:
        file.write(b"\n")
    assert (subprocess.check_output(command, cwd=tmp_path) != before) == is_noticed
