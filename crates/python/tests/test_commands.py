"""Each function gives what the program prints."""

import json
import os
import subprocess
from datetime import UTC, datetime

import lut406
import numpy as np
import pandas
import pytest

HEX = "90127B92922BC02B4968F50450220B"


def test_decode_and_encode(program):
    assert [lut406.decode(HEX.lower(), explain=True)] == program("decode", "--explain", HEX)
    assert lut406.encode(lut406.decode(HEX))["message_hex"] == HEX
    fields = {"protocol": "standard_test", "country_code": 227}
    made = lut406.encode(protocol="standard_test", country_code=np.int64(227), position=(48, -4.5))
    assert [made] == program("encode", json.dumps(fields), "--position", "48,-4.5")


def test_an_edit_that_does_not_show_is_warned_of():
    with pytest.warns(lut406.Notice, match="`hex_id` comes out as"):
        lut406.encode(lut406.decode(HEX), hex_id="1C7C000002FFBFF")


def test_the_demo(program, demo):
    assert lut406.replay(demo) == program("replay", demo)
    quick = lut406.replay(demo, search="quick", ppm=-1.5, unread=True)
    assert quick == program("replay", demo, "--search", "quick", "--ppm", "-1.5", "--unread")


def test_records_go_into_pandas(demo):
    records = lut406.replay(demo)
    table = lut406.to_pandas(records)
    assert list(table["hex_id"]) == [record["hex_id"] for record in records]
    assert table["burst.time"][0].floor("min") == pandas.Timestamp("2026-06-03T08:30Z")
    assert table["burst.cn0_dbhz"].dtype == float
    assert lut406.to_pandas([]).empty


def test_synth_makes_what_the_program_makes(tmp_path):
    ours, theirs = tmp_path / "ours.sigmf-meta", tmp_path / "theirs.sigmf-meta"
    options = {"seed": 3, "carrier": ["406.03M:45", "406.07M:40"], "sample_format": "cf32"}
    flags = ["--seed=3", "--carrier=406.03M:45", "--carrier=406.07M:40", "--sample-format=cf32"]
    subprocess.run([os.environ["LUT406"], "synth", theirs, "sgb,cn0=41", *flags], check=True)
    expected = theirs.with_suffix(".sigmf-data").read_bytes()
    sent = lut406.synth_file(ours, "sgb,cn0=41", **options)
    scene = lut406.synth("sgb,cn0=41", **options)
    assert scene.samples.tobytes() == ours.with_suffix(".sigmf-data").read_bytes() == expected
    assert (scene.sent, sent[0]["burst"]["cn0_dbhz"]) == (sent, 41)
    with pytest.raises(lut406.Error, match=r"exists.*`force`"):
        lut406.synth_file(ours)


def test_locate(program, recordings):
    passes, orbits = recordings / "passes.csv", recordings / "invented.tle"
    expected = program("locate", passes, "--orbits", orbits, "--motion", "still")
    assert lut406.locate(passes, orbits=orbits, motion="still") == expected
    table = pandas.read_csv(passes, comment="#", dtype=str)
    assert lut406.locate(table, orbits=[orbits], motion="still") == expected
    with pytest.raises(lut406.Error, match="`orbits`"):
        lut406.locate(passes)


def test_a_downlink_is_received_and_fixed(recordings):
    place = (48.36, -4.57)
    scene = lut406.synth("fgb,lat=46.5,lon=-8,cn0=45", downlink="galileo", location=place)
    receiver = lut406.Receiver(scene.rate, scene.center, start_time=scene.start_time)
    records = receiver.push(scene.samples) + receiver.finish()
    [fix] = lut406.locate(records, orbits=recordings / "invented.tle", location=place)
    best = fix["candidates"][0]
    assert (best["latitude"], best["longitude"]) == pytest.approx((46.5, -8), abs=0.2)


def test_inspect(program, tmp_path):
    path, start = tmp_path / "test.sigmf-meta", datetime(2026, 6, 3, tzinfo=UTC)
    options = {"cn0": 70, "start_time": start, "sample_format": "cf32"}
    lut406.synth_file(path, "fgb,self-test", **options)
    expected = program("inspect", path, "--country", "228", "--clock-error", "1")
    assert lut406.inspect(path, country=228, clock_error=1) == expected
    scene = lut406.synth("fgb,self-test", **options)
    [report] = lut406.inspect(
        scene.samples, rate=scene.rate, center=scene.center, country=228, clock_error=1
    )
    assert report["checks"] == expected[0]["checks"]
