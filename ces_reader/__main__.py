"""`python -m ces_reader PACK FOLDER` writes a pack's files, and replaces none."""

import argparse
import re
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036  a copied folder meets whichever Python is there
    sys.exit("This reader needs Python 3.11 or later.")
if not __package__:  # started by its path, as `python some/where/ces_reader`
    sys.path[0] = str(Path(__file__).resolve().parents[1])

from ces_reader.fields import Unreadable
from ces_reader.pack import read_pack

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
