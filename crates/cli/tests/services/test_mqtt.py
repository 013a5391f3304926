import json
import signal
import subprocess
from datetime import datetime, timedelta, timezone

import pytest
from rig import SAMPLES, encode, run, stored, wait_until

ELT = {
    "protocol": "elt_dt",
    "country_code": 227,
    "id_type": "aircraft_address",
    "aircraft_address": "3944EF",
}


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """Three stretches of samples, each with one burst of a moving beacon."""

    def part(number):
        file = tmp_path_factory.mktemp("part") / "part.sigmf-meta"
        message = encode(**ELT, position={"latitude": 45 + number / 10, "longitude": 6})
        run(
            "synth",
            file,
            *SAMPLES,
            "--duration",
            "5",
            "--seed",
            str(number),
            f"{message['message_hex']},at=0.5,cn0=50",
        )
        return file.with_suffix(".sigmf-data").read_bytes()

    return [part(number) for number in range(3)]


def receiver(start, url, name, *more, **env):
    flags = ["--search", "quick", "--output", "json", "--mqtt", url, "--station", name]
    return start("replay", "-", *SAMPLES, *flags, *more, **env)


def collector(start, url, folder, *more, **env):
    serve = start(
        "serve",
        "--db",
        folder / "team.db",
        "--http",
        "0",
        "--tiles",
        "none",
        "--mqtt",
        url,
        *more,
        **env,
    )
    wait_until(lambda: (serve.get("api/status")["mqtt"] or {}).get("connected"))
    return serve


def test_two_receivers_make_one_map_across_a_broker_restart(start, broker, parts, tmp_path):
    broker.start()
    db, alerts = tmp_path / "team.db", tmp_path / "alerts"
    serve = collector(start, broker.url, tmp_path, "--on-alert", f"echo $LUT406_ALERT >> {alerts}")
    stations = [
        receiver(start, broker.url, "ridge", "--location", "45,5"),
        receiver(start, broker.url, "valley/2", "--location", "46,6"),
    ]

    def hear(number):
        for station in stations:
            station.feed(parts[number])
            wait_until(lambda: len(station.records()) == number + 1)

    hear(0)
    wait_until(lambda: len(stored(db)) == 2)
    broker.kill()
    hear(1)
    # The worst order: the receivers empty their queues before the collector has subscribed again.
    serve.process.send_signal(signal.SIGSTOP)
    broker.start()
    for station in stations:
        station.wait_to_say("connected to the broker")
    hear(2)
    wait_until(lambda: listen(broker, "lut406/+/status").count('"online":true') == 2)
    serve.process.send_signal(signal.SIGCONT)

    wait_until(lambda: len(stored(db)) == 6)
    (beacon,) = serve.get("api/beacons")
    assert (beacon["bursts"], beacon["position"]) == (3, {"latitude": 45.2, "longitude": 6})
    assert [course["station"] for course in beacon["courses"]] == ["ridge", "valley/2"]
    for burst in serve.get(f"api/beacons/{beacon['hex_id']}/bursts"):
        assert sorted(record["station"] for record in burst["records"]) == ["ridge", "valley/2"]

    assert all("did not take" not in station.finish() for station in stations)
    wait_until(
        lambda: not any(station["online"] for station in serve.get("api/status")["stations"][1:])
    )
    serve.interrupt()
    sent = [record for station in stations for record in station.records()]
    assert sorted(map(json.dumps, stored(db))) == sorted(map(json.dumps, sent))
    assert alerts.read_text().split().count("distress") == 1


def listen(broker, topic):
    """The retained messages."""
    command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-t", topic, "-W", "1"]
    return subprocess.run(command, capture_output=True, text=True).stdout


def test_the_outbox_survives_the_receiver(start, broker, parts, tmp_path):
    own = ["--db", tmp_path / "own.db"]
    first = receiver(start, broker.url, "ridge", *own)
    first.feed(parts[0])
    assert "records that the broker did not take: 1" in first.finish()
    broker.start()
    collector(start, broker.url, tmp_path)
    second = receiver(start, broker.url, "ridge", *own)
    second.feed(parts[1])
    second.finish()
    wait_until(lambda: stored(tmp_path / "team.db") == first.records() + second.records())


