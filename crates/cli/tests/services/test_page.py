"""The page as a station at rest shows it."""

import http.server
import threading
from datetime import datetime, timedelta, timezone
from pathlib import Path
from statistics import fmean

import pytest
from browser import PHONE
from rig import EPIRB, SAMPLES, encode, run, wait_until
from selenium import webdriver

RECORDINGS = Path(__file__).parents[4] / "recordings"
DEMO = RECORDINGS / "demo.sigmf-meta"


def test_the_demo_stays_up_until_interrupted(start, page):
    replay = start("replay", DEMO, "--http", "0", "--tiles", "none", "--output", "json")
    replay.wait_to_say("stays up until Ctrl-C")
    page.open(replay.url)
    records = replay.records()
    wait_until(lambda: len(page.texts(".mark")) == len(page.texts(".marker")) == len(records) > 0)
    assert sorted(page.texts(".card .hex-id")) == sorted(record["hex_id"] for record in records)
    assert not page.texts("#alarms *")
    page.shoot("demo")

    first = records[0]
    page.click(f".marker[data-id='{first['hex_id']}'] .pin")
    wait_until(lambda: page.fields().get("message_hex") == first["message_hex"])
    assert {name.split(".")[0] for name in page.fields()} == set(first)
    pin = f".marker[data-id='{first['hex_id']}'] .pin"
    before = page.column(pin)
    drag = webdriver.ActionChains(page.driver)
    drag.drag_and_drop_by_offset(page.driver.find_element("id", "map"), 100, 0).perform()
    assert page.column(pin) == pytest.approx(before + 100, abs=1)
    page.click("#filters .self_test")
    wait_until(lambda: page.texts(".card .badge") == ["Self-test"])
    assert page.errors() == []

    replay.interrupt()
    page.wait_for("#problems", "does not answer")


def test_an_emergency_on_a_desktop_and_a_phone(start, page, tmp_path):
    drift = [(48.1522, -5.0811), (48.1611, -5.0522), (48.1756, -5.0311)]
    sent = [encode(**EPIRB, position={"latitude": lat, "longitude": lon}) for lat, lon in drift]
    beacons = [
        f"{m['message_hex']},at={2 + 25 * i},freq=406.0311M,cn0={43 + 2.5 * i}"
        for i, m in enumerate(sent)
    ]
    beacons += [
        "sgb,at=11,cn0=56,lat=48.47,lon=-4.98,bursts=2,period=30",
        "fgb,at=19,freq=406.0399M,cn0=58,country=232,lat=48.18,lon=-4.68,self-test",
        "CE3000000000000DBD0E4024710293,at=6,freq=406.022M,cn0=42,bursts=2,period=30",
    ]
    scene = tmp_path / "drill.sigmf-meta"
    began = (datetime.now(timezone.utc) - timedelta(seconds=56)).isoformat()
    run("synth", scene, *SAMPLES, "--duration", "56", "--start-time", began, *beacons)
    flags = [
        "--http",
        "0",
        "--tiles",
        "none",
        "--station",
        "Saint-Mathieu",
        "--location",
        "48.33,-4.77",
    ]
    replay = start("replay", scene.name, "--search", "quick", *flags)
    replay.wait_to_say("stays up until Ctrl-C")

    page.open(replay.url)
    page.wait_for("#alarms", sent[0]["hex_id"])
    assert page.texts(".card .badge")[0] == "Distress" and page.driver.title.startswith("DISTRESS")
    assert page.texts(".position strong") == ["48°10.533′N 005°01.867′W"]
    assert page.texts("#stations td")[2:] == ["25.9 km", "229°T"]
    page.click("#fit")
    page.shoot("desktop")
    page.resize(390, 844, "light")
    page.shoot("phone")
    assert not page.overflows()
    page.resize(*PHONE, "light")
    page.click(".card.test")
    page.shoot("phone-chosen")
    wait_until(lambda: page.is_in_sight("#detail .title"))
    assert page.is_in_sight("#map") and page.is_in_sight("#lights")
    assert page.errors() == []


def test_updates_by_itself_and_shows_text_as_text(start, broker, page):
    broker.start()
    serve = start("serve", "--mqtt", broker.url, "--http", "0", "--tiles", "none")
    page.open(serve.url, 390, 1500)
    page.wait_for("#beacons", "No beacon")
    page.wait_for("#health", "Connected")
    markup = '"><b id=planted>' + "x" * 40
    record = encode(**EPIRB, position={"latitude": -17, "longitude": 179.9})
    for name, longitude in [(markup, -179.9), ("Labasa", 179.4)]:
        location = {"latitude": -16.8, "longitude": longitude}
        broker.publish(
            f"lut406/{name}/status",
            {"online": True, "location": location, "health": {"source": markup}},
        )
        burst = {
            "toa_s": 1,
            "cn0_dbhz": 40,
            "time": datetime.now(timezone.utc).replace(microsecond=0).isoformat(),
        }
        record.setdefault("burst", burst)
        broker.publish(f"lut406/{name}/bursts", record)
    wait_until(lambda: sorted(page.texts(".tabs button")) == [markup, "Labasa"])
    assert page.fields()["station"] == markup
    assert not page.texts("#planted") and not page.overflows()
    # The stations are on either side of the date line, and the map takes the short way.
    assert page.texts(".scale text")[0] in ["10 km", "20 km", "50 km"]
    page.shoot("team")
    assert page.errors() == []


