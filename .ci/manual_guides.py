"""Runs the commands of the given guides, and checks the output that the guides show.

`.ci/manual` starts this with no network but its own loopback, and with one simulated dongle in
place of the real USB devices. Each guide starts in a new folder that holds `recordings`.

- Every command in an `sh` block is run, and must succeed. One that runs until Ctrl-C gets that
  signal once its page answers and it has printed what the guide shows.
- Each line of a `text` block must be a whole line that the `sh` block before it prints. `…`
  stands for any text. Spacing may differ, and so may the last decimal of a number, by one.
- A block that follows the words "save ... as `NAME`:" is written to that file.
- `curl` is a stand-in. Commands that build or install something are checked and not run.
"""

import os
import re
import shlex
import shutil
import signal
import ssl
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from decimal import Decimal
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any

import numpy as np
from dongle import Dongle, Signal
from field import mbtiles
from markdown_it import MarkdownIt
from usbfs import Bus

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = Path(os.environ["LUT406"]).absolute()
PAGE_PORT = 8406
PATIENCE_S = 90  # Only a command that fails takes this long.
SAVE = re.compile(r"\bsave\b[^.]*\bas\s+`([^`]+)`:$", re.IGNORECASE)
NUMBER = re.compile(r"(\d+\.\d+)")
LIVE = re.compile(r"lut406 (listen|doctor|homer --|inspect .*--device)")
CURL = """#!/bin/sh
# Whatever is fetched is a file of orbits, and whatever is sent has arrived.
while [ $# -gt 0 ]; do
    [ "$1" != -o ] || cp recordings/invented.tle "$2"
    shift
done
"""


class GuideError(Exception):
    pass


@dataclass
class Step:
    line: int
    text: str
    file: str | None
    shown: list[str] = field(default_factory=list)


def steps(guide: Path) -> Iterator[Step]:
    step, paragraph = None, ""
    for token in MarkdownIt("commonmark").parse(guide.read_text("utf-8")):
        if token.type == "inline":
            paragraph = token.content
        elif token.type in ("fence", "code_block"):
            line, saved = token.map[0] + 1, SAVE.search(paragraph)
            paragraph = ""
            if saved or token.info == "sh":
                yield from [step] if step else []
                step = Step(line, token.content, saved[1] if saved else None)
            elif token.info == "text" and step and not step.file:
                step.shown += filter(str.strip, token.content.splitlines())
            else:
                raise GuideError(f"line {line} is no command, no output and no file to save")
    if step is None:
        raise GuideError("it has no commands")
    yield step


def is_same(shown: str, printed: str) -> bool:
    parts = NUMBER.split(" ".join(shown.split()))
    pattern = ""
    for index, part in enumerate(parts):
        if index % 2 and not parts[index + 1].startswith("…"):
            unit = Decimal(1).scaleb(-len(part.partition(".")[2]))
            near = (re.escape(f"{Decimal(part) + it * unit:f}") for it in (-1, 0, 1))
            pattern += f"(?:{'|'.join(near)})"
        else:
            pattern += ".*".join(map(re.escape, part.split("…")))
    return re.fullmatch(pattern, " ".join(printed.split())) is not None


def missing(shown: list[str], output: str) -> list[str]:
    return [line for line in shown if not any(is_same(line, it) for it in output.splitlines())]


def page_answers(is_secure: bool) -> bool:
    # The station signs its own certificate.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = HTTPConnection("127.0.0.1", PAGE_PORT, timeout=5)
    if is_secure:
        connection = HTTPSConnection("127.0.0.1", PAGE_PORT, timeout=5, context=context)
    try:
        with closing(connection):
            connection.request("GET", "/")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


class Beacon:
    """A signal for the dongle, which is silent until the beacon's TEST control is pressed."""

    hz, rate_hz, length_s = 406.031e6, 1_024_000, 0.8

    def __init__(self, folder: Path) -> None:
        meta = folder / "self-test.sigmf-meta"
        flags = f"--no-noise --sample-format=cf32 --rate={self.rate_hz} --center={self.hz}"
        flags += f" --duration={self.length_s} fgb,self-test,at=0.1,freq={self.hz}"
        subprocess.run([PROGRAM, "synth", meta, *flags.split()], check=True, capture_output=True)
        self.samples = np.fromfile(meta.with_suffix(".sigmf-data"), "c8")
        self.pressed_s, self.amplitude = 0.0, 0.0

    def press(self, gain_db: float) -> None:
        """The beacon is held at a distance that suits the dongle's gain."""
        self.pressed_s, self.amplitude = time.monotonic(), 60 * 10 ** ((40 - gain_db) / 20)

    def at(self, seconds: Any) -> Any:
        index = ((seconds - self.pressed_s) * self.rate_hz).astype(int)
        return self.amplitude * self.samples.take(index, mode="clip")


