"""Test signals with known beacons in them."""

import json
import os
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import sample_type
from ._faults import Error, explained, warn
from ._options import Path, SynthOptions, flags
from ._records import Record


@dataclass(frozen=True, eq=False)
class Scene:
    """Samples, what a receiver must be told of them, and what was sent."""

    samples: NDArray[Any] = field(repr=False)
    """IQ as complex64, or audio as float32."""
    rate: float
    center: float | None
    input: Literal["iq", "audio"]
    start_time: str | None
    sent: list[Record]
    """A record for each burst, whose `burst` has the true values."""


def synth(*beacons: str, **options: Unpack[SynthOptions]) -> Scene:
    """Makes a scene in memory. A beacon is written as for the program: `"fgb,at=1.5,cn0=35"`."""
    if options.get("array"):
        raise Error("a scene in memory has one channel: write an array with synth_file")
    scenes: list[Scene] = []
    filled = 0

    def begin(text: str, frames: int) -> None:
        facts = json.loads(text)
        info = facts["info"]
        del info["duration_s"]
        samples = np.empty(frames, sample_type(info["input"]))
        scenes.append(Scene(samples, sent=facts["sent"], **info))

    def take(data: bytes) -> None:
        nonlocal filled
        samples = scenes[0].samples
        block = np.frombuffer(data, samples.dtype)
        samples[filled : filled + len(block)] = block
        filled += len(block)

    with explained():
        notices = _native.synth([*flags(options), "--", *beacons], begin, take)
    warn(notices)
    return scenes[0]


def synth_file(
    path: Path, /, *beacons: str, force: bool = False, **options: Unpack[SynthOptions]
) -> list[Record]:
    """Writes a scene to NAME.sigmf-meta or NAME.wav, and gives a record for each burst in it."""
    with explained():
        text, notices = _native.synth_file(
            os.fspath(path), [*flags(options), "--", *beacons], force
        )
    warn(notices)
    sent: list[Record] = json.loads(text)["sent"]
    return sent
