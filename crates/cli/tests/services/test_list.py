"""The list of beacons: with a long history, with several emergencies, and with names."""

import json
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime, timedelta, timezone

from rig import BINARY, EPIRB, encode, wait_until


def a_year(start, path, count):
    """A history of so many distress beacons, the last of which was heard two days ago."""
    serve = start("serve", "--db", path, "--http", "0")
    serve.wait_to_say("Serving until")
    serve.interrupt()
    places = ({"latitude": 40 + i % 71 / 7, "longitude": i % 97 / 7} for i in range(count))
    fields = (EPIRB | {"serial_number": i, "position": it} for i, it in enumerate(places, 1))
    lines = "\n".join(map(json.dumps, fields))
    records = subprocess.check_output(
        [BINARY, "encode", "-", "--output", "json"], input=lines.encode()
    )
    with closing(sqlite3.connect(path)) as db, db:
        for i, record in enumerate(map(json.loads, records.splitlines())):
            time = datetime.now(timezone.utc) - timedelta(days=2 + 363 * i / count)
            record |= {"self_test": False, "burst": {"toa_s": 0, "time": time.isoformat()}}
            db.execute(
                "INSERT INTO records (time_us, has_clock, hex_id, toa_s, record) VALUES (?,1,?,0,?)",
                (int(time.timestamp() * 1e6), record["hex_id"], json.dumps(record)),
            )


def hear(broker, record, **fields):
    burst = {"toa_s": 1, "cn0_dbhz": 50, "time": datetime.now(timezone.utc).isoformat()}
    broker.publish("lut406/ridge/bursts", record | {"self_test": False, "burst": burst} | fields)


def test_a_year_of_beacons_makes_the_page_no_larger(start, page, broker, tmp_path):
    broker.start()
    drawn = []
    for count in [50, 5000]:
        a_year(start, db := tmp_path / f"{count}.db", count)
        serve = start("serve", "--db", db, "--http", "0", "--tiles", "none")
        page.open(serve.url)
        page.wait_for("#filters", f"Distress {count}")
        drawn.append([len(page.texts(it)) for it in [".card", ".card.is-old", ".marker"]])
    assert drawn[0] == drawn[1] and not page.texts("#alarms *")

    start("serve", "--db", db, "--mqtt", broker.url)
    live = encode(**EPIRB | {"country_code": 232}, position={"latitude": 50, "longitude": -5})
    wait_until(lambda: hear(broker, live, self_test=True) or page.texts(".card.is-live"))
    assert page.texts(".card .hex-id")[0] == live["hex_id"]
    page.shoot("year")
    page.click("#more")
    wait_until(lambda: len(page.texts(".card")) == 100)
    oldest = encode(**EPIRB | {"serial_number": 5000})["hex_id"]
    page.type("#words", f"{oldest[:5]} {oldest[5:].lower()}")
    wait_until(lambda: page.texts(".card .hex-id") == [oldest])
    page.type("#age", "Last day")
    page.wait_for("#beacons", "No beacon matches")
    assert page.errors() == []


def test_emergencies_keep_their_places_and_muting_hides_none(start, page, broker, tmp_path):
    first, second = (encode(**EPIRB | {"serial_number": number}) for number in (1, 2))
    names, name = tmp_path / "names.csv", "<b id=planted>Raft</b>"
    names.write_text(f"hex_id,name,mute\n{first['hex_id']},{name},yes\n")
    broker.start()
    hooks = ["--on-alert", 'echo "alert $LUT406_TEXT"', "--on-burst", 'echo "ran $LUT406_CATEGORY"']
    serve = start(
        "serve", "--mqtt", broker.url, "--http", "0", "--tiles", "none", "--names", names, *hooks
    )
    page.open(serve.url)
    page.wait_for("#health", "Connected")
    page.turn_sound_on()
    wait_until(lambda: hear(broker, first, self_test=True) or "Muted 1" in page.text("#filters"))
    assert not page.texts(".card") and not page.tones()

    hear(broker, first, known_as="Only a test")
    page.wait_for("#alarms", name)
    assert page.is_in_sight("#silence") and not page.texts("#planted")
    serve.wait_to_say(f"alert DISTRESS: {first['hex_id']} ({name})")
    serve.wait_to_say("ran distress")
    assert "ran self_test" not in serve.err.read_text()
    page.click("#silence")
    hear(broker, second)
    wait_until(lambda: page.is_in_sight("#silence"))
    page.click("#silence")

    for record in [first, second]:
        card, ticks = f".card[data-key='{record['hex_id']}']", len(page.tones())
        (beacon,) = serve.get(f"api/beacons?text={record['hex_id']}")
        hear(broker, record)
        page.wait_for(card, f"{beacon['bursts'] + 1} bursts")
        assert len(page.tones()) == ticks + 1
        order = [second["hex_id"], first["hex_id"]]
        assert page.texts("#alarms .hex-id") == page.texts(".card .hex-id") == order
        assert page.text("#detail .hex-id") == first["hex_id"] and not page.is_in_sight("#silence")

    names.write_text("hex_id,name\n12345,Boat\n")
    page.wait_for("#problems", "line 2")
    assert name in page.text("#alarms")
    names.write_text(f"hex_id,name\n{second['hex_id']},Boat\n")
    wait_until(lambda: page.texts(".card .known") == ["Boat"] and not page.text("#problems"))
    assert page.errors() == []
