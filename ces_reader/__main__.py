"""`python -m ces_reader PACK FOLDER` writes a pack's files, and replaces none."""

import argparse
import re
import sys
from pathlib import Path

from .fields import Unreadable
from .pack import read_pack

parser = argparse.ArgumentParser(prog="python -m ces_reader", description=__doc__)
parser.add_argument("pack", type=Path)
parser.add_argument("folder", type=Path)
arguments = parser.parse_args()
try:
    files = read_pack(arguments.pack.read_bytes())
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, data in files:
        with (arguments.folder / re.sub(r"[/\\:\0]", "_", name)).open("xb") as file:
            file.write(data)
except (Unreadable, OSError) as error:
    sys.exit(f"{arguments.pack}: {error}")
