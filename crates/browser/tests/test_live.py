"""The microphone, a simulated dongle, and what is said when neither can be had."""

import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from browser import PHONE
from dongle import Dongle, Signal
from rig import run, wait_until

FAKE_USB = (Path(__file__).parent / "fake-usb.js").read_text()
FAKE_SOUND = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
FIRST = "1C7C000002FFBFF"

# Dates the blocks as if they had waited for a slow phone.
CLOCK = "const now = Date.now; window.shift = 0; Date.now = () => now() + window.shift;"


@pytest.fixture
def beacons(tmp_path):
    path = tmp_path / "air.sigmf-meta"
    scene = ["fgb,at=0.2,freq=406.031M,cn0=70", "sgb,at=1,cn0=70", "--duration=2.5", "--no-noise"]
    run("synth", path, *scene, "--sample-format=cf32", "--rate=250k")
    samples = np.fromfile(path.with_suffix(".sigmf-data"), np.complex64)
    return Signal(406.05e6, 1 / np.abs(samples).max(), samples, 250e3)


@pytest.fixture
def with_usb(launch, server):
    site = launch()
    site.inject(FAKE_USB)
    site.inject(f"{{ {CLOCK} }}")
    site.start(server.url, *PHONE)
    return site


def test_a_recording_played_as_the_microphone_decodes(launch, server, tmp_path):
    path = tmp_path / "scanner.wav"
    run("synth", path, "fgb,at=1,lat=46.52,lon=-4.31", "--audio=speaker", "--duration=3")
    site = launch(*FAKE_SOUND, f"--use-file-for-fake-audio-capture={path}")
    site.start(server.url, *PHONE)
    site.set_geolocation("granted")
    site.stand((46.5, -4.3))
    site.tap("Settings")
    site.shoot("browser-settings")
    site.fill(position="on")
    site.tap("Microphone")
    placed = wait_until(lambda: [it for it in site.records() if "station_position" in it])[0]
    assert (placed["hex_id"], placed["station_position"]["latitude"]) == (FIRST, 46.5)
    age = datetime.now(UTC) - datetime.fromisoformat(placed["burst"]["time"])
    assert abs(age.total_seconds()) < 600
    site.wait_for("#lights", "Receiving")
    site.shoot("browser-listening")
    site.click("#view")
    site.wait_for("#range", "2.4")
    site.shoot("browser-homing")
    site.click("#view")
    site.tap("Stop")
    site.wait_for("#progress", "Not listening. Heard")


def test_a_simulated_dongle_is_tuned_heard_and_put_to_sleep(with_usb, server, beacons):
    site = with_usb
    server.dongle = dongle = Dongle(beacons, model="V4")
    site.tap("Settings")
    site.fill(gain="29.7", search="quick")
    site.tap("Dongle")
    wait_until(lambda: {it["generation"] for it in site.records()} == {1, 2})
    heard = next(it for it in site.records() if it["hex_id"] == FIRST)
    assert heard["burst"]["frequency_hz"] == pytest.approx(406.031e6, abs=50)
    assert (dongle.tuner.gain_db(), dongle.was_powering) == (29.7, False)
    site.tap("Stop")
    wait_until(lambda: not dongle.is_on())
    site.tap("Dongle")
    site.wait_for("#progress", "Listening")
    server.dongle = None
    site.wait_for("#notices", "The dongle has stopped: it was unplugged")
    site.wait_for("#progress", "Not listening")


@pytest.mark.parametrize(("model", "words"), [("E4000", "lacks its tuner"), ("V4L", "V4 Lite")])
def test_a_dongle_that_would_hear_nothing_is_refused(with_usb, server, model, words):
    server.dongle = Dongle(model=model)
    with_usb.tap("Dongle")
    with_usb.wait_for("#notices", words)
    with_usb.wait_for("#progress", "Not listening")


def test_a_tab_that_slept_says_so(with_usb, server):
    site, server.dongle = with_usb, Dongle()
    site.tap("Dongle")
    site.wait_for("#progress", "Listening")
    site.cdp("Page.setWebLifecycleState", state="frozen")
    time.sleep(4)
    site.cdp("Page.setWebLifecycleState", state="active")
    site.wait_for("#notices", "this tab or its input was asleep")


def test_a_slow_device_rests_the_deep_search_and_then_says_what_it_missed(with_usb, server):
    site, server.dongle = with_usb, Dongle()
    site.tap("Dongle")
    site.wait_for("#progress", "Listening")
    site.driver.execute_script("shift = -2000")
    site.wait_for("#notices", "too slow for the deep search")
    site.driver.execute_script("shift = -5000")
    site.wait_for("#notices", "This device is too slow, and has missed")
    site.wait_for("#health", "Lost")
    site.shoot("browser-slow")


def test_a_refused_microphone_and_a_lack_of_webusb(launch, server):
    site = launch(FAKE_SOUND[0])
    site.inject("delete Navigator.prototype.usb")
    site.start(server.url)
    site.cdp("Browser.setPermission", permission={"name": "microphone"}, setting="denied")
    site.tap("Microphone")
    site.wait_for("#notices", "The microphone was refused")
    site.tap("Dongle")
    site.wait_for("#notices", "This browser has no WebUSB")


def test_an_insecure_origin_says_what_it_lacks_and_still_decodes(launch, server):
    site = launch()
    site.start(server.url.replace("127.0.0.1", "plain.test"))
    site.wait_for("#notices", "did not come over HTTPS")
    site.tap("Microphone")
    site.wait_for("#notices", "the microphone only over HTTPS")
    site.tap("Dongle")
    site.wait_for("#notices", "USB only over HTTPS")
    site.tap("Demo")
    site.wait_for("#progress", "Finished: 7 bursts")
