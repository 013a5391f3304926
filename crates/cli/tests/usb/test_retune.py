"""`Radio::retune`, through the example of that name."""

import os
import subprocess

import numpy as np
import pytest
from dongle import NOMINAL_DB, Dongle, Signal
from program import Running

RETUNE = os.environ["LUT406_RETUNE"]
# Each is at another distance from its band, so that samples of the one cannot pass for the other.
CARRIERS = {406.05e6: Signal(406.04e6, 40), 121.5e6: Signal(121.53e6, 40)}
HOPS = [(406.05e6, 40.2), (121.5e6, 40.2), (121.5e6, 28), (406.05e6, 44.5), (406.05e6, 32.8)]
PIECE = 256


@pytest.mark.parametrize(("model", "is_served"), [("R820T", False), ("V4", False), ("R820T", True)])
def test_every_sample_after_a_retune_has_the_new_frequency_and_gain(
    bus, tmp_path, model, is_served
):
    bus.plug("1-2", Dongle(*CARRIERS.values(), model=model))
    if is_served:
        bus.start("rtl_tcp", "-a", "127.0.0.1", stdout=subprocess.DEVNULL)
    # The first is not judged: a server begins with whatever it was tuned to.
    hops = [f"{hz}:{db}" for hz, db in [(300e6, 0), *HOPS]]
    device = "rtl_tcp:127.0.0.1" if is_served else "rtlsdr"
    lines, _ = Running(bus, RETUNE, device, tmp_path, *hops).finish()
    for index, ((band_hz, asked_db), line) in enumerate(zip(HOPS, lines[1:], strict=True), 1):
        center_hz, rate_hz, gain_db = map(float, line.split())
        assert gain_db == asked_db
        iq = (np.fromfile(tmp_path / f"{index}.cu8", "u1").astype("f4") - 127.5).view("c8")
        pieces = iq[: len(iq) // PIECE * PIECE].reshape(-1, PIECE)
        carrier = CARRIERS[band_hz]
        tone = np.exp(-2j * np.pi * (carrier.hz - center_hz) / rate_hz * np.arange(PIECE))
        levels_db = 20 * np.log10(abs(pieces @ tone) / PIECE / carrier.amplitude) + NOMINAL_DB
        # The noise moves a piece by 0.04 dB rms, and the gains are 4 dB apart or more.
        assert abs(levels_db - gain_db).max() < 1
