"""Times the site's receiver in Chromium against the program on one core, in turns.

`.ci/browser benchmark` runs it.
"""

import os
import resource
import subprocess
import tempfile
from pathlib import Path

from rig import BINARY, run
from site_rig import Server, chromium

ROUNDS = 5
SECONDS = 30
SCENE = ["fgb,at=1,bursts=6,period=5,cn0=40", "sgb,at=3,bursts=5,period=5,cn0=42"]


def native_s(path, search):
    """By the processor's time, which other work on the computer cannot lengthen by turns."""

    def used_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    core, before = {min(os.sched_getaffinity(0))}, used_s()
    call = [BINARY, "replay", path, "--search", search, "--threads=1"]
    subprocess.run(
        call, check=True, capture_output=True, preexec_fn=lambda: os.sched_setaffinity(0, core)
    )
    return used_s() - before


def browser_s(site, path):
    site.drop(path, path.with_suffix(".sigmf-data"))
    assert "Finished: 11 bursts" in site.text("#progress")
    return float(site.attributes("#progress", "data-work")[0])


def main(folder):
    path, server = folder / "dongle.sigmf-meta", Server()
    tuning = ["--rate=1.024M", "--center=405.8M", "--sample-format=cu8", f"--duration={SECONDS}"]
    run("synth", path, *SCENE, *tuning)
    with chromium(folder) as site:
        site.start(server.url)
        for search in ["quick", "deep"]:
            site.tap("Settings")
            site.fill(search=search)
            rounds = [(native_s(path, search), browser_s(site, path)) for _ in range(ROUNDS)]
            native, browser = map(min, zip(*rounds, strict=True))
            speeds = f"{SECONDS / browser:.1f} times real time against {SECONDS / native:.1f}"
            print(f"{search}: {native / browser:.0%} of the program's speed, {speeds}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
