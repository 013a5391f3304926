"""What docs/reference/maps.md promises, as independent readers see it."""

import http.server
import json
import re
import select
import socket
import subprocess
import threading
import urllib.request
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

import aprslib
import pynmea2
import pytest
from field import course, nmea
from rig import EPIRB, PATIENCE_S, encode, free_port, run, wait_until
from takproto.functions import xml2message

MANUAL = Path(__file__).parents[4] / "docs/reference/maps.md"
ELT = {
    "protocol": "elt_dt",
    "country_code": 227,
    "id_type": "aircraft_address",
    "aircraft_address": "3944EF",
}
BEACON = (48.4, -3.9)  # Whole steps of 4″, so it is sent exactly.
RELAY = {"downlink": "galileo", "channel": "repeater"}


def message(place, kind=EPIRB, **fields):
    position = place and {"position": {"latitude": place[0], "longitude": place[1]}}
    return encode(**({"self_test": False} | kind | fields), **(position or {}))


class Base:
    """A `serve`, and a car that reports to it."""

    def __init__(self, start, broker, *flags, **env):
        self.broker, self.seconds = broker, count()
        self.serve = start("serve", "--mqtt", broker.url, "--http", "0", *flags, **env)
        probe = message(None, serial_number=1, self_test=True)
        wait_until(lambda: broker.publish("lut406/car/bursts", probe) or self.beacons())

    def beacons(self):
        return {it["hex_id"]: it for it in self.serve.get("api/beacons")}

    def hear(self, sent, confirmed=True, **more):
        now = datetime.now(UTC).isoformat()
        burst = {"toa_s": next(self.seconds), "time": now, "cn0_dbhz": 52, "confirmed": confirmed}
        self.broker.publish("lut406/car/bursts", sent | {"burst": burst} | more)
        return sent["hex_id"]

    def enter(self, hex_id, key, **entry):
        request = urllib.request.Request(
            f"{self.serve.url}api/beacons/{hex_id}/log",
            json.dumps({"id": f"{next(self.seconds):016}", "by": "Jo"} | entry).encode(),
            {"Authorization": f"Bearer {key}", "Content-Type": "application/json"},
        )
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()


@pytest.fixture
def later():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def base(start, broker):
    broker.start()
    return lambda *flags, **env: Base(start, broker, *flags, **env)


def recipe(folder, heading, swaps=()):
    """The command that runs the manual's script, with our own servers in place of real ones."""
    section = MANUAL.read_text().split(f"\n## {heading}\n")[1]
    script = re.search(r"```sh\n(#!.*?)```", section, re.DOTALL)[1]
    for theirs, ours in swaps:
        assert theirs in script
        script = script.replace(theirs, ours)
    (folder / "recipe.sh").write_text(script)
    return "sh recipe.sh"


def lines(path):
    return path.read_text().split("\n")[:-1] if path.exists() else []


def test_utm_links_and_targets_agree_with_other_readers(base, tmp_path):
    names = ["ID", "UTM", "GEO", "TLL"]
    hook = 'echo "' + "|".join(f"$LUT406_{name}" for name in names) + '" >> '
    team = base("--db", "team.db", "--on-alert", hook + "alerts", "--on-burst", hook + "bursts")
    # Norway and Svalbard have zones of their own, and the last is in the polar grid.
    places = [BEACON, (-33.9, 151.2), (60.5, 4.5), (78.2, 10.5), (0.1, -179.9), (-85.5, 20)]
    sent = {team.hear(message(it, serial_number=10 + n)): it for n, it in enumerate(places)}
    wait_until(lambda: len(lines(tmp_path / "alerts")) == len(sent))
    wait_until(lambda: set(lines(tmp_path / "alerts")) <= set(lines(tmp_path / "bursts")))
    history = ["history", "--db", tmp_path / "team.db"]
    text = run(*history, "--units", "utm")
    targets = [pynmea2.parse(it, check=True) for it in run(*history, "--output", "tll").split()]
    assert len({it.target_number for it in targets}) == len(sent)

    for hex_id, utm, geo, tll in (line.split("|") for line in lines(tmp_path / "alerts")):
        place = sent[hex_id]
        convert = ["GeoConvert", "--input-string", "{} {}".format(*place)]
        zone = subprocess.check_output([*convert, "-m", "-p", "-6"], text=True).strip()
        metres = subprocess.check_output([*convert, "-u"], text=True).split()[1:]
        assert utm.split() == [zone, *metres]
        assert team.beacons()[hex_id]["utm"] == utm and utm in text
        assert geo == "geo:{:.5f},{:.5f}".format(*place)
        (exported,) = [it for it in targets if it.target_name == hex_id]
        for target in [pynmea2.parse(tll, check=True), exported]:
            assert (target.latitude, target.longitude) == pytest.approx(place, abs=1e-5)


