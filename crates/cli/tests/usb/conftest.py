"""Tests against simulated dongles. `.ci/usb` runs them."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from dongle import Signal
from program import LUT406, Beacon
from usbfs import Bus


@pytest.fixture
def bus(tmp_path, monkeypatch):
    # A packaged program gets no SoapySDR module but the dongle's, and no sound card.
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))
    monkeypatch.setenv("ALSA_CONFIG_PATH", "/dev/null")
    if modules := os.environ.get("LUT406_SOAPY_MODULES"):
        [module] = Path(modules).rglob("librtlsdrSupport.so")
        monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(module))
    # Or else libudev, by which libusb lists devices, skips those that are not truly in sysfs.
    monkeypatch.setenv("SYSTEMD_DEVICE_VERIFY_SYSFS", "0")
    bus = Bus()
    yield bus
    bus.close()


@pytest.fixture(scope="session")
def beacons(tmp_path_factory):
    """Two beacons, each of which sends a burst every second."""

    def make(serial):
        meta = tmp_path_factory.mktemp("air") / "burst.sigmf-meta"
        flags = ["--no-noise", "--sample-format=cf32", "--rate=250k", "--center=406.04M"]
        beacon = f"fgb,at=0.2,freq=406.04M,serial={serial}"
        subprocess.run([LUT406, "synth", meta, *flags, "--duration=1", beacon], check=True)
        samples = np.fromfile(meta.with_suffix(".sigmf-data"), "c8")
        message = json.loads(meta.read_text())["annotations"][0]["core:comment"].split()[0]
        return Beacon(Signal(406.04e6, 5, samples, 250e3), message.rstrip(",;:"))

    return [make(1), make(2)]
