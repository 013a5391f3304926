"""Arrays, parts of recordings, and what is inside a burst."""

import json

import lut406
import numpy as np
import pytest


def messages(records):
    return [record["message_hex"] for record in records]


def receive(scene, **options):
    receiver = lut406.Receiver(scene.rate, scene.center, input=scene.input, **options)
    return receiver.push(scene.samples) + receiver.finish(), receiver.bursts


def test_blocks_of_any_length_give_the_records_of_a_replay(demo):
    facts, raw = lut406.describe(demo), np.fromfile(demo.with_suffix(".sigmf-data"), np.uint8)
    receiver = lut406.Receiver(facts["rate"], facts["center"], start_time=facts["start_time"])
    blocks = np.split(raw, [0, 2, 1000, 700_002])
    records = [record for block in blocks for record in receiver.push(block)] + receiver.finish()
    assert [{**record, "source": str(demo)} for record in records] == lut406.replay(demo)
    with pytest.raises(lut406.Error, match="finished"):
        receiver.push(raw)


def pairs(iq):
    return np.stack([iq.real, iq.imag], axis=1)


@pytest.mark.parametrize(
    "form",
    [
        lambda iq: iq.astype(np.complex128),
        lambda iq: iq.astype(">c8"),
        lambda iq: np.repeat(iq, 2)[::2],
        lambda iq: np.asfortranarray(pairs(iq), np.float64),
        lambda iq: (32767 * pairs(iq)).astype(">i2").ravel(),
        lambda iq: (127 * pairs(iq)).round().astype(np.int8),
    ],
)
def test_each_form_of_iq(form):
    scene = lut406.synth("fgb,freq=406.031M")
    receiver = lut406.Receiver("125k", "406.05M", search="quick")
    first, rest = np.split(scene.samples, [50_000])
    [record] = receiver.push(first) + receiver.push(form(rest)) + receiver.finish()
    assert record["message_hex"] == scene.sent[0]["message_hex"]
    assert record["burst"]["frequency_hz"] == pytest.approx(406.031e6, abs=1)


def test_audio():
    scene = lut406.synth(audio="speaker")
    records, [burst] = receive(scene, keep_bursts=True)
    assert messages(records) == messages(scene.sent)
    assert burst.soft_bits is not None
    assert burst.symbols is burst.carrier is None
    receiver = lut406.Receiver(scene.rate, input="audio")
    words = (32767 * scene.samples).astype(np.int16)
    assert messages(receiver.push(words) + receiver.finish()) == messages(scene.sent)


def test_lost_samples_move_the_clock():
    scene = lut406.synth("fgb")
    receiver = lut406.Receiver(scene.rate, scene.center)
    with pytest.warns(lut406.Notice, match="10.000 s of samples lost"):
        receiver.skip(int(10 * scene.rate))
    [record] = receiver.push(scene.samples) + receiver.finish()
    assert record["burst"]["toa_s"] == pytest.approx(10 + scene.sent[0]["burst"]["toa_s"], abs=1e-4)


@pytest.mark.parametrize("kind", ["fgb", "sgb", "sgb,speed=15"])
@pytest.mark.parametrize("flips", [0, 40])
@pytest.mark.parametrize("swap_iq", [False, True])
def test_a_burst_read_or_not_has_its_inner_signals(kind, flips, swap_iq):
    scene = lut406.synth(f"{kind},cn0=55,flip={flips}")
    _, [burst] = receive(scene, keep_bursts=True, swap_iq=swap_iq)
    assert burst.is_read == (flips == 0)
    sent = scene.sent[0]["message_hex"]
    bits = np.array([int(bit) for bit in f"{int(sent, 16):0{4 * len(sent)}b}"])
    bits = bits if kind == "fgb" else bits[2:]
    heard = burst.soft_bits.values < 0
    wrong = np.sum(heard[: len(bits)] != bits)
    assert (wrong > 10) if flips else (wrong == 0)
    aligned = burst.symbols.values * np.where(heard, -1, 1)
    assert np.mean(aligned) == pytest.approx(1, abs=0.3)
    assert np.mean(aligned.real > 0) > 0.98
    assert np.array_equal(burst.symbols.time_s, burst.soft_bits.time_s)
    assert burst.start_s < burst.carrier.time_s[0] < burst.soft_bits.time_s[0]
    assert burst.carrier.time_s[-1] < burst.start_s + len(burst.samples) / burst.rate


@pytest.mark.parametrize("audio", [None, "discriminator"])
def test_a_part_keeps_the_clock_and_reads_its_bursts_whole(tmp_path, audio):
    path = tmp_path / ("long.wav" if audio else "long.sigmf-meta")
    lut406.synth_file(path, "fgb,at=1,bursts=6,period=4", audio=audio)
    whole = lut406.replay(path, search="quick")
    times_s = [record["burst"]["toa_s"] for record in whole]
    part = lut406.replay(path, start=times_s[2] - 0.01, stop=times_s[4] + 0.01, search="quick")
    assert [record["burst"]["toa_s"] for record in part] == pytest.approx(times_s[2:5], abs=1e-5)
    assert len(lut406.bursts(path, start=times_s[4] + 0.01, search="quick")) == 1
    assert lut406.replay(path, start=1e6) == []


def test_a_part_after_a_new_capture_has_its_time_and_frequency(tmp_path):
    path = tmp_path / "two.sigmf-meta"
    lut406.synth_file(path, "fgb,at=12,freq=406.03M")
    meta = json.loads(path.read_text())
    second = {"core:frequency": 406.06e6, "core:datetime": "2026-01-01T00:00:00Z"}
    meta["captures"].append({"core:sample_start": 250_000, **second})
    path.write_text(json.dumps(meta))
    [record] = lut406.replay(path, start=11, search="quick")
    assert record["burst"]["time"].startswith("2026-01-01T00:00:10.2")
    assert record["burst"]["frequency_hz"] == pytest.approx(406.04e6, abs=1)
