"""Bad input, other threads and Ctrl-C."""

import signal
import subprocess
import sys
import typing

import lut406
import numpy as np
import pytest
from lut406 import _native, _options


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda demo: lut406.decode("12345"), lut406.Error, "5"),
        (lambda demo: lut406.encode(protocol="none"), lut406.Error, "protocol"),
        (lambda demo: lut406.replay("no --rate.wav"), FileNotFoundError, "^no --rate.wav: "),
        (lambda demo: lut406.replay(demo.parent), lut406.Error, "folder"),
        (lambda demo: lut406.replay(demo, serch="quick"), TypeError, "'serch'"),
        (lambda demo: lut406.replay(demo, search="slow"), lut406.Error, "`search`.*quick, deep"),
        (lambda demo: lut406.replay(demo, ppm=float("nan")), lut406.Error, "ppm"),
        (lambda demo: lut406.replay(demo, start=5, stop=2), lut406.Error, "later"),
        (lambda demo: lut406.replay(demo, start=float("nan")), lut406.Error, "seconds"),
        (lambda demo: lut406.Receiver(10), lut406.Error, "from 2k"),
        (lambda demo: lut406.Receiver(48e3).push(np.zeros(8)), lut406.Error, 'input="audio"'),
        (lambda demo: lut406.Receiver(48e3).push(np.zeros(3, "u1")), lut406.Error, "whole pairs"),
        (lambda demo: lut406.Receiver(48e3, input="audio").push([1j]), lut406.Error, "audio is"),
        (lambda demo: lut406.synth("fgb,cn0=loud"), lut406.Error, "expected a number"),
        (lambda demo: lut406.synth(duration=1e6), lut406.Error, "`duration`"),
        (lambda demo: lut406.inspect(np.zeros(8, complex)), lut406.Error, "`rate`"),
        (lambda demo: lut406.locate([], orbits="no.tle"), FileNotFoundError, "no.tle"),
    ],
)
def test_errors_name_their_cause(demo, call, kind, words):
    with pytest.raises(kind, match=words):
        call(demo)


def test_notices_name_keywords_and_the_callers_line(tmp_path):
    path = tmp_path / "bare"
    np.random.default_rng(0).normal(size=250_000).astype(np.float32).tofile(path)
    with pytest.raises(lut406.Error, match="`sample_format`"):
        lut406.replay(path)
    with pytest.warns(lut406.Notice, match="use `center` to say where") as caught:
        lut406.replay(path, sample_format="cf32", rate=1e6)
    assert caught[0].filename == __file__


def test_every_typed_keyword_is_a_flag():
    groups = [it for it in vars(_options).values() if typing.is_typeddict(it)]
    keywords = {name.replace("_", "-") for group in groups for name in group.__annotations__}
    assert "swap-iq" in keywords
    assert keywords <= set(_native.flags())


# Each call would take hours. The timer's thread can say its word only if the GIL is let go.
ENDLESS = """
import sys, threading, numpy, lut406
threading.Timer(0.5, print, ["working"], {{"flush": True}}).start()
try:
    {}
except KeyboardInterrupt:
    sys.exit(7)
"""


@pytest.mark.parametrize(
    "call",
    [
        "lut406.replay('/dev/urandom', sample_format='cu8', rate=250e3, center=406.05e6)",
        "lut406.inspect('/dev/urandom', sample_format='cu8', rate=250e3, center=406.05e6)",
        "lut406.Receiver(250e3, 406.05e6).push(numpy.broadcast_to(1j, 10**12))",
    ],
)
def test_other_threads_run_and_ctrl_c_stops(call):
    def listen():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    command = [sys.executable, "-c", ENDLESS.format(call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=listen) as child:
        try:
            assert child.stdout.readline() == b"working\n"
            child.send_signal(signal.SIGINT)
            assert child.wait(60) == 7
        finally:
            child.kill()
