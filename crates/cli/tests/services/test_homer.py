"""A homer, from the radio to the page and the team."""

import itertools
import json
import os

import pytest
from browser import SMALL_PHONE
from dongle_server import USUAL_GAIN_DB, DongleServer
from rig import EPIRB, encode, free_port, run, wait_until

KEY = "a-key-that-is-long-enough"
PAGE = ["--http", "0", "--tiles", "none"]


@pytest.fixture(scope="module")
def beacon():
    return encode(**EPIRB)


def listen(start, server, *more):
    radio = ["--device", server.device, "--rate", "250k", "--search", "quick"]
    return start("listen", "--homer", *radio, "--output", "json", *PAGE, *more)


def level(page):
    text = page.text("#meter b").replace("\N{MINUS SIGN}", "-")
    return int(text) if text[-1:].isdigit() else None


def test_one_dongle_leads_a_searcher_to_the_homer(start, page, beacon, tmp_path):
    server = DongleServer(tmp_path / "air", beacon["message_hex"], [1])
    (tmp_path / "key").write_text(KEY)
    station = listen(start, server, "--key-file", "key")
    page.set_geolocation("granted")
    page.open(f"{station.url}#key={KEY}", *SMALL_PHONE)
    page.driver.execute_script("""localStorage.setItem("name", '"Kim"')""")
    page.wait_for("#homers", "Homer: 121.5020 MHz")
    page.wait_for("#homers", "Away from 406 MHz")
    page.shoot("homer-strip")
    page.click("#homers button")
    page.wait_for("#meter", "A homer.")
    page.wait_for("#sheet", "Both were heard at the same time")
    page.driver.execute_script("""window.pitches = [];
        const set = AudioParam.prototype.setTargetAtTime;
        AudioParam.prototype.setTargetAtTime = function (value, ...rest) {
            if (value > 100) pitches.push(value);
            return set.call(this, value, ...rest);
        }""")
    page.click("[data-key='mode tone']")
    first_db = wait_until(lambda: level(page))
    wait_until(lambda: page.driver.execute_script("return pitches.length"))

    # Closer in, the samples clip until the gain has come down.
    server.homer_db = 20
    wait_until(lambda: server.gain_db < USUAL_GAIN_DB)
    wait_until(lambda: level(page) == pytest.approx(first_db + 20, abs=1))
    page.wait_for("#meter", "The gain is down by")
    pitches = page.driver.execute_script("return pitches")
    assert pitches[-1] > 2 * pitches[0]

    # A beam whose lobe is from 60° to 80° turns on each time that the meter has caught up.
    # The clocks stand still, so that a slow computer loses neither the peak nor the position.
    page.driver.execute_script("""const [since, now] = [performance.now(), Date.now()];
        [performance.now, Date.now] = [() => since, () => now];
        Object.defineProperty(GeolocationPosition.prototype, "timestamp", { get: () => now })""")
    page.stand((48.3, -4.8))
    for heading, homer_db in [(10, 10), (60, 20), (80, 20), (80, 10), (130, 10)]:
        turn = """dispatchEvent(new DeviceOrientationEvent("deviceorientationabsolute",
            { absolute: true, alpha: 360 - arguments[0] }))"""
        if heading > 10:
            page.driver.execute_script(turn, heading)
        server.homer_db = homer_db
        wait_until(lambda: level(page) == pytest.approx(first_db + server.homer_db, abs=1))
        page.driver.execute_script(f"pitches.length = 0; {turn}", heading)
        wait_until(lambda: page.driver.execute_script("return pitches.length > 2"))
    page.wait_for("#sheet", "The peak is at")
    page.shoot("homer-meter")
    page.click("[data-key=peak]")
    [entry] = wait_until(lambda: station.get(f"api/beacons/{beacon['hex_id']}/search")["log"])
    assert entry["bearing_deg"] - entry["declination_deg"] == pytest.approx(70)
    assert entry["place"] == {"latitude": 48.3, "longitude": -4.8}
    assert page.errors() == []
    assert "it could have missed a new beacon" in station.interrupt()


