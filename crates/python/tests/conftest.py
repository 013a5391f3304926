"""The tests run on the installed package, beside the program that LUT406 names."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def recordings():
    return ROOT / "recordings"


@pytest.fixture
def demo(recordings):
    return recordings / "demo.sigmf-meta"


@pytest.fixture
def examples():
    return ROOT / "crates/python/examples"


@pytest.fixture
def program():
    def run(*args):
        call = [os.environ["LUT406"], *map(str, args), "--output", "json"]
        printed = subprocess.run(call, capture_output=True, text=True, check=False).stdout
        assert printed
        return [json.loads(line) for line in printed.splitlines()]

    return run
