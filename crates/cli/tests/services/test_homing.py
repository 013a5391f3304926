"""The homing view: with many stations, on a small screen, and with a GPS that misbehaves."""

import json
import socket
from datetime import UTC, datetime, timedelta

import pytest
from browser import SIDEWAYS, SMALL_PHONE
from field import Beat, nmea
from post import beacon
from rig import PATIENCE_S, wait_until

PLACE = (48.4, -3.9)


def test_every_station_is_drawn_and_the_searcher_says_whose_signal_to_follow(post, page):
    base, records = post(), []
    for i in range(6):
        for n in range(3):
            at = (48.3 + n / 10, -4.1)
            records.append(base.heard(beacon(1), 300 - 50 * i, 70 + n, f"mast-{n}", at))
        for name, east, level in [("car-1", -3.95, 40 + i), ("car-2", -3.85, 60 - i)][: i * 2]:
            at = (48.35 + i / 100, east)
            records.append(base.heard(beacon(1), 300 - 50 * i, level, name, at))
    base.store(records)
    page.open(f"{base.url}#/homing", *SMALL_PHONE)
    page.wait_for("#signal", "Signal at car-1")
    assert page.text("#signal b") == "45" and len(page.texts(".trail .standing")) == 3
    assert len(page.texts(".station-track circle")) == 10
    assert len(page.texts(".station-track polyline")) == 2
    page.click("[data-key=stations]")
    page.click("[data-key='station car-2']")
    page.wait_for("#signal", "Signal at car-2")
    page.driver.refresh()
    page.wait_for("#signal b", "55")
    assert page.errors() == []


def test_a_level_that_has_begun_to_fall_is_not_called_rising(post, page):
    base, levels = post(), [*range(40, 62, 2), 58, 56]
    base.store([base.heard(beacon(1), 50 * i, it) for i, it in enumerate(reversed(levels))])
    page.open(f"{base.url}#/homing", *SMALL_PHONE)
    page.wait_for("#signal", "\u22122 dB")
    assert page.text("#signal .aside") == "\u22122 dB, falling"


def test_a_small_screen_keeps_the_searcher_the_buttons_and_the_warnings_in_sight(post, page):
    base = post()
    unsure = base.heard(beacon(1, PLACE), 600)
    unsure["burst"]["confirmed"] = False
    base.store([unsure | {"clipped": True}, base.heard(beacon(2))])
    page.set_geolocation("granted")
    page.open(f"{base.url}#{beacon(1)['hex_id']}/homing", *SMALL_PHONE, "light")

    def is_centred_on(place):
        page.stand(place)
        if page.texts(".searcher:not(.lost)"):
            return page.middle(".searcher circle") == pytest.approx(page.middle("#map"), abs=1)

    wait_until(lambda: page.stand((48.38, -3.9)) or "2.2km" in page.text("#range"))
    scale = page.text(".scale")
    page.click("#zoom-in")
    wait_until(lambda: is_centred_on((48.39, -3.9)) and "1.1km" in page.text("#range"))
    assert page.text(".scale") != scale

    for name, size in [("small", SMALL_PHONE), ("sideways", SIDEWAYS), ("wide", (1440, 860))]:
        page.resize(*size, "light")
        page.shoot(f"homing-{name}")
        assert len(page.texts("#cautions p")) >= 3
        warnings = ["#cautions p:first-child", "#cautions p:last-child"]
        assert all(map(page.is_in_sight, ["#range", "#bearing", "#fit", *warnings]))
    assert page.errors() == []


def test_a_log_that_is_ahead_of_the_clock_gives_no_old_position(later, start, post, page, tmp_path):
    """The car is north of the beacon and heads north. It was south of it 90 s ago."""
    log = later.enter_context((tmp_path / "ahead.nmea").open("wb", buffering=0))
    ahead, past = timedelta(seconds=90), (48.4067, -3.9)
    for second in range(-10, 80):
        log.write(nmea(datetime.now(UTC) + timedelta(seconds=second), (48.3865, -3.9)))
    later.callback(Beat(2, lambda: log.write(nmea(datetime.now(UTC) + ahead, past))).stop)
    base = post("--gps", log.name)
    base.hear(beacon(1, PLACE))
    page.open(f"{base.url}#/homing", *SMALL_PHONE)
    page.wait_for("#bearing", "°T")
    assert page.text("#bearing .aside") == "Behind" and page.text("#range .value") == "750m"


def test_the_arrow_stays_while_a_fix_waits_for_its_course(later, post, page):
    """This gpsd reports each GGA at once, and its RMC only with the next. So the last word on the
    car's place never has a course."""
    gpsd = later.enter_context(socket.create_server(("127.0.0.1", 0)))
    gpsd.settimeout(PATIENCE_S)
    base = post("--gps", f"gpsd:127.0.0.1:{gpsd.getsockname()[1]}")
    client = later.enter_context(gpsd.accept()[0])

    def report(time, **motion):
        fix = {"class": "TPV", "mode": 3, "lat": 48.3, "lon": -3.9, "time": time.isoformat()}
        return json.dumps(fix | motion).encode() + b"\n"

    def step():
        now = datetime.now(UTC)
        client.sendall(report(now - timedelta(seconds=0.5), speed=15, track=0) + report(now))

    later.callback(Beat(1, step).stop)
    base.hear(beacon(1, PLACE))
    page.open(f"{base.url}#/homing", *SMALL_PHONE)
    page.wait_for("#bearing", "°T")
    assert page.text("#bearing .aside") == "Ahead" and page.texts("#bearing svg")


def test_an_array_turns_the_arrow_and_its_bearings_are_on_the_map(post, page):
    base, ahead = post(), {"relative_deg": 300.0, "sigma_deg": 2.0}
    either = ahead | {"other_deg": 60.0, "true_deg": 310.0, "true_sigma_deg": 3.6}
    base.store(
        [
            base.heard(beacon(1), 55, 40, None, (48.35, -3.95)) | {"direction": either},
            base.heard(beacon(1), 5, 42, None, (48.36, -3.95)) | {"direction": ahead},
        ]
    )
    page.open(f"{base.url}#/homing", *SMALL_PHONE)
    page.wait_for("#bearing", "By array ±2°")
    assert page.text("#bearing b") == "300" and page.text("#bearing .aside") == "60° left"
    assert page.attributes("#bearing path", "transform") == ["rotate(-60)"]
    assert len(page.texts("#layers .array.either polyline")) == 2
    page.shoot("homing-array")
    assert page.errors() == []