def test_with_no_beacon_the_dongle_keeps_its_watch(start, beacon, tmp_path):
    server = DongleServer(tmp_path / "air", beacon["message_hex"], [])
    log = listen(start, server, "--duration", "2").finish()
    assert "away from 406 MHz 0% of the time" in log and "HOMER" not in log


def test_a_missing_second_radio_is_a_fault_and_the_watch_goes_on(start, beacon, tmp_path):
    server = DongleServer(tmp_path / "air", beacon["message_hex"], [6])
    hook = ["--on-fault", "echo $LUT406_FAULT $LUT406_STATE > fault", "--fault-delay", "0.2"]
    station = listen(start, server, "--homer-device", f"rtl_tcp:127.0.0.1:{free_port()}", *hook)
    wait_until(lambda: (tmp_path / "fault").exists() and station.records())
    assert "the homer's radio is dead" in station.get("api/status")["problems"][0]
    wait_until(lambda: (tmp_path / "fault").read_text() == "homer down\n")


def test_a_homer_that_lasts_alerts_the_team_once_and_a_short_one_never(start, broker, tmp_path):
    broker.start()
    alerts = tmp_path / "alerts"
    hook = ["--alert-homer", "--on-alert", f'echo "$LUT406_ALERT $LUT406_TEXT" >> {alerts}']
    flags = ["serve", "--db", "base.db", "--mqtt", broker.url, *hook, *PAGE]
    base = start(*flags)
    wait_until(lambda: (base.get("api/status")["mqtt"] or {}).get("connected"))
    for name, seconds in [("bench", 11), ("hangar", 41)]:
        file = tmp_path / f"{name}.sigmf-meta"
        run("synth", file, "--homer=old", "--rate=32k", f"--duration={seconds}")
        run("homer", file, "--station", name, "--location=48,-4", "--mqtt", broker.url)
    wait_until(lambda: len(base.get("api/homers")) == 2 + 8 and alerts.exists())
    base.interrupt()
    base = start(*flags)
    assert len(base.get("api/homers")) == 2 + 8
    base.interrupt()
    [alert] = alerts.read_text().splitlines()
    assert alert.startswith("homer HOMER, may be distress") and "by hangar" in alert


def test_the_demo_is_a_homer_in_every_format():
    demo = "recordings/homer.sigmf-meta"
    last = json.loads(run("homer", demo, "--output", "json").splitlines()[-2])
    assert last["kind"] == "swept" and last["frequency_hz"] == pytest.approx(121_501_200, abs=10)
    assert "HOMER" in run("homer", demo) and ",swept," in run("homer", demo, "--output", "csv")


@pytest.mark.skipif("LUT406_LONG" not in os.environ, reason="`.ci/homer` runs it")
def test_ten_minutes_lose_no_burst_and_follow_the_homer(start, beacon, tmp_path):
    intervals_s = itertools.cycle([47.5, 52.5, 52.5, 49.1, 47.5, 50.8])
    bursts_s = list(itertools.accumulate(itertools.islice(intervals_s, 11), initial=25))
    server = DongleServer(tmp_path / "air", beacon["message_hex"], bursts_s)
    station = listen(start, server, "--duration", "600", "--on-fault", "touch fault")
    count, swept = 0, 0
    while station.process.poll() is None:
        try:
            answer = station.get(f"page/homer?after={count}")
        except OSError:
            break
        count = answer["count"]
        swept += sum(any(it["sweep"] for it in each["readings"]) for each in answer["intervals"])
    print(station.finish(), f"The homer was followed for {swept / 60:.1f} % of the time.")
    assert len(station.records()) == len(bursts_s) and not (tmp_path / "fault").exists()
    assert swept / 10 >= 0.8 * 600
