"""What a search takes: a car's GPS, a radio and a map, all made up."""

import math
import os
import queue
import shutil
import socket
import sqlite3
import struct
import subprocess
import threading
import time
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime, timezone
from functools import reduce
from operator import xor
from pathlib import Path

from rig import Program, free_port

Place = tuple[float, float]
BYTES_PER_S = 500_000  # Of `SAMPLES`.


def course(start: Place, end: Place) -> tuple[float, float]:
    """Kilometres and degrees on the plane that touches WGS 84 between two places.

    Within 10 km, that is good to a centimetre, and the meridians converge by under 0.05°.
    """
    middle, e2 = math.radians((start[0] + end[0]) / 2), 0.00669438
    w = math.sqrt(1 - e2 * math.sin(middle) ** 2)
    north = math.radians(end[0] - start[0]) * 6378.137 * (1 - e2) / w**3
    east = math.radians(end[1] - start[1]) * 6378.137 * math.cos(middle) / w
    return math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360


def nmea(when: datetime, place: Place, heading: float = 0) -> bytes:
    """A receiver's sentences for one instant, at 30 knots in the north-west of the world."""
    clock = when.strftime("%H%M%S.%f")[:9]
    north, west = (int(abs(x)) * 100 + abs(x) % 1 * 60 for x in place)
    where = f"{north:010.5f},N,{west:011.5f},W"
    bodies = [
        f"GPGGA,{clock},{where},1,08,0.9,120.0,M,50.0,M,,",
        f"GPRMC,{clock},A,{where},30.0,{heading:.1f},{when:%d%m%y},,,A",
    ]
    return "".join(f"${it}*{reduce(xor, it.encode()):02X}\r\n" for it in bodies).encode()


class Beat:
    """Does something so many times a second, until it is stopped or its reader has gone."""

    def __init__(self, rate_hz: float, step: Callable[[], object]) -> None:
        self.stopped = threading.Event()

        def run() -> None:
            due = time.monotonic()
            with suppress(OSError, ValueError):
                while not self.stopped.wait(due - time.monotonic()):
                    step()
                    due += 1 / rate_hz

        self.thread = threading.Thread(target=run, daemon=True)
        self.thread.start()

    def stop(self) -> None:
        self.stopped.set()
        self.thread.join()


class Car(Beat):
    """Sends its place twice a second. It goes where `drive` says, and then stays."""

    def __init__(self, place: Place, send: Callable[[bytes], object]) -> None:
        self.place, self.heading, self.send = place, 0.0, send
        self.road: list[Place] = []
        super().__init__(2, self.step)

    def step(self) -> None:
        if self.road:
            self.place = self.road.pop(0)
        self.send(nmea(datetime.now(timezone.utc), self.place, self.heading))

    def drive(self, to: Place, steps: int) -> None:
        (y, x), self.heading = self.place, course(self.place, to)[1]
        shares = [(i + 1) / steps for i in range(steps)]
        self.road = [(y + (to[0] - y) * share, x + (to[1] - x) * share) for share in shares]


class Gpsd:
    """A gpsd of our own, whose receiver is the socket `feed`."""

    def __init__(self) -> None:
        self.port = free_port()
        with socket.create_server(("127.0.0.1", 0)) as server:
            device = f"tcp://127.0.0.1:{server.getsockname()[1]}"
            program = shutil.which("gpsd") or "/usr/sbin/gpsd"
            # The key keeps it out of the shared memory of any other gpsd.
            self.process = subprocess.Popen(
                [program, "-N", "-n", "-b", "-S", str(self.port), device],
                env=os.environ | {"GPSD_SHM_KEY": hex(0x4C550000 + self.port)},
            )
            server.settimeout(60)
            self.feed = server.accept()[0]

    def close(self) -> None:
        self.process.terminate()
        self.process.wait()
        self.feed.close()


class Radio(Beat):
    """Feeds samples at their own pace: those that it is given, and else noise."""

    BLOCK = BYTES_PER_S // 10

    def __init__(self, program: Program, noise: bytes) -> None:
        self.waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

        def step() -> None:
            if self.waiting.empty():
                self.play(noise)
            program.feed(self.waiting.get())

        super().__init__(10, step)

    def play(self, samples: bytes) -> None:
        blocks = [samples[at : at + self.BLOCK] for at in range(0, len(samples), self.BLOCK)]
        for block in blocks:
            self.waiting.put(block)


def tile_at(place: Place, zoom: int) -> tuple[int, int, int]:
    north = math.asinh(math.tan(math.radians(place[0])))
    return zoom, int((place[1] / 360 + 0.5) * 2**zoom), int((0.5 - north / math.tau) * 2**zoom)


def png(zoom: int, x: int, y: int) -> bytes:
    """Fields and lanes, with the tile's number in a comment."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    def row(down: int) -> bytes:
        fields = (bytes([(x + y + i * (down // 64 + 2)) % 3] * 63 + [3]) for i in range(4))
        return b"\0" + (b"".join(fields) if down % 64 else b"\3" * 256)

    return b"\x89PNG\r\n\x1a\n" + b"".join(
        chunk(kind, data)
        for kind, data in [
            (b"IHDR", struct.pack(">IIBBBBB", 256, 256, 8, 3, 0, 0, 0)),
            (b"PLTE", bytes.fromhex("cdebb0 add19e eef0d5 ffffff")),
            (b"tEXt", f"Comment\0{zoom}/{x}/{y}".encode()),
            (b"IDAT", zlib.compress(b"".join(map(row, range(256))))),
            (b"IEND", b""),
        ]
    )


def mbtiles(path: Path, around: Place, zooms: range) -> None:
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        db.execute("INSERT INTO metadata VALUES ('attribution', '&copy; <b>Made-up</b> Survey')")
        for zoom, x, y in (tile_at(around, zoom) for zoom in zooms):
            for column, row in ((x + i, y + j) for i in range(-2, 3) for j in range(-2, 3)):
                tile = (zoom, column, 2**zoom - 1 - row, png(zoom, column, row))
                db.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", tile)
