"""Recordings, hex, and what is kept of them."""

import gzip
import json
import wave

import pytest
from browser import PHONE
from rig import run, wait_until
from site_rig import DEMO, ROOT, SITE

CASES = ROOT.parent / "shared/cases"
HEX = "90127B92922BC02B4968F50450220B"


def by_program(*args):
    return [json.loads(line) for line in run("replay", *args, "--output", "json").splitlines()]


def assert_same(ours, theirs):
    def order(record):
        return record["message_hex"], record["burst"]["toa_s"]

    for one, other in zip(sorted(ours, key=order), sorted(theirs, key=order), strict=True):
        elsewhere = {"burst": None, "source": None, "relay": None}
        assert {**one, **elsewhere} == {**other, **elsewhere}
        assert one["burst"]["toa_s"] == pytest.approx(other["burst"]["toa_s"], abs=1e-5)
        for name in {"frequency_hz", "cn0_dbhz"} & other["burst"].keys():
            assert one["burst"][name] == pytest.approx(other["burst"][name], abs=0.2)


@pytest.fixture
def offline(site, server):
    """After one load the server goes, and with it the browser's ordinary cache."""
    wait_until(lambda: site.driver.execute_script("return !!navigator.serviceWorker.controller"))
    assert site.cdp("Page.getInstallabilityErrors")["installabilityErrors"] == []
    server.close()
    site.cdp("Network.clearBrowserCache")
    site.driver.get("about:blank")
    site.start(server.url)
    return site


def test_the_download_is_under_2_mb():
    files = [it for it in SITE.rglob("*") if it.is_file() and it.name != "licences.txt"]
    assert 500_000 < sum(len(gzip.compress(it.read_bytes(), 6)) for it in files) < 2_000_000


def test_the_demo_is_one_tap_away_and_outlasts_a_reload(offline, server):
    site, expected = offline, by_program(DEMO[0])
    site.resize(*PHONE, "light")
    site.shoot("browser-idle")
    site.tap("Demo")
    site.wait_for("#progress", "Finished: 7 bursts")
    assert_same(site.records(), expected)
    wait_until(lambda: len(site.texts(".card")) == 7)
    site.shoot("browser-demo-phone")
    assert not site.overflows()
    site.resize(1440, 860, "dark")
    wait_until(lambda: site.is_in_sight("#waterfall"))
    site.shoot("browser-demo")
    site.driver.refresh()
    wait_until(lambda: len(site.texts(".card")) == 7)
    # The file holds the same bursts, which are not kept twice.
    site.drop(*DEMO)
    assert_same(site.records(), expected)
    site.tap("Export")
    site.shoot("browser-export")
    site.click("#sheet a[href$=gpx]")
    assert site.download("beacons.gpx").count("<wpt") == 7
    site.click("[data-key=forget]")
    site.click("[data-key=confirm]")
    site.wait_for("#beacons", "No beacon has been heard")
    site.driver.refresh()
    site.wait_for("#beacons", "No beacon has been heard")
    assert [it for it in site.errors() if "tile.openstreetmap.org" not in it] == []


def test_the_demo_file_and_compressed_sound_give_the_programs_records(offline):
    sounds = sorted((ROOT / "crates/cli/tests/receive/sound").glob("*.[mfo][4lpg]*"))
    assert len(sounds) >= 8
    offline.drop(*DEMO)
    assert_same(offline.records(), by_program(DEMO[0]))
    for sound in sounds:
        offline.drop(sound)
        expected = by_program(sound)
        assert expected
        assert f"Finished: {len(expected)} burst" in offline.text("#progress"), sound
        assert expected[0]["message_hex"] in [it["message_hex"] for it in offline.records()]


@pytest.mark.skipif(not CASES.is_dir(), reason="other people's recordings are not at hand")
def test_real_recordings_give_the_programs_records(offline):
    for listing in [CASES / "recordings.jsonl", CASES / "iq/cases.jsonl"]:
        for line in listing.read_text().splitlines():
            _, name, *flags = json.loads(line)["args"]
            path = listing.parent / name
            offline.drop(*path.parent.glob(f"{path.stem}.*"))
            if flags:
                offline.click("[data-key=describe]")
                names = [flag[2:].replace("-", "_") for flag in flags[::2]]
                offline.fill(**dict(zip(names, flags[1::2], strict=True)))
                offline.wait_for("#progress", "Finished")
            ours = [it for it in offline.records() if it["source"] == name]
            assert_same(ours, by_program(path, *flags))


