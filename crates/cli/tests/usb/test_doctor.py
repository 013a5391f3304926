"""`lut406 doctor` with the built-in driver."""

import numpy as np
from dongle import Dongle, Signal
from program import LUT406, Running, listen


def doctor(bus, status, *flags):
    """The report, on one line."""
    lines, _ = Running(bus, LUT406, "doctor", *flags).finish(status)
    return " ".join("".join(lines).split())


def test_no_dongle_and_one_in_use_are_named(bus):
    assert "FAULT Radio: no radio found" in doctor(bus, 1)
    bus.plug("1-2", Dongle())
    listen(bus).wait_to_say("status")
    assert "another program is using it" in doctor(bus, 1)


def test_a_blog_v4_with_an_antenna_and_a_beacon_passes(bus, beacons):
    # A tone of 400 Hz that swings the carrier by 50 kHz.
    phases = 50e3 / 400 * np.sin(2 * np.pi * np.arange(1000) / 1000)
    broadcast = Signal(88.9e6, 60, np.exp(1j * phases).astype("c8"), 400e3)
    bus.plug("1-2", Dongle(beacons[0].signal, broadcast, model="V4"))
    # A busy computer may lose samples, which is a fault.
    running = Running(bus, LUT406, "doctor", "--search=quick", "--duration=6")
    report = " ".join("".join(running.finish(running.process.wait(120))[0]).split())
    for finding in "ok Radio", "ok Gain", "ok Antenna: A broadcast on 88.9 MHz", "ok Beacon":
        assert finding in report
