"""The team's log across a broker, HTTPS, and the commands that go with them."""

import json
import re
import secrets
import ssl
import subprocess
import urllib.request
from datetime import UTC, datetime, timedelta

import pytest
from rig import BINARY, EPIRB, SAMPLES, encode, run, wait_until

KEY = "a-key-that-is-long-enough"


@pytest.fixture(scope="module")
def beacon():
    return encode(**EPIRB)


@pytest.fixture
def station(start, broker, tmp_path):
    """Starts one. A receiver waits for samples that never come."""

    def station(name, *command, key=KEY):
        (tmp_path / f"{name}.key").write_text(key)
        flags = ["--station", name, "--key-file", f"{name}.key", "--db", f"{name}.db"]
        return start(*command, *flags, "--http", "0", "--tiles", "none", "--mqtt", broker.url)

    return station


def enter(program, beacon, key=KEY, **draft):
    request = urllib.request.Request(
        f"{program.url}api/beacons/{beacon['hex_id']}/log",
        json.dumps({"id": secrets.token_hex(8), "by": "Kim", **draft}).encode(),
        {"Authorization": f"Bearer {key}"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)


def notes(program, beacon):
    return [entry["text"] for entry in program.get(f"api/beacons/{beacon['hex_id']}/search")["log"]]


def test_entries_wait_out_an_outage_and_reach_every_station(station, broker, beacon):
    car = station("car", "replay", "-", *SAMPLES)
    first = enter(car, beacon, kind="note", text="before the broker")
    car.process.kill()
    car.process.wait()
    broker.start()
    base, car = station("base", "serve"), station("car", "replay", "-", *SAMPLES)
    wait_until(lambda: notes(base, beacon) == ["before the broker"])

    broker.kill()
    base.wait_to_say("lost the broker")
    enter(base, beacon, kind="undo", of=first["id"])
    enter(base, beacon, kind="note", text="from the base")
    enter(car, beacon, kind="note", text="from the car")
    broker.start()
    late = station("late", "serve")
    for program in [base, car, late]:
        wait_until(lambda it=program: notes(it, beacon) == ["from the base", "from the car"])


def test_a_station_with_another_key_is_named_and_writes_nothing(station, broker, beacon):
    broker.start()
    other_key = "another-key-that-is-long"
    base, car = station("base", "serve"), station("car", "serve")
    other = station("other", "serve", key=other_key)
    enter(car, beacon, kind="note", text="ours")
    wait_until(lambda: notes(base, beacon))
    enter(other, beacon, key=other_key, kind="note", text="theirs")
    base.wait_to_say("entries from other are dropped: it has another key")
    assert notes(base, beacon) == ["ours"]


def test_a_history_gives_the_area_the_incident_and_the_report(start, beacon, tmp_path):
    began = (datetime.now(UTC) - timedelta(seconds=10)).isoformat()
    file, db, key = tmp_path / "a.sigmf-meta", tmp_path / "a.db", tmp_path / "a.key"
    burst = f"{beacon['message_hex']},at=0.5,cn0=50"
    run("synth", file, *SAMPLES, "--duration", "2", "--start-time", began, burst)
    run("replay", file, "--search", "quick", "--db", db)
    key.write_text(KEY)
    base = start("serve", "--db", db, "--key-file", key, "--http", "0", "--tiles", "none")
    enter(base, beacon, kind="acknowledge", by="=Kim")
    for place, bearing in [("48.30,-4.80", 31), ("48.30,-4.70", 323), ("48.38,-4.76", 178)]:
        enter(base, beacon, kind="bearing", north="true", place=place, bearing_deg=bearing)
    enter(base, beacon, kind="position", place="48 21N 004 45W", radius_m=2000)

    [shown, *_] = base.get(f"api/beacons/{beacon['hex_id']}/search")["area"]["candidates"]
    [located, *_] = json.loads(run("locate", "--db", db, "--output", "json"))["candidates"]
    assert located["radius_95_m"] == pytest.approx(shown["radius_95_m"], abs=1)
    assert "acknowledged by =Kim" in run("incidents", "--db", db)
    [row] = run("incidents", "--db", db, "--output", "csv").splitlines()[1:]
    assert ",'=Kim," in row
    assert f"{shown['latitude']:.5f}" in run("report", row.split(",")[0], "--db", db)
    for kind in ["text", "json", "csv", "geojson", "gpx", "kml", "nmea"]:
        exported = base.read(f"api/beacons/{beacon['hex_id']}/export?format={kind}")
        assert (
            exported.decode().splitlines()
            == run("history", "--db", db, "--output", kind).splitlines()
        )


def test_https_with_its_own_certificate_which_outlasts_a_restart(start, tmp_path):
    pem = tmp_path / "station.pem"
    flags = ["serve", "--db", "a.db", "--http", "0", "--https", pem, "--key-file", "a.key"]
    start(*flags).wait_to_say("Serving until")
    trust = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=pem))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), trust)
    url = start(*flags).url
    assert url.startswith("https://")
    for address in [url, url.replace("https", "http")]:
        with opener.open(f"{address}api/status") as response:
            assert json.load(response)["team"] == {"writable": True, "locked": False}
    assert [file.stat().st_mode & 0o777 for file in [pem, tmp_path / "a.key"]] == [0o600, 0o600]

    pem.write_text(pem.read_text().split("-----BEGIN PRIVATE")[0])
    failed = subprocess.run([BINARY, *flags], cwd=tmp_path, capture_output=True, text=True)
    assert failed.returncode == 1 and "certificate and its private key" in failed.stderr


def test_another_reader_scans_the_code_in_the_terminal(tmp_path):
    (tmp_path / "key").write_text(KEY)
    text = run("join", "https://192.0.2.7:8406", "--key-file", tmp_path / "key")
    lines = re.findall(r"^[ ▄▀█]+$", text, re.MULTILINE)
    rows = [[int(it in dark) for it in line] for line in lines for dark in ["▀█", "▄█"]]
    pixels = " ".join(str(it) for row in rows for _ in range(4) for it in row for _ in range(4))
    (tmp_path / "code.pbm").write_text(f"P1 {4 * len(rows[0])} {4 * len(rows)}\n{pixels}\n")
    scan = ["zbarimg", "--quiet", "--raw", "--nodbus", tmp_path / "code.pbm"]
    assert subprocess.check_output(scan, text=True) == f"https://192.0.2.7:8406/#key={KEY}\n"