class Reader:
    """Someone who follows the guides, with a dongle and a beacon."""

    def __init__(self, bus: Any, home: Path) -> None:
        self.bus, self.home, self.folder, self.beacon = bus, home, home, Beacon(home)
        phases = 50e3 / 400 * np.sin(2 * np.pi * np.arange(1000) / 1000)
        broadcast = Signal(88.9e6, 60, np.exp(1j * phases).astype("c8"), 400e3)
        self.dongle = bus.plug("1-2", Dongle(self.beacon, broadcast))
        tools = home / "bin"
        tools.mkdir()
        (tools / "lut406").symlink_to(PROGRAM)
        (tools / "curl").write_text(CURL)
        (tools / "curl").chmod(0o755)
        # A packaged program gets no SoapySDR module and no sound card.
        hidden = {"SOAPY_SDR_ROOT": str(home), "ALSA_CONFIG_PATH": "/dev/null"}
        self.environment = {"PATH": f"{tools}:/usr/bin:/bin", "HOME": str(home), **hidden}

    def follow(self, guide: Path) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=self.home))
        shutil.copytree(ROOT / "recordings", self.folder / "recordings")
        mbtiles(self.folder / "hills.mbtiles", (48.3, -4.5), range(10, 11))
        for step in steps(guide):
            if step.file:
                (self.folder / step.file).write_text(step.text)
                continue
            output = ""
            for command in filter(str.strip, step.text.replace("\\\n", "").splitlines()):
                output += self.type(command, missing(step.shown, output))
            if lines := missing(step.shown, output):
                absent = "\n".join(lines)
                raise GuideError(f"line {step.line} does not print\n{absent}\nbut\n{output}")

    def type(self, command: str, shown: list[str]) -> str:
        match shlex.split(command, comments=True):
            case ["cargo", "test", "--workspace"]:
                is_sound = True  # `.ci/run` runs it.
            case ["cargo", "run", "--release", "--", *arguments]:
                return self.run(shlex.join(["lut406", *arguments]), shown, {0})
            case ["cargo", "install", "--locked", "--path", path]:
                manifest = ROOT / path / "Cargo.toml"
                package = tomllib.loads(manifest.read_text()) if manifest.exists() else {}
                is_sound = package.get("package", {}).get("name") == "lut406"
            case ["sudo", "install", "-m", "755", source, _]:
                is_sound = (self.folder / source).exists()
            case ["sudoedit", path]:
                unit = ROOT / "crates/cli/packaging/debian/lut406.service"
                is_sound = path in unit.read_text().split()
            case ["sudo", "systemctl", "enable", "--now", name]:
                is_sound = (ROOT / f"crates/cli/packaging/debian/{name}.service").exists()
            case ["sudo", "-u", "lut406", "lut406", *arguments]:
                # There is no service, so the status is 1. For wrong arguments it would be 2.
                absent = [it.replace("/var/lib/", "absent/") for it in arguments]
                return self.run(shlex.join(["lut406", *absent]), shown, {1})
            case ["lut406", "doctor", *_]:
                # On a busy computer, it rightly finds that samples are lost.
                return self.run(command, shown, {0, 1})
            case ["lut406", "inspect", *_] if any("FAILED" in line for line in shown):
                return self.run(command, shown, {3})
            case ["lut406" | "chmod" | "curl", *_]:
                return self.run(command, shown, {0})
            case _:
                raise GuideError(f"{Path(__file__).name} has no rule for: {command}")
        if not is_sound:
            raise GuideError(f"this names something that is not there: {command}")
        return ""

    def run(self, command: str, shown: list[str], statuses: set[int]) -> str:
        log = self.home / "output"
        with log.open("wb") as file:
            pipes = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            options = {"cwd": self.folder, "env": self.environment, **pipes}
            process = self.bus.start("/bin/sh", "-c", f"exec {command}", **options)
        try:
            self.attend(process, command, shown, log)
            status = process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            process.kill()
            process.wait()
        output = log.read_text("utf-8", "replace")
        if status not in statuses:
            fate = "was given up" if status is None else f"ended with status {status}"
            absent = "".join(f"It did not print: {line}\n" for line in missing(shown, output))
            raise GuideError(f"{command}\n{fate}.\n{absent}{output}")
        return output

    def attend(self, process: Any, command: str, shown: list[str], log: Path) -> None:
        """Presses TEST and Ctrl-C when a reader would."""
        is_endless = "--http" in command or command.startswith("lut406 listen")
        needs_dongle = LIVE.match(command) is not None
        start_s = time.monotonic()
        test_s = start_s + 2
        first_count = self.dongle.count
        while process.poll() is None:
            time.sleep(0.1)
            now_s = time.monotonic()
            if now_s > start_s + PATIENCE_S:
                raise subprocess.TimeoutExpired(command, PATIENCE_S)
            if self.dongle.count == first_count:
                test_s = now_s + 2
            if now_s > test_s:
                self.beacon.press(self.dongle.tuner.gain_db())
                # A busy computer may lose the burst, so it is sent again later.
                needs_dongle, test_s = False, now_s + 15
            is_done = is_endless and not needs_dongle and now_s > start_s + 1
            is_done = is_done and not missing(shown, log.read_text("utf-8", "replace"))
            if is_done and page_answers("--https" in command):
                process.send_signal(signal.SIGINT)
                return


def main() -> int:
    status = 0
    with tempfile.TemporaryDirectory() as home, closing(Bus()) as bus:
        reader = Reader(bus, Path(home))
        for guide in map(Path, sys.argv[1:]):
            start_s = time.monotonic()
            try:
                reader.follow(guide)
                print(f"{guide} works, in {time.monotonic() - start_s:.0f} s.", flush=True)
            except GuideError as error:
                print(f"{guide}: {error}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
