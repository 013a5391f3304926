"""A team's search on the page: joining, entering things, and the report."""

import math
import re
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from browser import SMALL_PHONE
from field import course, nmea
from post import beacon
from rig import SAMPLES, run, wait_until

MARKUP = "<b id=planted>Ann</b>"
KEY = "a-key-for-this-test-only"


@pytest.fixture
def key_file(tmp_path):
    (file := tmp_path / "team.key").write_text(f"{KEY}\n")
    return file


def test_a_locked_page_opens_to_the_key_and_passes_it_on(post, page, key_file, tmp_path):
    base = post("--key-file", key_file, "--lock-reading")
    base.hear(beacon(1))
    page.open(base.url, *SMALL_PHONE, "light")
    page.wait_for("#locked", "This page is locked")
    page.fill(key="not-the-key-of-this-team")
    page.wait_for("#locked .fault", "not this team's key")
    assert beacon(1)["hex_id"] not in page.text("body")
    page.shoot("locked")

    page.go(f"key={KEY}")
    page.wait_for("#alarms", beacon(1)["hex_id"])
    assert page.driver.current_url == base.url and not page.texts("#locked *")
    page.go("key=a-link-from-last-year")
    page.wait_for("#problems", "refused the team's key")
    page.driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
    page.driver.refresh()
    page.click("#team")
    wait_until(lambda: page.texts("#qr"))
    page.driver.save_screenshot(str(tmp_path / "qr.png"))
    scanned = subprocess.check_output(["zbarimg", "-q", "--raw", "--nodbus", tmp_path / "qr.png"])
    assert scanned.decode().strip() == f"{base.url}#key={KEY}"


def test_a_search_begins_before_the_beacon_is_heard_and_slips_are_caught(post, page, key_file):
    base, hex_id = post("--key-file", key_file), beacon(1)["hex_id"]
    page.open(f"{base.url}#key={KEY}", *SMALL_PHONE, "light")
    page.type("#words", hex_id)
    page.click("#beacons .more")
    page.click("[data-key^=position]")
    page.fill(by="Bo")
    page.wait_for("#sheet-title", "Position")
    page.fill(place="north of the church")
    wait_until(lambda: page.text("#sheet .fault"))
    page.driver.find_element("name", "place").clear()
    page.type("[name=place]", "48 24.0 N 3 54.0 W")
    page.wait_for(".reading", "48.40000, -3.90000")
    page.shoot("position-form")
    page.fill(radius="2,5")
    page.wait_for("#detail .log", "gives 48.40000, -3.90000, within 2.5 km")
    assert "Rescue centre" in page.text("#layers .reported")

    page.click("[data-key^=bearing]")
    page.fill(bearing="400", source="typed", place="48.35,-3.9")
    page.wait_for("#sheet .fault", "from 0 to 360")
    page.fill(bearing="10")
    page.wait_for("#sheet .fault", "magnetic or true")
    page.fill(north="magnetic", source="phone")
    page.wait_for("#sheet .fault", "position")
    page.fill(source="typed")
    page.wait_for("#detail .log", "(010° magnetic) from 48.35000, -3.90000")
    page.click("#detail [data-kind=bearing] button")
    page.click("[data-key=confirm]")
    wait_until(lambda: not page.texts(".ray"))
    (entry,) = base.program.get(f"api/beacons/{hex_id}/search")["log"]
    assert (entry["kind"], entry["by"]) == ("position", "Bo")

    base.kill()
    page.click("[data-key^=position]")
    page.fill(place="south of the church")
    page.wait_for("#problems", "1 entry waits")
    base.start()
    page.wait_for("#problems", "refused “The rescue centre gives south of the church")