def test_a_local_time_in_a_name_is_read_in_the_devices_zone(launch, server, tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Australia/Adelaide")
    site = launch()
    site.start(server.url)
    # On 5 April the clocks go back from 3:00 to 2:00, and on 4 October forward from 2:00 to 3:00.
    starts = {
        "01-45-00_05-04-2026": "2026-04-04T15:15",
        "02-45-00_05-04-2026": None,
        "03-15-00_05-04-2026": "2026-04-04T17:45",
        "02-15-00_04-10-2026": None,
        "03-15-00_04-10-2026": "2026-10-03T16:45",
    }
    for index, (shown, start) in enumerate(starts.items()):
        path = tmp_path / f"baseband_406050000Hz_{shown}.wav"
        with wave.open(str(path), "wb") as file:
            file.setparams((2, 1, 125_000, 0, "NONE", ""))
            # Each starts later in the demo, or it would be taken for the same reception.
            file.writeframes(DEMO[1].read_bytes()[index * 10_000 : 300_000])
        site.drop(path)
        ours = [it for it in site.records() if it["source"] == path.name]
        assert_same(ours, by_program(path))
        assert (ours[0]["burst"].get("time") or "")[:16] == (start or "")


def test_a_bare_file_is_described_and_a_bad_one_costs_no_other(site, tmp_path):
    bare, bad = tmp_path / "<b>bare", tmp_path / "bad.wav"
    bare.write_bytes(DEMO[1].read_bytes()[:300_000])
    bad.write_bytes(b"no sound" * 100)
    site.resize(*PHONE, "dark")
    site.drop(bad, DEMO[0], bare)
    said = site.text("#notices")
    assert "bad.wav: the WAV header is broken" in said
    assert "its data file demo.sigmf-data is missing" in said
    assert "<b>bare: " in said
    assert "“Sample rate”" in said
    site.shoot("browser-faults")
    site.drop(bare)
    site.click("[data-key=describe]")
    site.fill(sample_format="cu8", rate="fast", center="406.05M")
    site.wait_for(".fault", "“Sample rate” cannot be fast")
    site.shoot("browser-describe")
    site.fill(rate="125k")
    site.wait_for("#progress", "Finished: 1 burst")


def test_a_file_beyond_4_gb_shows_progress_and_can_be_stopped(site, tmp_path):
    meta, data = tmp_path / "long.sigmf-meta", tmp_path / "long.sigmf-data"
    facts, skipped = json.loads(DEMO[0].read_text()), 5 << 30
    facts["captures"][0]["core:header_bytes"] = skipped
    meta.write_text(json.dumps(facts))
    with data.open("wb") as file:
        file.seek(skipped)
        file.write(DEMO[1].read_bytes())
        file.truncate(skipped + (1 << 30))
    site.driver.find_element("id", "picker").send_keys(f"{meta}\n{data}")
    site.wait_for("#progress", "Reading: 7 bursts")
    assert 0 < float(site.attributes("#progress progress", "value")[0]) < 0.5
    site.tap("Stop")
    site.wait_for("#progress", "Stopped early: 7 bursts")


def test_pasted_hex_is_explained_and_is_no_beacon_heard(site):
    site.resize(*PHONE, "light")
    site.tap("Hex")
    site.fill(hex=HEX[:-3])
    site.wait_for(".fault", "27")
    site.fill(hex=HEX.lower())
    site.wait_for("#decoded", "2024F72524FFBFF")
    assert "43.73222" in site.text("#decoded")
    site.shoot("browser-hex")
    assert site.records() == []


def test_the_log_and_the_report_need_no_server(site, tmp_path):
    path = tmp_path / "call.wav"
    run("synth", path, HEX, "--audio", "speaker")
    site.drop(path)
    site.wait_for("#alarms", "Distress")
    site.click("#detail [data-key^='note ']")
    site.fill(by="Ana")
    site.wait_for("#sheet-title", "Note")
    site.fill(text="<i>at the pier")
    wait_until(lambda: "at the pier" in site.get("api/beacons/2024F72524FFBFF/search"))
    site.driver.refresh()
    site.wait_for(".log", "<i>at the pier")
    site.click("#report")
    assert "at the pier" in site.download("2024F72524FFBFF-report.html")


def test_nothing_is_asked_of_another_site_but_tiles_and_they_can_be_turned_off(site):
    def others():
        script = (
            "return performance.getEntriesByType('resource').map((it) => new URL(it.name).host)"
        )
        return {it for it in site.driver.execute_script(script) if not it.startswith("127.0.0.1")}

    site.drop(*DEMO)
    assert wait_until(others) == {"tile.openstreetmap.org"}
    site.click("#use-tiles")
    site.driver.refresh()
    wait_until(lambda: len(site.texts(".card")) == 7)
    assert (others(), site.texts("#tiles img")) == (set(), [])
