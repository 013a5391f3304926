"""An rtl_tcp server that really retunes, with a beacon on 406 MHz and its homer on 121.5."""

import contextlib
import math
import queue
import socket
import struct
import threading
import time
from collections import deque

from rig import run

RATE = 250_000
BLOCK_S = 0.02
BLOCK = round(2 * RATE * BLOCK_S)
QUEUED_S = 0.2  # What is on its way when a command is carried out.
SETTLING_S = 0.06  # The old band is still heard for this long.
USUAL_GAIN_DB = 40.2


def samples(folder, center, seconds, *what):
    file = folder / f"{len(list(folder.iterdir()))}.sigmf-meta"
    flags = ["--sample-format=cu8", f"--rate={RATE}", f"--center={center}"]
    run("synth", file, *flags, f"--duration={seconds}", *what)
    return file.with_suffix(".sigmf-data").read_bytes()


class DongleServer:
    """`bursts_s` are from the first client on. `homer_db` may be changed at any time."""

    def __init__(self, folder, message_hex, bursts_s):
        folder.mkdir()
        self.bursts_s, self.homer_db = bursts_s, 0.0
        # The burst starts after its second of noise, so that the two have one scale.
        both = samples(folder, 405_987_500, 2, f"{message_hex},at=1.1,cn0=50")
        self.noise, self.burst = both[: 2 * RATE], both[2 * RATE :]
        self.homer = samples(folder, 121_437_500, 6, "--homer=freq=121.502M,cn0=65", "--gain=-6")
        self.hz, self.gain_db, self.is_counting = 0, USUAL_GAIN_DB, False
        self.commands = queue.SimpleQueue()
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.device = f"rtl_tcp:127.0.0.1:{self.socket.getsockname()[1]}"
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        with contextlib.suppress(OSError), self.socket, self.socket.accept()[0] as client:
            client.sendall(b"RTL0" + struct.pack(">II", 5, 29))
            threading.Thread(target=self.listen, args=[client], daemon=True).start()
            began, queued, busy_until = time.monotonic(), deque(), 0
            for index in range(10**9):
                time.sleep(max(0, began + index * BLOCK_S - time.monotonic()))
                if index >= busy_until:
                    busy_until = index + self.obey()
                queued.append(self.block(index))
                if len(queued) > QUEUED_S / BLOCK_S:
                    client.sendall(queued.popleft())

    def listen(self, client):
        with contextlib.suppress(OSError):
            while len(command := client.recv(5, socket.MSG_WAITALL)) == 5:
                self.commands.put(struct.unpack(">Bi", command))

    def obey(self):
        """Carries out commands in their order, and says for how many blocks that keeps it busy."""
        while not self.commands.empty():
            code, value = self.commands.get()
            if code == 1:
                self.hz = value
                return SETTLING_S / BLOCK_S
            self.gain_db = value / 10 if code == 4 else self.gain_db
            self.is_counting = bool(value) if code == 7 else self.is_counting
        return 0

    def block(self, index):
        def cut(source, first=0):
            at = (index - first) * BLOCK % len(source)
            return source[at : at + BLOCK]

        if self.is_counting:
            return bytes((index * BLOCK + it) % 256 for it in range(BLOCK))
        if self.hz == 121_437_500:
            gain = 10 ** ((self.homer_db + self.gain_db - USUAL_GAIN_DB) / 20)
            scaled = (math.floor(128 + gain * (it - 127.5)) for it in range(256))
            return cut(self.homer).translate(bytes(min(max(it, 0), 255) for it in scaled))
        firsts = (round(it / BLOCK_S) for it in self.bursts_s)
        first = next((it for it in firsts if 0 <= index - it < 1 / BLOCK_S), None)
        return (
            cut(self.noise) if first is None or self.hz != 405_987_500 else cut(self.burst, first)
        )