def test_says_what_is_in_doubt(start, broker, page):
    broker.start()
    serve = start("serve", "--mqtt", broker.url, "--http", "0", "--tiles", "none")
    page.open(serve.url)
    page.wait_for("#health", "Connected")
    began = datetime.now(timezone.utc) - timedelta(seconds=200)

    def hear(seconds, latitude, self_test, **judged):
        record = encode(**EPIRB, position={"latitude": latitude, "longitude": -5})
        burst = {"toa_s": seconds, "time": (began + timedelta(seconds=seconds)).isoformat()}
        heard = record | {"self_test": self_test, "burst": burst | judged}
        broker.publish("lut406/ridge/bursts", heard)
        wait_until(lambda: len(page.texts(".bursts button")) == seconds // 50 + 1)

    def panels_that_say(words):
        panels = ["#alarms", "#beacons", "#detail"]
        return [words in "".join(page.texts(panel)).lower() for panel in panels]

    hear(0, 48, None)
    assert panels_that_say("distress or self-test") == [True] * 3
    assert panels_that_say("confirmed") == [False] * 3
    hear(50, 48, None, confirmed=False)
    assert panels_that_say("unconfirmed") == [True] * 3
    page.shoot("unconfirmed")
    page.resize(390, 1500, "light")
    page.shoot("unconfirmed-phone")
    assert not page.overflows()
    hear(100, 48, False, confirmed=True)
    assert panels_that_say("distress or self-test") == [False] * 3
    assert not page.texts(".unconfirmed") and not page.texts(".caution")
    hear(150, 48.1, False, confirmed=False)
    assert panels_that_say("unconfirmed") == [True] * 3
    assert page.errors() == []


def test_tiles_are_drawn_and_can_be_turned_off(start, page):
    asked = []

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tiles = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}"
        listen = start(
            "replay", "-", *SAMPLES, "--http", "0", "--tiles", tiles, "--location", "52.52,13.40"
        )
        page.open(listen.url)
        wait_until(lambda: "/11/1100/671" in asked and page.texts("#tiles .loaded"))
        page.click("#zoom-out")
        wait_until(lambda: "/10/550/335" in asked)
        page.click("#use-tiles")
        assert not page.texts("#tiles img")
        server.shutdown()


def test_a_clock_that_is_a_day_behind_hides_no_banner(start, page, broker, tmp_path):
    broker.start()
    flags = ["--db", tmp_path / "team.db", "--http", "0", "--tiles", "none", "--mqtt", broker.url]
    serve = start("serve", *flags, "--on-alert", "./alret.sh")
    yesterday = datetime.now(timezone.utc) - timedelta(days=1)
    burst = {"toa_s": 1.0, "time": yesterday.isoformat()}
    record = encode(**EPIRB, position={"latitude": 48.3, "longitude": -4.8}) | {"burst": burst}
    wait_until(lambda: broker.publish("lut406/ridge/bursts", record) or serve.get("api/beacons"))
    page.open(serve.url)
    page.wait_for("#alarms", "48.30000")
    page.wait_for("#problems", "records from ridge came 24 h after their time")
    page.wait_for("#problems", "the alert will be tried again")
    page.shoot("problems")


def test_satellites_give_a_fix_stored_beacons_and_the_sky(start, page, broker, tmp_path):
    run("synth", tmp_path / "g.sigmf-meta", "--downlink", "galileo", "fgb,lat=52.1,lon=-11.3")
    flags = ["--orbits", RECORDINGS / "invented.tle", "--location", "48.36,-4.57", "--db", "g.db"]
    replay = start("replay", "g.sigmf-meta", *flags, "--http", "0", "--tiles", "none")
    replay.wait_to_say("stays up until Ctrl-C")
    page.open(replay.url)
    page.wait_for(".computed", "95 % ellipse")
    page.click(".card")
    wait_until(lambda: page.texts(".fixed .ellipse"))
    fix, *_ = replay.get("api/beacons")[0]["fix"]["candidates"]
    assert f"{fix['latitude']:.5f}, {fix['longitude']:.5f} within" in page.text(".computed")
    assert page.texts(".card .route") == ["Relayed"]
    up = [str(satellite["number"]) for satellite in replay.get("api/satellites")["satellites"]]
    assert up and sorted(page.texts("#sky td:nth-child(2)")) == sorted(up)

    broker.start()
    start("serve", "--db", "g.db", "--mqtt", broker.url)
    relay = {"downlink": "sarr-1", "channel": "processed", "stored": True}
    record = encode(**EPIRB, position={"latitude": -30, "longitude": 60}) | {"relay": relay}
    wait_until(lambda: broker.publish("lut406/far/bursts", record) or page.texts(".card.stored"))
    assert "age unknown" in page.text(".card.stored") and not page.texts("#alarms *")
    page.shoot("satellites")
    assert page.errors() == []


def test_a_burst_stands_out_of_the_waterfall_of_audio(start, page, tmp_path):
    run("synth", tmp_path / "fm.wav", "--audio", "speaker", "--duration", "12", "fgb,at=6")
    replay = start("replay", "fm.wav", "--http", "0", "--tiles", "none")
    replay.wait_to_say("stays up until Ctrl-C")
    update = replay.get("page/waterfall")

    def mean_db(time_s, share):
        levels = next(row for row in update["rows"] if row["time_s"] >= time_s)["levels"]
        return update["floor_db"] + update["step_db"] * fmean(levels[: int(share * len(levels))])

    # The colours are dark up to 4 dB, and a burst is in the lowest tenth of the band.
    assert max(mean_db(time_s, 1) for time_s in [3, 4, 5, 8, 9, 10]) < 4 < mean_db(6.25, 0.1)
    page.open(replay.url)
    wait_until(lambda: page.texts(".mark"))
    page.shoot("audio")
