"""A deaf station, as its page, its team and Prometheus see it."""

import json
import random
import struct
import subprocess

from browser import PHONE
from rig import wait_until

LISTEN = ["listen", "--device", "-", "--sample-format", "cf32", "--rate", "48k"]
TUNED = ["--center", "406.025M", "--search", "quick", "--http", "0", "--tiles", "none"]
NAME = 'ridge "2" \\ <b>'
LABEL = r'station="ridge \"2\" \\ <b>"'


def noise(rms):
    """Half a second."""
    draw = random.Random(406)
    return struct.pack("<48000f", *(draw.gauss(0, rms) for _ in range(48000)))


def play_until(station, samples, condition):
    wait_until(lambda: station.feed(samples) or condition())


def metrics(station):
    """The value of each series, once promtool has passed them."""
    text = station.read("metrics").decode()
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    samples = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    assert len(dict(samples)) == len(samples)
    return {series: float(value) for series, value in samples}


def test_a_lost_antenna_turns_the_light_and_shows_in_the_chart(start, page):
    station = start(*LISTEN, *TUNED, "--station", NAME, "--reference-beacon", "2024F72524FFBFF")
    normal, lost = noise(0.03), noise(0.001)
    page.open(station.url)
    play_until(station, normal, lambda: len(station.get("page/noise")["spans"]) > 12)
    play_until(station, normal, lambda: page.texts("#lights .good") == ["Receiving"])
    before = metrics(station)

    play_until(station, lost, lambda: page.texts("#lights .bad") == ["Noise collapsed"])
    assert "check the antenna" in page.text("#problems")
    play_until(station, lost, lambda: "-100" in page.texts("#noise text"))
    assert "-80" in page.texts("#noise text")
    assert page.is_in_sight("#noise")
    page.shoot("deaf")
    page.resize(*PHONE, "light")
    page.driver.execute_script("document.querySelector('#noise').scrollIntoView()")
    station.feed(lost)
    page.shoot("deaf-phone")
    assert not page.overflows()

    after = metrics(station)
    fault = f'lut406_fault{{{LABEL},part="noise"}}'
    level = f"lut406_noise_dbfs_per_hertz{{{LABEL}}}"
    assert (before[fault], after[fault]) == (0, 1)
    assert 27 < before[level] - after[level] < 32
    play_until(station, normal, lambda: page.texts("#lights .good") == ["Receiving"])
    assert page.errors() == []


def test_a_team_is_told_of_a_deaf_receiver_and_sees_where_it_skips_work(
    start, page, broker, tmp_path
):
    broker.start()
    hook = ["--on-fault", 'echo "$LUT406_FAULT $LUT406_TEXT" >> told', "--fault-delay", "0.1"]
    serve = start("serve", "--mqtt", broker.url, "--http", "0", "--tiles", "none", *hook)
    health = {
        "live": True,
        "jammed_hz": [{"start": 406.0302e6, "end": 406.0318e6}],
        "skipped_hz": [{"start": 406.06e6, "end": 406.07e6}],
        "deafness": [{"cause": "jamming", "text": "a strong signal stays"}],
    }
    status = json.dumps({"online": True, "health": health}).encode()
    told = tmp_path / "told"
    wait_until(lambda: broker.publish("lut406/cape/status", status) or told.exists())
    wait_until(lambda: told.read_text().startswith("jamming Station cape, jamming down"))
    page.open(serve.url)
    page.wait_for("#health .bad", "Channel jammed")
    assert "Jammed406.030 to 406.032 MHz" in page.text("#health")
    assert "Work skipped at406.060 to 406.070 MHz" in page.text("#health")
    assert metrics(serve)['lut406_skipped_hertz{station="cape"}'] == 10_000


def test_a_damaged_history_shows_on_the_page(start, page, tmp_path):
    (tmp_path / "history.db").write_bytes(bytes(8192))
    station = start(*LISTEN, *TUNED, "--db", "history.db")
    page.open(station.url)
    page.wait_for("#problems", "it is damaged")
    assert page.texts("#lights .warn") == ["1 problem"]