def test_the_broker_holds_records_for_a_collector_that_is_away(start, broker, parts, tmp_path):
    broker.start()
    serve = collector(start, broker.url, tmp_path)
    wait_until(lambda: listen(broker, "lut406/+/resend"))
    serve.interrupt()
    station = receiver(start, broker.url, "ridge")
    station.feed(parts[0])
    station.finish()
    collector(start, broker.url, tmp_path)
    wait_until(lambda: len(stored(tmp_path / "team.db")) == 1)


def test_bad_messages_are_dropped_and_counted(start, broker, tmp_path):
    broker.start()
    serve = collector(start, broker.url, tmp_path)
    wait_until(lambda: listen(broker, "lut406/+/resend"))
    good = encode(**ELT) | {"burst": {"toa_s": 1.0}}
    bad = [
        b"\xff\xfe",
        b"[" * 5000,
        b"{}",
        good | {"message_hex": "0123"},
        good | {"hex_id": "0" * 15},
        b" " * 3_000_000,
    ]
    for payload in [*bad, good | {"station": "other", "position": {"latitude": 1, "longitude": 2}}]:
        broker.publish("lut406/ridge/bursts", payload)
    (record,) = wait_until(lambda: stored(tmp_path / "team.db"))
    assert (record["station"], record["position"]) == ("ridge", None)
    assert "MQTT messages dropped: 5 malformed, 1 oversized" in serve.interrupt()