def test_a_search_from_the_alert_through_a_restart_to_the_report(
    start, post, page, broker, key_file, tmp_path
):
    """A beacon without GNSS, two cars that drive round it, a fixed station and a command post."""
    message, hidden, bursts = beacon(7), (48.4, -3.9), 12
    began = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=90)
    broker.start()
    team = ["--mqtt", broker.url, "--key-file", key_file]
    base = post("--station", "base", *team)

    def record(name, places):
        levels = [62 - 32 * math.log10(course(place, hidden)[0]) for place in places]
        sent = [f"{message['message_hex']},at={1 + 3 * i},cn0={it}" for i, it in enumerate(levels)]
        when = ["--start-time", began.isoformat(), "--duration", str(3 * len(places))]
        run("synth", tmp_path / f"{name}.sigmf-meta", *SAMPLES, *when, *sent)
        log = (nmea(began + timedelta(seconds=1 + 3 * i), it) for i, it in enumerate(places))
        (tmp_path / f"{name}.nmea").write_bytes(b"".join(log))
        return ["replay", f"{name}.sigmf-meta", "--search", "quick", "--station", name]

    def drive(name, first, last):
        shares = [i / (bursts - 1) for i in range(bursts)]
        road = [[a + (b - a) * it for a, b in zip(first, last, strict=True)] for it in shares]
        start(*record(name, road), "--gps", f"{name}.nmea", "--mqtt", broker.url).finish()

    page.set_geolocation("granted")
    page.open(f"{base.url}#key={KEY}", *SMALL_PHONE, "light")
    page.wait_for("#health", "Connected")
    page.turn_sound_on()
    flags = ["--location", "48.43,-3.95", "--http", "0", "--db", "ridge.db", *team]
    ridge = start(*record("ridge", [(48.43, -3.95)] * 2), *flags)
    wait_until(lambda: page.is_in_sight("#silence"))
    page.shoot("search-alert")
    page.click("#alarms .acknowledge")
    page.fill(by=MARKUP)
    page.wait_for("#alarms", f"Acknowledged by {MARKUP}")
    assert not page.is_in_sight("#silence")

    drive("car-1", (48.39, -3.95), (48.39, -3.85))
    page.click("#view")
    page.click("[data-key=log]")
    page.click("#sheet [data-key^=bearing]")
    walker = (48.38, -3.92)
    wait_until(lambda: page.stand(walker) or "From 48.38000" in page.text("#sheet"))
    page.shoot("search-bearing")
    page.stand(walker)
    page.fill(bearing=f"{course(walker, hidden)[1]:.0f}", north="true")
    wait_until(lambda: page.texts("#layers .ray"))

    base.kill()
    page.click("[data-key=log]")
    page.click("#sheet [data-key^=note]")
    page.fill(text=f"The gate is locked. {MARKUP}")
    page.wait_for("#problems", "1 entry waits in this browser")
    drive("car-2", (48.37, -3.885), (48.43, -3.885))
    page.driver.get("about:blank")
    base.start()
    page.open(f"{base.url}#{message['hex_id']}")
    page.wait_for(".probable", f"from 1 bearing and {2 * bursts + 2} levels")
    page.wait_for("#detail .log li:not(.unsent)", f"The gate is locked. {MARKUP}")
    found = re.search(r"(\S+), (\S+) within", page.texts(".probable p")[0])
    assert found and course((float(found[1]), float(found[2])), hidden)[0] < 0.5
    assert len(page.texts(".station-track circle")) == 2 * bursts
    assert page.texts("#layers .area") and page.texts("#layers .standing")
    assert f"Acknowledged by {MARKUP} at base" in page.text(".incident")
    page.shoot("search")

    page.click("[data-key^=close]")
    page.click("[data-key=confirm]")
    wait_until(lambda: not page.texts("#alarms *") and "Closed by" in page.text(".incident"))
    kinds = ["acknowledge", "bearing", "note", "close"]
    search = f"api/beacons/{message['hex_id']}/search"
    wait_until(lambda: [entry["kind"] for entry in ridge.get(search)["log"]] == kinds)

    assert not page.texts("#planted")
    page.driver.get(base.url + page.attributes("#report", "href")[0])
    report = page.text("body")
    wanted = [message["registration_checksum"], "ridge", "car-1", "car-2", f"locked. {MARKUP}"]
    assert [it for it in wanted if it not in report] == [] and not page.texts("#planted")
    page.shoot("search-report")
