"""A search as docs/reference/search.md describes it."""

import http.server
import json
import os
import re
import signal
import socket
import subprocess
import threading
import tty
from contextlib import closing
from datetime import datetime, timedelta, timezone
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import PHONE
from field import BYTES_PER_S, Car, Gpsd, Radio, course, mbtiles, nmea, png, tile_at
from rig import BINARY, EPIRB, PATIENCE_S, SAMPLES, encode, run, stored, wait_until

MANUAL = Path(__file__).parents[4] / "docs/reference/maps.md"
BEACON = (48.4, -3.9)  # Whole steps of 4″, so it is sent exactly.
ROAD = [(48.36, -3.96), (48.365, -3.935), (48.372, -3.91), (48.385, -3.888), (48.396, -3.89)]
ALARM = [1400, 1050, 1400, 1050]
LISTEN = ["listen", "--device", "-", *SAMPLES, "--search", "quick", "--http", "0"]


def epirb(place=BEACON, **fields):
    position = place and {"position": {"latitude": place[0], "longitude": place[1]}}
    return encode(**(EPIRB | fields), **(position or {}))


def bursts(folder, message, levels):
    """A second of noise, and then two seconds with a burst for each level."""
    sent = [f"{message['message_hex']},at={1.2 + 2 * i},cn0={cn0}" for i, cn0 in enumerate(levels)]
    length = ["--duration", str(1 + 2 * len(levels))]
    run("synth", folder / "air.sigmf-meta", *SAMPLES, *length, "--gain=-3", *sent)
    data = (folder / "air.sigmf-data").read_bytes()
    starts = range(BYTES_PER_S, len(data), 2 * BYTES_PER_S)
    return data[:BYTES_PER_S], [data[at : at + 2 * BYTES_PER_S] for at in starts]


def shows_the_way(page, place, unit_km=1):
    """Each figure is within half of its last digit, after a first rounding of the range to 10 m."""
    km, degrees = course(place, BEACON)
    script = (
        "return ['#range .value', '#bearing b'].map((s) => document.querySelector(s)?.textContent)"
    )
    distance, bearing = page.driver.execute_script(script)
    if not (found := re.fullmatch(r"([\d.]+)(m|km|NM)", distance or "")):
        return False
    shown, step = (float(found[1]) / 1000, 0.01) if found[2] == "m" else (float(found[1]), 0.1)
    is_near = abs(shown - km / unit_km) <= (step + 0.01) / 2
    return is_near and abs(int(bearing) - degrees) <= 0.55 and (shown, int(bearing))


def test_a_drive_to_a_beacon(later, start, page, tmp_path):
    mbtiles(tmp_path / "hills.mbtiles", BEACON, range(10, 14))
    noise, air = bursts(tmp_path, epirb(), [42, 47, 53, 60, 68])
    gpsd = later.enter_context(closing(Gpsd()))
    car = Car(ROAD[0], gpsd.feed.sendall)
    flags = ["--gps", f"gpsd:127.0.0.1:{gpsd.port}", "--tiles", "hills.mbtiles", "--db", "car.db"]
    listen = start(*LISTEN, *flags)
    radio = Radio(listen, noise)
    page.open(listen.url, *PHONE, "light")
    page.wait_for("#lights .good", "GPS")
    page.turn_sound_on()
    page.click("#view")
    page.wait_for("#homing", "No beacon")

    readings = []
    for number, (place, burst) in enumerate(zip(ROAD, air)):
        car.drive(place, steps=5)
        wait_until(lambda: not car.road)
        radio.play(burst)
        wait_until(lambda: len(page.texts(".trail circle")) == number + 1)
        readings.append(wait_until(lambda: shows_the_way(page, place)))
        if number == 0:
            assert page.tones()[:4] == ALARM and page.is_in_sight("#silence")
            page.shoot("drive-alarm")
            page.click("#silence")
            silenced = len(page.tones())
    ranges, bearings = zip(*readings)
    assert (
        list(ranges) == sorted(set(ranges), reverse=True) and bearings[0] < 90 < 270 < bearings[-1]
    )
    ticks = page.tones()[silenced:]
    assert len(ticks) == 4 and ticks == sorted(ticks)
    assert "rising" in page.text("#signal") and "left" in page.text("#bearing")
    assert page.text("#countdown .label") == "Next burst" and "stays on" in page.text(".footing")
    assert page.texts(".trail circle.shade-0") and page.texts(".trail polyline.shade-4")

    # The view is closer than the finest tiles, and the right one is enlarged under the car.
    under = """const { x, y } = document.querySelector(".searcher path").getBoundingClientRect();
        return [...document.querySelectorAll("#tiles .loaded")].filter((tile) => {
            const { left, right, top, bottom } = tile.getBoundingClientRect();
            return left < x && x < right && top < y && y < bottom;
        }).map((tile) => new URL(tile.src).pathname)"""
    path = "page/tiles/{}/{}/{}".format(*tile_at(ROAD[-1], 13))
    wait_until(lambda: page.driver.execute_script(under) == [f"/{path}"])
    assert listen.read(path) == png(*tile_at(ROAD[-1], 13))
    assert page.text("#credit") == "© Made-up Survey"
    page.shoot("drive")
    assert all(map(page.is_in_sight, ["#range", "#countdown", "#map", "#lights"]))
    assert not page.overflows()
    page.resize(*reversed(PHONE), "dark")
    page.shoot("drive-sideways")
    page.resize(*PHONE, "dark")

    # A burst has the nearest fix, which is at worst the last but one of its leg.
    for record, place, before in zip(stored(tmp_path / "car.db"), ROAD, [ROAD[0], *ROAD]):
        here = tuple(record["station_position"].values())
        assert course(here, place)[0] <= course(before, place)[0] / 5 + 0.001
        assert record["range_km"] == pytest.approx(course(here, BEACON)[0], abs=0.001)
        assert "clipped" not in record

    radio.play(bytes(min(max(128 + 6 * (x - 128), 0), 255) for x in air[-1]))
    page.wait_for("#cautions", "the level means nothing")
    assert page.text("#signal b") == "Clips" and stored(tmp_path / "car.db")[-1]["clipped"]
    car.stop()
    page.wait_for("#cautions", "Your position was lost")
    assert page.texts(".way b") == ["–", "–"] and "No GPS fix" in page.text("#lights")
    radio.play(air[0])
    wait_until(lambda: len(stored(tmp_path / "car.db")) == 7)
    assert not {"station_position", "range_km"} & set(stored(tmp_path / "car.db")[-1])
    page.shoot("drive-lost")
    assert page.errors() == []


