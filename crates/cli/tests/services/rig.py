"""The real binary, and a Mosquitto of our own on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

BINARY = os.environ["LUT406"]
PATIENCE_S = 90  # Only a hang takes this long.
SAMPLES = ["--sample-format", "cu8", "--rate", "250k", "--center", "406.05M"]
EPIRB = {
    "protocol": "standard_epirb_serial",
    "country_code": 227,
    "tac": 214,
    "serial_number": 1406,
}
T = TypeVar("T")


def wait_until(condition: Callable[[], T]) -> T:
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def run(*args: str | Path) -> str:
    return subprocess.run([BINARY, *args], check=True, stdout=subprocess.PIPE, text=True).stdout


def encode(**fields: Any) -> dict[str, Any]:
    return json.loads(run("encode", json.dumps(fields), "--output", "json"))


def stored(db: Path) -> list[dict[str, Any]]:
    return [
        json.loads(line) for line in run("history", "--db", db, "--output", "json").splitlines()
    ]


class Program:
    """A running lut406."""

    def __init__(self, stem: Path, args: list[str | Path], env: dict[str, str]) -> None:
        self.out, self.err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = subprocess.Popen(
                [BINARY, *args],
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=os.environ | env,
            )

    def feed(self, samples: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(samples)
        self.process.stdin.flush()

    def records(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.out.read_text().split("\n")[:-1]]

    def wait_to_say(self, words: str) -> str:
        wait_until(lambda: words in self.err.read_text() or self.process.poll() is not None)
        assert words in self.err.read_text(), self.err.read_text()
        return self.err.read_text().split(words)[1]

    @property
    def url(self) -> str:
        return self.wait_to_say("Web page: ").split()[0]

    def read(self, path: str) -> bytes:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.url + path) as response:
            return bytes(response.read())

    def get(self, path: str) -> Any:
        return json.loads(self.read(path))

    def finish(self) -> str:
        """Ends the input, and returns the log of a run that succeeded."""
        self.process.communicate(timeout=PATIENCE_S)
        assert self.process.returncode == 0, self.err.read_text()
        return self.err.read_text()

    def interrupt(self) -> str:
        self.process.send_signal(signal.SIGINT)
        return self.finish()


class Broker:
    """A broker without persistence: a restart makes it forget everything."""

    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder = folder
        self.process: subprocess.Popen[bytes] | None = None

    def start(self, settings: str = "allow_anonymous true") -> None:
        config, log = self.folder / "mosquitto.conf", self.folder / "mosquitto.log"
        # As root it would become a user who cannot read this folder.
        config.write_text(f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n")
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        with log.open("w") as file:
            self.process = subprocess.Popen([program, "-c", config], stderr=file)
        wait_until(lambda: " running" in log.read_text())

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def publish(self, topic: str, payload: bytes | dict[str, Any]) -> None:
        data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        command = ["mosquitto_pub", "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", "-t", topic]
        subprocess.run([*command, "-s"], input=data, check=True)
