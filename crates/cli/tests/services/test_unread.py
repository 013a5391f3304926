"""A beacon that cannot be read, on the page and at the broker."""

import json
import subprocess

import pytest
from browser import PHONE
from rig import SAMPLES, run, wait_until

RECEIVER = ["replay", "-", *SAMPLES, "--search", "quick"]
PAGE = ["--http", "0", "--tiles", "none"]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    file = tmp_path_factory.mktemp("damaged") / "damaged.sigmf-meta"
    run("synth", file, *SAMPLES, "fgb,flip=12,cn0=56,bursts=3,period=5")
    return file.with_suffix(".sigmf-data").read_bytes()


def test_it_is_listed_with_its_guess_marked_and_can_be_homed_on(start, page, samples):
    station = start(*RECEIVER, *PAGE)
    page.open(station.url)
    page.wait_for("#beacons", "No beacon has been heard yet")
    station.feed(samples)
    station.process.stdin.close()
    page.wait_for("#beacons", "3 bursts")
    guess = station.get("api/unread")[0]["guessed_id"]
    assert f"Guess: {guess}?" in page.text("#beacons")
    assert "No beacon" not in page.text("#beacons")
    assert "Only a guess" in page.text("#detail")
    assert not page.text("#alarms")
    assert station.get("api/beacons") == []
    page.shoot("unread")

    page.resize(*PHONE, "light")
    page.click("#view")
    page.wait_for("#signal", "dB-Hz")
    assert abs(int(page.text("#signal b")) - 56) <= 3
    assert f"Guess: {guess}?" in page.text(".who")
    assert not page.overflows()
    page.shoot("unread-homing")
    assert not page.errors()


def test_it_crosses_the_broker_on_its_own_topic(start, page, broker, samples, tmp_path):
    broker.start()
    alerts = tmp_path / "alerts"
    hook = ["--alert-unread", "--on-alert", f"cat >> {alerts}"]
    serve = start("serve", "--mqtt", broker.url, *PAGE, *hook)
    wait_until(lambda: (serve.get("api/status")["mqtt"] or {}).get("connected"))
    # The broker holds what comes for this subscriber until it is back.
    subscribe = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-c", "-i", "test"]
    subscribe += ["-q", "1", "-F", "%t", "-t", "lut406/+/bursts", "-t", "lut406/+/unread"]
    subprocess.run([*subscribe, "-E"], check=True)
    receiver = start(*RECEIVER, "--mqtt", broker.url, "--station", "ridge")
    receiver.feed(samples)
    receiver.finish()
    topics = subprocess.check_output([*subscribe, "-C", "3", "-W", "60"], text=True)
    assert topics.split() == ["lut406/ridge/unread"] * 3

    page.open(serve.url, *PHONE)
    page.wait_for("#alarms", "Unread beacon")
    page.wait_for("#beacons", "3 bursts")
    assert not page.overflows()
    page.shoot("unread-phone")

    alert = json.loads(wait_until(lambda: alerts.exists() and alerts.read_text()))
    assert alert["station"] == "ridge"
    broker.publish("lut406/ridge/unread", alert | {"event": "UNREAD-/../x"})
    wait_until(lambda: serve.get("api/status")["mqtt"]["malformed"] == 1)
    serve.interrupt()
    assert len(alerts.read_text().splitlines()) == 1