def test_a_serial_gps_and_a_beacon_without_a_position(later, start, page, tmp_path):
    ours, port = os.openpty()
    later.callback(os.close, ours)
    later.callback(os.close, port)
    tty.setraw(port)
    tile = tile_at(ROAD[1], 9)
    (file := tmp_path / "map/{}/{}/{}.png".format(*tile)).parent.mkdir(parents=True)
    file.write_bytes(png(*tile))
    noise, air = bursts(tmp_path, epirb(None), [45, 62, 52])
    listen = start(*LISTEN, "--gps", tmp_path / "gps", "--tiles", "map")
    listen.wait_to_say("cannot read positions from")

    (tmp_path / "gps").symlink_to(os.ttyname(port))
    listen = start(*LISTEN, "--gps", tmp_path / "gps", "--tiles", "map")
    car, radio = Car(ROAD[0], lambda data: os.write(ours, data)), Radio(listen, noise)
    later.callback(car.stop)
    page.open(listen.url + "#/homing", *PHONE, "dark")
    page.wait_for("#lights .good", "GPS")
    for number, (place, burst) in enumerate(zip(ROAD, air)):
        car.drive(place, steps=2)
        wait_until(lambda: not car.road)
        radio.play(burst)
        wait_until(lambda: len(page.texts(".trail circle")) == number + 1)
    assert "Follow the signal" in page.text("#cautions") and not page.texts("#range")
    shades = "return [...document.querySelectorAll('.trail circle')].map((it) => it.classList[0])"
    first, best, last = page.driver.execute_script(shades)
    assert first < last < best and "Strongest" in page.text(".trail")
    wait_until(lambda: page.texts("#tiles .loaded"))
    page.shoot("drive-by-signal")
    assert page.errors() == []


def test_a_fix_grows_old_everywhere_while_the_station_hangs(later, start, page, tmp_path):
    log = later.enter_context((tmp_path / "growing.nmea").open("wb", buffering=0))
    later.callback(Car(ROAD[0], log.write).stop)
    wait_until(log.tell)
    noise, air = bursts(tmp_path, epirb(), [50])
    listen = start(*LISTEN, "--gps", log.name, "--tiles", "none")
    Radio(listen, noise).play(air[0])
    page.open(listen.url)
    way = f"{course(ROAD[0], BEACON)[0]:.1f} km"
    page.wait_for(".card", way)
    page.wait_for("#lights .good", "GPS")

    listen.process.send_signal(signal.SIGSTOP)
    page.wait_for("#health", "Was here")
    assert "GPS" not in page.text("#lights .good") and way not in page.text(".card")
    listen.process.send_signal(signal.SIGCONT)
    page.wait_for(".card", way)


def test_the_phone_stands_in_and_keeps_its_position_to_itself(start, page, broker):
    broker.start()
    flags = ["--http", "0", "--tiles", "none", "--location", "48,-4", "--units", "nm,mgrs"]
    serve = start("serve", "--mqtt", broker.url, *flags)
    wait_until(lambda: broker.publish("lut406/car/bursts", epirb()) or serve.get("api/beacons"))

    page.stand(ROAD[0], accuracy=900)
    page.set_geolocation("granted")
    page.open(serve.url + "#/homing", *PHONE, "light")
    page.wait_for("#cautions", "not from you. This phone's position is too rough")
    wait_until(lambda: page.stand(ROAD[0]) or shows_the_way(page, ROAD[0], unit_km=1.852))
    assert "this phone" in page.text(".footing")
    grid = ["GeoConvert", "-m", "-p", "-1", "--input-string", "{} {}".format(*BEACON)]
    square = subprocess.check_output(grid, text=True).strip()
    assert page.text(".footing strong").replace(" ", "") == square
    asked = page.driver.execute_script("return performance.getEntries().map((it) => it.name)")
    assert any("api/status" in url for url in asked) and not any("48.3" in url for url in asked)
    page.shoot("homing-by-phone")
    page.click("#view")
    wait_until(lambda: page.is_in_sight("#position"))
    page.type("#position", "Deg,")
    page.wait_for(".card", "48°24.000′N 003°54.000′W")
    assert page.errors() == []


