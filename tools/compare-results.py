"""Fails unless files in two folders have the same text, and numbers that differ only by rounding.

Usage: compare-results.py FOLDER FOLDER FILE...
"""

import math
import re
import sys
from pathlib import Path

# Processors order their sums differently. The printed decimals of a tone or a level may then differ in the last one.
RELATIVE_TOLERANCE = 0.005
ABSOLUTE_TOLERANCE = 0.002
DECIMAL = re.compile(r"(-?\d+\.\d+(?:E-?\d+)?)")


def compare(first: Path, second: Path) -> None:
    ours, theirs = (DECIMAL.split(path.read_text()) for path in (first, second))
    if len(ours) == 1 or ours[::2] != theirs[::2]:
        sys.exit(f"{first} and {second} have no numbers, or differ in more than their decimals.")

    pairs = [(float(one), float(other)) for one, other in zip(ours[1::2], theirs[1::2])]
    for one, other in pairs:
        if not math.isclose(one, other, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE):
            sys.exit(f"{first} has {one} where {second} has {other}.")

    print(f"{first.name}: {len(pairs)} numbers differ by at most {max(abs(one - other) for one, other in pairs):.2g}.")


for name in sys.argv[3:]:
    compare(Path(sys.argv[1], name), Path(sys.argv[2], name))