def test_password_and_tls(start, broker, parts, tmp_path):
    def tool(command):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)

    new = "openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    for name in ["ca", "other"]:
        tool(f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem")
    leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    tool(
        f"{new} -subj /CN=broker {leaf} -CA ca.pem -CAkey ca.key -keyout broker.key -out broker.pem"
    )
    tool("mosquitto_passwd -b -c passwords team s3cret@")
    broker.start(
        f"password_file {tmp_path}/passwords\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    )
    server, trust = f"127.0.0.1:{broker.port}", ["--mqtt-ca", tmp_path / "ca.pem"]

    serve = collector(
        start, f"mqtts://team@{server}", tmp_path, *trust, LUT406_MQTT_PASSWORD="s3cret@"
    )
    wrong = receiver(start, f"mqtts://team:guess@{server}", "wrong", *trust)
    wrong.wait_to_say("refuses the user name or password")
    wary = receiver(
        start, f"mqtts://team:s3cret%40@{server}", "wary", "--mqtt-ca", tmp_path / "other.pem"
    )
    wary.wait_to_say("certificate")
    station = receiver(start, f"mqtts://team:s3cret%40@{server}", "ridge", *trust)
    station.feed(parts[0])
    wait_until(lambda: len(stored(tmp_path / "team.db")) == 1)
    assert "s3cret" not in station.finish() + wary.err.read_text() + json.dumps(
        serve.get("api/status")
    )


def record(latitude, offset_s):
    """As a station whose clock is `offset_s` ahead publishes it."""
    time = datetime.now(timezone.utc) + timedelta(seconds=offset_s - 1)
    burst = {"toa_s": latitude, "time": time.isoformat()}
    return encode(**ELT, position={"latitude": latitude, "longitude": 6}) | {"burst": burst}


def problems(program):
    return " ".join(program.get("api/status")["problems"])


def test_a_clock_that_is_ahead_freezes_no_position(start, broker, tmp_path):
    broker.start()
    serve = collector(start, broker.url, tmp_path, "--on-alert", "cat >> alerts")
    wait_until(lambda: listen(broker, "lut406/+/resend"))
    ahead = record(45, 3600)
    broker.publish("lut406/ridge/bursts", ahead)
    broker.publish("lut406/valley/bursts", record(46, 0))
    broker.publish("lut406/ridge/resent", ahead)
    broker.publish("lut406/valley/bursts", record(47, 0))
    wait_until(lambda: len(stored(tmp_path / "team.db")) == 3)
    assert serve.get("api/beacons")[0]["position"]["latitude"] == 47
    assert "the clock of ridge is 60 min ahead" in problems(serve)
    assert "valley" not in problems(serve)
    serve.interrupt()
    assert len((tmp_path / "alerts").read_text().splitlines()) == 3
    (beacon,) = collector(start, broker.url, tmp_path).get("api/beacons")
    assert (beacon["bursts"], beacon["position"]["latitude"]) == (3, 47)


def test_a_status_shows_a_clock_that_is_behind(start, broker, tmp_path):
    broker.start()
    serve = collector(start, broker.url, tmp_path)
    wait_until(lambda: listen(broker, "lut406/+/resend"))
    broker.publish("lut406/valley/bursts", record(45, 0))
    yesterday = datetime.now(timezone.utc) - timedelta(days=1)
    broker.publish("lut406/ridge/status", {"online": True, "time": yesterday.isoformat()})
    wait_until(lambda: "the clock of ridge is 24 h behind" in problems(serve))
    broker.publish("lut406/ridge/bursts", record(46, 2 - 86_400))
    wait_until(lambda: serve.get("api/beacons")[0]["position"]["latitude"] == 46)
    broker.publish("lut406/ridge/status", {"online": True, "time": datetime.now(timezone.utc).isoformat()})
    wait_until(lambda: not problems(serve))


def test_an_access_list_loses_no_record_without_a_word(start, broker, parts, tmp_path):
    (tmp_path / "acl").write_text("pattern write lut406/%u/#\npattern read lut406/#\n")
    (tmp_path / "passwords").touch(0o600)
    for user in ["base", "ridge"]:
        subprocess.run(["mosquitto_passwd", "-b", tmp_path / "passwords", user, "x"], check=True)
    broker.start(f"password_file {tmp_path}/passwords\nacl_file {tmp_path}/acl")
    server = f"127.0.0.1:{broker.port}"
    collector(start, f"mqtt://base:x@{server}", tmp_path, "--station", "base")

    unnamed = start("replay", "-", *SAMPLES, "--search", "quick", "--mqtt", f"mqtt://ridge:x@{server}")
    unnamed.feed(parts[0])
    assert "this station is ridge there" in unnamed.finish()
    assert wait_until(lambda: stored(tmp_path / "team.db"))[0]["station"] == "ridge"

    misnamed = receiver(start, f"mqtt://ridge:x@{server}", "rigde")
    misnamed.wait_to_say("its access list drops this station's records")


def test_a_dead_broker_and_a_station_that_has_gone_are_told_of(start, broker, parts, tmp_path):
    broker.start()
    told = tmp_path / "told"
    told.touch()
    watch = ["--on-fault", "cat >> told", "--fault-delay", "1", "--station", "base"]
    serve = collector(start, broker.url, tmp_path, *watch)

    def wait_for(*expected):
        lines = lambda: [json.loads(line) for line in told.read_text().split("\n")[:-1]]
        wait_until(lambda: len(lines()) >= len(expected))
        assert [f"{it['station']} {it['part']} {it['state']}" for it in lines()] == [*expected]

    broker.kill()
    wait_for("base broker down")
    broker.start()
    wait_for("base broker down", "base broker up")
    ridge = start("listen", "-d", "-", *SAMPLES, "--mqtt", broker.url, "--station", "ridge")
    wait_until(lambda: any(it["health"] for it in serve.get("api/status")["stations"]))
    ridge.process.kill()
    wait_for("base broker down", "base broker up", "ridge radio down")


def test_a_slow_clock_is_remembered_for_the_records_that_the_broker_held(start, broker, tmp_path):
    broker.start()
    tell = ["--on-alert", "echo $LUT406_ALERT >> alerts"]
    serve = collector(start, broker.url, tmp_path, *tell)
    wait_until(lambda: listen(broker, "lut406/+/resend"))
    slow = datetime.now(timezone.utc) - timedelta(hours=1)
    broker.publish("lut406/ridge/status", {"online": True, "time": slow.isoformat()})
    broker.publish("lut406/ridge/bursts", record(45, -3600))
    wait_until(lambda: stored(tmp_path / "team.db"))
    serve.interrupt()
    broker.publish("lut406/ridge/bursts", record(46, -3600))
    collector(start, broker.url, tmp_path, *tell)
    wait_until(lambda: (tmp_path / "alerts").read_text().split() == ["distress", "position"])