def test_a_log_places_a_replay_and_the_recipes_pass_it_on(later, start, tmp_path):
    began = datetime.now(timezone.utc).replace(microsecond=0) - timedelta(hours=1)
    log = (nmea(began + timedelta(seconds=2 * i), place) for i, place in enumerate(ROAD))
    (tmp_path / "drive.nmea").write_bytes(b"".join(log))
    message, name = epirb(), "<b>Jo's</b> $(touch planted) & co"
    (tmp_path / "names.csv").write_text(f"hex_id,name\n{message['hex_id']},{name}\n")
    sent = [f"{message['message_hex']},at={at}" for at in (3.8, 15)]
    run("synth", tmp_path / "air.sigmf-meta", "--start-time", began.isoformat(), *sent, "fgb,at=1")

    asked = []

    class Tracker(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()

    tracker = later.enter_context(http.server.HTTPServer(("127.0.0.1", 0), Tracker))
    threading.Thread(target=tracker.serve_forever, daemon=True).start()
    later.callback(tracker.shutdown)
    plotter = later.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    plotter.bind(("127.0.0.1", 0))
    plotter.settimeout(PATIENCE_S)
    section = MANUAL.read_text().split("## Other mapping tools")[1]
    recipes = re.findall(r"```sh\n(#!.*?)```", section, re.DOTALL)
    for number, recipe in enumerate(recipes):
        recipe = recipe.replace(":10110", f":{plotter.getsockname()[1]}")
        (tmp_path / f"{number}.sh").write_text(recipe.replace(":5055", f":{tracker.server_port}"))
    hook = " && ".join(f"sh {number}.sh" for number in range(len(recipes)))
    flags = ["--gps", "drive.nmea", "--names", "names.csv", "--db", "search.db", "--on-burst", hook]
    env = {"PATH": f"{Path(BINARY).parent}:{os.environ['PATH']}", "no_proxy": "*"}
    replay = start(
        "replay", "air.sigmf-meta", "--search", "quick", *flags, "--output", "json", **env
    )
    said = replay.finish()

    assert "burst command" not in said and "the GPS has none for" in said
    _, during, after = replay.records()
    assert tuple(during["station_position"].values()) == pytest.approx(ROAD[2], abs=1e-6)
    assert "station_position" not in after and not (tmp_path / "planted").exists()
    assert asked == [f"/?id={message['hex_id']}&lat=48.40000&lon=-3.90000"] * 2
    kml = (tmp_path / "beacons.kml").read_bytes()
    assert ElementTree.fromstring(kml).findtext(".//{*}Placemark/{*}name").endswith(f"({name})")
    waypoints = run("history", "--db", tmp_path / "search.db", "--output", "nmea").encode()
    target = f"$RATLL,99,4824.000,N,00354.000,W,{message['hex_id']},"
    assert plotter.recv(200).decode().startswith(target)
    for form, data in [("nmea", waypoints), ("kml", kml)]:
        (tmp_path / "passed").write_bytes(data)
        convert = ["gpsbabel", "-i", form, "-f", tmp_path / "passed", "-o", "geojson", "-F", "-"]
        points = json.loads(subprocess.check_output(convert))["features"]
        (point,) = [it for it in points if not it["properties"]["name"].startswith("RECEIVER")]
        assert point["geometry"]["coordinates"][:2] == pytest.approx(BEACON[::-1], abs=1e-6)
        assert point["properties"]["name"].startswith(message["hex_id"])


def test_the_team_sees_a_car_only_where_it_is(later, start, broker, tmp_path):
    broker.start()
    log = later.enter_context((tmp_path / "growing.nmea").open("wb", buffering=0))
    car = Car(ROAD[0], log.write)
    later.callback(car.stop)
    wait_until(log.tell)
    serve = start("serve", "--mqtt", broker.url, "--http", "0")
    listen = start(*LISTEN, "--gps", log.name, "--station", "car", "--mqtt", broker.url)

    def places():
        stations = serve.get("api/status")["stations"][1:]
        return [it["location"] and round(it["location"]["latitude"], 5) for it in stations]

    wait_until(lambda: places() == [ROAD[0][0]])
    car.drive(ROAD[1], steps=1)
    wait_until(lambda: places() == [ROAD[1][0]])
    listen.process.kill()
    wait_until(lambda: places() == [None])
