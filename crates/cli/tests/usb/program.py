"""Programs that run on the simulated bus."""

import json
import os
import queue
import subprocess
import threading
from dataclasses import dataclass

from dongle import Signal

LUT406 = os.environ["LUT406"]
HAS_SOAPY = "LUT406_SOAPY_MODULES" in os.environ
# Only a test that fails waits this long.
PATIENCE_S = 60


@dataclass
class Beacon:
    signal: Signal
    message: str


class Running:
    def __init__(self, bus, *command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        self.process = bus.start(*command, text=True, **pipes)
        self.log, self.printed, self.said = [], queue.Queue(), queue.Queue()
        for pipe, lines in (self.process.stdout, self.printed), (self.process.stderr, self.said):
            threading.Thread(target=self.follow, args=(pipe, lines), daemon=True).start()

    @staticmethod
    def follow(pipe, lines):
        with pipe:
            for line in pipe:
                print(line[:300].rstrip())
                lines.put(line)
        lines.put(None)

    def record(self):
        line = self.printed.get(timeout=PATIENCE_S)
        assert line, "it has ended"
        return json.loads(line)

    def wait_to_say(self, words):
        while line := self.said.get(timeout=PATIENCE_S):
            self.log.append(line)
            if words in line:
                return line
        raise AssertionError(f"it has ended without saying {words!r}")

    def finish(self, status=0):
        """Gives the lines that are still to be read, and all that it has said."""
        assert self.process.wait(PATIENCE_S) == status
        self.log += iter(self.said.get, None)
        return list(iter(self.printed.get, None)), "".join(self.log)

    def stop(self):
        self.process.terminate()
        return self.finish()


def listen(bus, flags=""):
    # A program that hears nothing ends by itself, and fails the test that waits for it.
    limit = [] if "--duration" in flags else [f"--duration={PATIENCE_S / 2}"]
    return Running(bus, LUT406, "listen", "--output=json", "--search=quick", *limit, *flags.split())


def refusal(bus, flags=""):
    return listen(bus, flags).finish(status=1)[1]


def devices(bus):
    lines, _ = Running(bus, LUT406, "devices", "--output=json").finish()
    return [json.loads(line)["device"] for line in lines]
