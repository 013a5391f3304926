"""Times `lut406.replay` against the program's `replay`, in turns, and prints their ratio.

python benchmark.py PROGRAM FILE...
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Literal

import lut406

ROUNDS = 9


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def speed_ratio(program: str, path: str, search: Literal["quick", "deep"]) -> float:
    """By the best round of each, which other work on the computer has disturbed least."""
    call = [program, "replay", path, "--search", search, "--output", "json"]
    theirs = partial(subprocess.run, call, capture_output=True, check=True)
    ours = partial(lut406.replay, path, search=search)
    rounds = [(seconds(theirs), seconds(ours)) for _ in range(ROUNDS)]
    return min(it[0] for it in rounds) / min(it[1] for it in rounds)


def main(program: str, *paths: str) -> None:
    for path in paths:
        quick, deep = speed_ratio(program, path, "quick"), speed_ratio(program, path, "deep")
        print(f"{path}: {quick:.0%} of the program's speed if quick, and {deep:.0%} if deep")


if __name__ == "__main__":
    main(*sys.argv[1:])