def test_a_beacon_without_a_position_is_told_by_its_receiver(base, tmp_path):
    team = base("--db", "team.db", "--on-alert", 'echo "$LUT406_TEXT$LUT406_GEO" >> alerts')
    car = {"latitude": 48.36, "longitude": -3.96}
    hex_id = team.hear(message(None), station_position=car)
    (text,) = wait_until(lambda: lines(tmp_path / "alerts"))
    assert text.endswith(
        "by car at 52 dB-Hz; the receiver, not the beacon, was at 48.36000, -3.96000"
    )
    for form in ["gpx", "kml"]:
        (tmp_path / form).write_text(run("history", "--db", tmp_path / "team.db", "--output", form))
        convert = ["gpsbabel", "-i", form, "-f", tmp_path / form, "-o", "geojson", "-F", "-"]
        (point,) = json.loads(subprocess.check_output(convert))["features"]
        assert point["geometry"]["coordinates"][:2] == [-3.96, 48.36]
        assert point["properties"]["name"] == f"RECEIVER 52 dB-Hz, not beacon {hex_id}"


def test_a_log_that_is_ahead_of_the_clock_gives_its_last_fix(start, tmp_path):
    now = datetime.now(UTC)
    past = (nmea(now + timedelta(seconds=it), (48.3, -3.9)) for it in range(600))
    (tmp_path / "gps.nmea").write_bytes(b"".join(past))
    serve = start("serve", "--db", "a.db", "--http", "0", "--gps", "gps.nmea")
    serve.wait_to_say("ahead of this computer's clock")

    def shown():
        with (tmp_path / "gps.nmea").open("ab") as log:
            log.write(nmea(datetime.now(UTC) + timedelta(seconds=600), BEACON))
        gps = serve.get("api/status")["gps"]
        return gps["is_current"] and gps["fix"]["latitude"] == pytest.approx(BEACON[0])

    wait_until(shown)


