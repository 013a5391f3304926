"""What surrounds the program under Wine: a console, folders, an rtl_tcp server and a sound card."""

import contextlib
import fcntl
import os
import pty
import re
import socket
import struct
import subprocess
import termios
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rig import PATIENCE_S, wait_until

EXE = Path(os.environ["LUT406_EXE"])
PREFIX = Path(os.environ["WINEPREFIX"])
DRIVE = PREFIX / "drive_c"


def windows_path(path: Path) -> str:
    return "C:\\" + "\\".join(path.relative_to(DRIVE).parts)


def wine(*args: str) -> str:
    return subprocess.run(["wine", *args], check=True, stdout=subprocess.PIPE, text=True).stdout


def write_script(path: Path, *lines: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(["@echo off", *lines, ""]), newline="\r\n")


def text_of(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


class Console:
    """Wine gives a program on a terminal a console of its own, as a double click does."""

    def __init__(self, *args: str | Path) -> None:
        self.keys, terminal = pty.openpty()
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 60, 250, 0, 0))
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "wine", *args], stdin=terminal, stdout=terminal, stderr=terminal
        )
        os.close(terminal)
        self.raw = b""
        threading.Thread(target=self.watch, daemon=True).start()

    def watch(self) -> None:
        with contextlib.suppress(OSError):
            while chunk := os.read(self.keys, 4096):
                self.raw += chunk

    def text(self) -> str:
        """Wine moves the cursor to the right in place of some spaces."""
        spaced = re.sub(r"\x1b\[\d*C", " ", self.raw.decode(errors="replace"))
        return re.sub(r"\x1b\[[?\d;]*\w|\x1b\].*?\x07", "", spaced)

    def wait_to_show(self, words: str) -> None:
        wait_until(lambda: words in self.text())

    def press(self, keys: bytes) -> int:
        """Returns the status with which the program then ends."""
        os.write(self.keys, keys)
        return self.process.wait(PATIENCE_S)


def repeat(samples: bytes, bytes_a_second: int, send: Callable[[bytes], object]) -> None:
    """Sends whole seconds of samples over and over, in real time."""
    piece, began, sent = bytes_a_second // 50, time.monotonic(), 0
    while True:
        time.sleep(max(0, began + sent / bytes_a_second - time.monotonic()))
        at = sent % len(samples)
        send(samples[at : at + piece])
        sent += piece


class RtlTcp:
    """Refuses clients until it is started. Then it repeats 8-bit IQ at 250 kS/s."""

    def __init__(self) -> None:
        self.socket = socket.socket()
        self.socket.bind(("127.0.0.1", 0))
        self.device = f"rtl_tcp:127.0.0.1:{self.socket.getsockname()[1]}"

    def start(self, samples: bytes) -> None:
        self.socket.listen()
        threading.Thread(target=self.serve, args=[samples], daemon=True).start()

    def serve(self, samples: bytes) -> None:
        with contextlib.suppress(OSError), self.socket, self.socket.accept()[0] as client:
            # An R820T, with its 29 gains.
            client.sendall(b"RTL0" + struct.pack(">II", 5, 29))
            repeat(samples, 2 * 250_000, client.sendall)


@contextlib.contextmanager
def sound_card(samples: bytes) -> Iterator[None]:
    """Wine takes its cards from PulseAudio. This one repeats 16-bit mono at 48 kS/s."""
    usr = Path(os.environ["LUT406_PULSEAUDIO"]) / "usr"
    server = Path(os.environ["PULSE_SERVER"].removeprefix("unix:"))
    pipe = server.with_name("sound")
    [modules], [libraries] = usr.glob("lib/pulse-*/modules"), usr.glob("lib/*/pulseaudio")
    pulseaudio = subprocess.Popen(
        [
            *[usr / "bin/pulseaudio", "-n", "--exit-idle-time=-1", f"--dl-search-path={modules}"],
            f"--load=module-pipe-source file={pipe} format=s16le rate=48000 channels=1",
            f"--load=module-native-protocol-unix socket={server} auth-anonymous=1",
        ],
        env={"HOME": server.parent, "LD_LIBRARY_PATH": f"{libraries}:{modules}"},
    )

    def play() -> None:
        with contextlib.suppress(OSError), pipe.open("wb", buffering=0) as card:
            repeat(samples, 2 * 48_000, card.write)

    try:
        wait_until(server.exists)
        threading.Thread(target=play, daemon=True).start()
        yield
    finally:
        pulseaudio.terminate()
        pulseaudio.wait()
