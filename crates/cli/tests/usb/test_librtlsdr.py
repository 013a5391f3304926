"""librtlsdr's own programs on the simulated dongle: the check of the model, and of the driver."""

import json
import os
import re
import subprocess
import time

import pytest
from dongle import Dongle
from program import LUT406, PATIENCE_S, Running, listen

# Debian 12's librtlsdr does not know the Blog V4.
NEW_RTL_SDR = os.environ.get("LUT406_NEW_RTL_SDR")
with_new = pytest.mark.skipif(not NEW_RTL_SDR, reason="librtlsdr 2.0.3 is not at hand")
MODELS = ["R820T", pytest.param("V4", marks=with_new)]

# The tuner's bits that may differ. librtlsdr narrows the filter to the rate, and moves the
# intermediate frequency, and so the oscillator, to suit it.
MAY_DIFFER = {0x0A: 0x10, 0x0B: 0xEF, 0x14: 0xFF, 0x15: 0xFF, 0x16: 0xFF}
# The driver also differs in the current of the synthesiser's charge pump, in when the filter may
# widen for a weak signal, and in how fast the automatic gain recovers.
MAY_DIFFER |= {0x11: 0x30, 0x1E: 0x23}
# librtlsdr 2 differs from 0.6 too: in the loop-through, the filter's gain, and the supplies of the
# first amplifier and the synthesiser.
MAY_DIFFER |= {0x05: 0x80, 0x06: 0x22, 0x12: 0x86, 0x17: 0x10}


def rtl_sdr(bus, model, flags):
    return Running(bus, "rtl_sdr" if model == "R820T" else NEW_RTL_SDR, *flags.split())


def state(dongle, running):
    deadline = time.monotonic() + PATIENCE_S
    while not dongle.count:
        assert running.process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)
    # What a program that is killed has written stays as it is.
    running.process.kill()
    running.process.wait()
    found = {hex(at): dongle.tuner.registers[at] & ~MAY_DIFFER.get(at, 0) for at in range(32)}
    found |= {"rate": dongle.rate_hz(), "gain": dongle.tuner.gain_db(), "pins": dongle.pins()}
    return dongle.center_hz(), found


@pytest.mark.parametrize("model", [*MODELS, pytest.param("V4L", marks=with_new)])
def test_librtlsdr_receives_a_burst_from_the_model(bus, beacons, tmp_path, model):
    bus.plug("1-2", Dongle(beacons[0].signal, model=model))
    file = tmp_path / "capture.cu8"
    rtl_sdr(bus, model, f"-f 405.8M -s 1.024M -g 40 -n 1800000 {file}").finish()
    flags = ["--rate=1.024M", "--center=405.8M", "--search=quick", "--output=json"]
    lines = subprocess.check_output([LUT406, "replay", file, *flags]).splitlines()
    assert beacons[0].message in [json.loads(line).get("message_hex") for line in lines]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("hz", "rate_hz"), [(405.8e6, 1.024e6), (121.25e6, 2.4e6), (1544.25e6, 1e6)]
)
def test_the_dongle_ends_up_set_as_librtlsdr_sets_it(bus, model, hz, rate_hz):
    dongle = bus.plug("1-2", Dongle(model=model))
    their_hz, theirs = state(dongle, rtl_sdr(bus, model, f"-f {hz} -s {rate_hz} -g 40 /dev/null"))
    bus.unplug("1-2")
    bus.plug("1-2", dongle)
    our_hz, ours = state(dongle, listen(bus, f"--band {hz + 250e3} --rate {rate_hz}"))
    assert ours == theirs
    # Each rounds in its own way. A good dongle's crystal is true to 1 ppm.
    assert [our_hz, their_hz] == pytest.approx([hz, hz], rel=1e-6)


def test_each_of_librtlsdr_s_gains_is_the_same_here(bus, tmp_path):
    dongle = bus.plug("1-2", Dongle())
    line = Running(bus, "rtl_test", "-t").finish()[1].partition("Supported gain values")[2]
    gains = [float(it) for it in re.findall(r"\d+\.\d", line.splitlines()[0])]
    assert len(gains) == 29
    seen, sample = [], dongle.samples_until

    def note_gain(now_s):
        if (data := sample(now_s)) and dongle.tuner.gain_db() not in seen:
            seen.append(dongle.tuner.gain_db())
        return data

    dongle.samples_until = note_gain
    hops = [f"406.05M:{db}" for db in gains]
    lines, _ = Running(bus, os.environ["LUT406_RETUNE"], "rtlsdr", tmp_path, *hops).finish()
    assert seen == gains == [float(line.split()[2]) for line in lines]