def test_caltopo_gets_only_sure_positions(base, later, tmp_path):
    asked = []

    class Mock(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()

    mock = later.enter_context(http.server.HTTPServer(("127.0.0.1", 0), Mock))
    threading.Thread(target=mock.serve_forever, daemon=True).start()
    later.callback(mock.shutdown)
    swaps = [("https://caltopo.com", f"http://127.0.0.1:{mock.server_port}")]
    team = base("--on-burst", recipe(tmp_path, "CalTopo", swaps), no_proxy="*")
    team.hear(message((1, 2), serial_number=2), confirmed=False)
    team.hear(message((3, 4), serial_number=3, self_test=True))
    team.hear(message(None, serial_number=4))
    hex_id = team.hear(message(BEACON))
    wait_until(lambda: asked)
    assert asked == [f"/api/v1/position/report/YOURKEY?id={hex_id}&lat=48.40000&lng=-3.90000"]


def test_an_aprs_object_is_made_and_killed(base, tmp_path):
    team = base("--on-alert", recipe(tmp_path, "APRS"))

    def read():
        files = (tmp_path / "aprs").glob("*.txt")
        return [aprslib.parse("N0CALL>APRS:" + file.read_text()) for file in files]

    hex_id = team.hear(message((-8.05, -3.9), ELT), confirmed=False)
    (alive,) = wait_until(read)
    assert alive["format"] == "object" and alive["alive"]
    assert (alive["latitude"], alive["longitude"]) == pytest.approx((-8.05, -3.9), abs=1e-4)
    assert alive["symbol_table"] + alive["symbol"] == "\\!"
    assert alive["comment"] == f"UNCONF Beacon {hex_id}"
    team.hear(message(None, ELT, cancellation=True))
    (killed,) = wait_until(lambda: [it for it in read() if not it["alive"]])
    assert all(killed[key] == alive[key] for key in ["object_name", "latitude", "longitude"])


def test_home_assistant_discovers_a_sensor_and_a_tracker(base, broker, tmp_path):
    ours = ["-h", "127.0.0.1", "-p", str(broker.port)]
    hook = recipe(tmp_path, "Home Assistant", [("-h homeassistant.local -p 1883", " ".join(ours))])
    name = 'Jo"s \\ $(touch planted)'
    hex_id = message(None, ELT)["hex_id"]
    (tmp_path / "names.csv").write_text(f"hex_id\tname\n{hex_id}\t{name}\n")
    team = base("--on-alert", hook + " && echo >> done", "--names", "names.csv")

    def after(sent):
        before = len(lines(tmp_path / "done"))
        team.hear(sent)
        wait_until(lambda: len(lines(tmp_path / "done")) > before)

    def retained(topic):
        command = ["mosquitto_sub", *ours, "-t", topic, "-C", "1", "-W", "30"]
        return json.loads(subprocess.check_output(command))

    after(message(BEACON, ELT))
    sensor = retained(f"homeassistant/binary_sensor/lut406_{hex_id}/config")
    tracker = retained(f"homeassistant/device_tracker/lut406_{hex_id}/config")
    assert sensor["device"] == tracker["device"] and sensor["unique_id"] != tracker["unique_id"]
    place = retained(tracker["json_attributes_topic"])
    assert (place["latitude"], place["longitude"], place["gps_accuracy"]) == (*BEACON, 100)
    state = retained(sensor["state_topic"])
    assert state["distress"] == "ON" and name in state["text"]
    after(message(None, ELT, cancellation=True))
    assert retained(sensor["state_topic"])["distress"] == "OFF"
    assert not (tmp_path / "planted").exists()


class Tak:
    """A map that keeps what it is sent, as takproto reads it."""

    def __init__(self, connection):
        self.connection, self.unread = connection, b""
        self.events, self.details = {}, {}

    def read(self):
        while select.select([self.connection], [], [], 0)[0] and (
            data := self.connection.recv(65536)
        ):
            *whole, self.unread = re.split(b"(?<=</event>)", self.unread + data)
            for xml in whole:
                event, detail = xml2message(xml).cotEvent, ElementTree.fromstring(xml)[1]
                assert event.sendTime == event.startTime < event.staleTime
                self.events[event.uid], self.details[event.uid] = event, detail
                if event.type == "t-x-d-d":
                    self.events.pop(detail.find("link").get("uid"))
        return self.events

    def wait_for(self, uid, kind, label=""):
        def is_there():
            event = self.read().get(uid)
            return event and event.type == kind and label in event.detail.contact.callsign

        wait_until(is_there)
        return self.events[uid]


def datagrams(later):
    connection = later.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    connection.bind(("127.0.0.1", 0))
    return Tak(connection), f"udp:127.0.0.1:{connection.getsockname()[1]}"


def test_tak_has_an_emergency_only_while_there_is_one(base, later, tmp_path):
    muted = message((1, 1), serial_number=2, self_test=True)
    call, name = message(BEACON, ELT), '<b>Jo\'s</b> & "co"'
    names = f"hex_id\tname\tmute\n{call['hex_id']}\t{name}\tyes\n{muted['hex_id']}\tours\tyes\n"
    (tmp_path / "names.csv").write_text(names)
    (tak, address), (far, far_address) = datagrams(later), datagrams(later)
    base("--tak", far_address, "--alert-relayed", "--station", "far")
    team = base("--tak", address, "--names", "names.csv", "--exercise", "--on-alert", "true")
    team.hear(muted)
    relayed = team.hear(message((2, 2), serial_number=3), relay=RELAY)
    tried = team.hear(message((3, 3), serial_number=4, self_test=True))
    coded = team.hear(message((4, 4), {"protocol": "standard_test", "country_code": 227}))
    uid = f"lut406.{team.hear(call)}"

    alarm, beacon = tak.wait_for(f"{uid}-9-1-1", "b-a-o-tbl"), tak.wait_for(uid, "a-n-G")
    assert (alarm.lat, alarm.lon) == (beacon.lat, beacon.lon) == BEACON and beacon.hae == 9999999
    assert beacon.detail.contact.callsign == f"DISTRESS {name} {call['hex_id']}"
    assert tak.details[alarm.uid].find("emergency").get("type") == "911 Alert"
    tak.wait_for(f"lut406.{tried}", "a-n-G", "SELF-TEST")
    tak.wait_for(f"lut406.{coded}", "a-n-G", "TEST")
    far.wait_for(f"lut406.{relayed}-9-1-1", "b-a-o-tbl")

    team.hear(message(None, ELT, cancellation=True))
    tak.wait_for(alarm.uid, "b-a-o-can")
    assert tak.details[alarm.uid].find("emergency").get("cancel") == "true"
    tak.wait_for(uid, "a-n-G", "CANCELLED")
    assert set(tak.events) == {alarm.uid, uid, f"lut406.{tried}", f"lut406.{coded}"}


def test_tak_follows_a_search_through_an_outage(base, later, tmp_path):
    port = free_port()
    faults = ["--on-fault", 'echo "$LUT406_FAULT $LUT406_STATE" >> faults', "--fault-delay", "0.1"]
    team = base("--tak", f"tcp:127.0.0.1:{port}", "--key-file", "key", "--db", "team.db", *faults)
    hex_id = team.hear(message(None))
    uid, key = f"lut406.{hex_id}", (tmp_path / "key").read_text().strip()
    wait_until(lambda: "tak down" in lines(tmp_path / "faults"))
    assert "TAK" in " ".join(team.serve.get("api/status")["problems"])

    server = later.enter_context(socket.create_server(("127.0.0.1", port)))
    server.settimeout(PATIENCE_S)
    tak = Tak(later.enter_context(server.accept()[0]))
    alarm = tak.wait_for(f"{uid}-9-1-1", "b-a-o-tbl", "NO POSITION")
    assert (alarm.lat, alarm.lon, alarm.ce) == (0, 0, 9999999) and uid not in tak.events
    assert "by car" in tak.details[alarm.uid].findtext("remarks")
    wait_until(lambda: "tak up" in lines(tmp_path / "faults"))

    team.enter(hex_id, key, kind="position", place="48 24.6N 003 54.0W")
    assert tak.wait_for(alarm.uid, "b-a-o-tbl", "ESTIMATE").lat == 48.41
    assert "rescue centre" in tak.wait_for(f"{uid}.centre1", "b-m-p-s-m").detail.xmlDetail

    for place in [(48.39, -3.92), (48.39, -3.88), (48.415, -3.9)]:
        bearing = {"bearing_deg": course(place, BEACON)[1], "north": "true"}
        team.enter(hex_id, key, kind="bearing", place="{}, {}".format(*place), **bearing)
    (best, *_) = team.serve.get(f"api/beacons/{hex_id}/search")["area"]["candidates"]
    assert course((best["latitude"], best["longitude"]), BEACON)[0] < 0.3

    # A server that has restarted is sent everything again.
    tak.connection.close()
    tak = Tak(later.enter_context(server.accept()[0]))
    radius = pytest.approx(best["radius_95_m"], abs=0.1)
    wait_until(lambda: tak.wait_for(f"{uid}.centre1", "b-m-p-s-m", "ESTIMATE").ce == radius)
    alarm = tak.wait_for(alarm.uid, "b-a-o-tbl", "ESTIMATE")
    assert (alarm.lat, alarm.lon) == pytest.approx((best["latitude"], best["longitude"]), abs=1e-6)
    tak.wait_for(f"{uid}.area1", "u-d-f")
    ring = [link.get("point") for link in tak.details[f"{uid}.area1"].findall("link")]
    reach_m = [course((alarm.lat, alarm.lon), json.loads(f"[{it}]"))[0] * 1000 for it in ring]
    axes_m = [best["ellipse_95"][axis] for axis in ["semi_minor_m", "semi_major_m"]]
    assert ring[0] == ring[-1] and [min(reach_m), max(reach_m)] == pytest.approx(axes_m, rel=0.01)

    team.enter(hex_id, key, kind="close")
    tak.wait_for(alarm.uid, "b-a-o-can")
    wait_until(lambda: not {f"{uid}.centre1", f"{uid}.area1"} & set(tak.read()))


def test_a_replay_reaches_tak_before_it_ends(later, start, tmp_path):
    tak, address = datagrams(later)
    sent = message(BEACON)
    run("synth", tmp_path / "air.sigmf-meta", sent["message_hex"])
    start("replay", "air.sigmf-meta", "--search", "quick", "--tak", address).finish()
    assert tak.read()[f"lut406.{sent['hex_id']}-9-1-1"].type == "b-a-o-tbl"
