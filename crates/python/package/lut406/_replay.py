"""Recordings, whole or in part."""

import json
import math
import os
from typing import Unpack

from . import _native
from ._bursts import Burst
from ._faults import Error, explained, warn
from ._heard import Heard
from ._options import Path, ReplayOptions, SampleOptions, flags
from ._records import Record

# Read before and after a part: the receiver's history, and the time in which it reports a burst.
_LEAD_S = 4
_TAIL_S = 3


def describe(path: Path, /, **options: Unpack[SampleOptions]) -> Record:
    """Says how a recording is read. `duration_s` is None where only decoding it would tell."""
    with explained(os.fspath(path)):
        facts: Record = json.loads(_native.describe(os.fspath(path), flags(options)))
    return facts


def replay(
    path: Path,
    /,
    *,
    start: float | None = None,
    stop: float | None = None,
    unread: bool = False,
    **options: Unpack[ReplayOptions],
) -> list[Record]:
    """Gives the records of a recording, or of the bursts that arrive from `start` to `stop`.

    Those are seconds from its first sample, as each `toa_s` is. A burst across either is read
    whole. `unread` adds an object for each signal that gave no record.
    """
    return _hear(os.fspath(path), start, stop, unread, False, options).records


def bursts(
    path: Path,
    /,
    *,
    start: float | None = None,
    stop: float | None = None,
    **options: Unpack[ReplayOptions],
) -> list[Burst]:
    """As `replay`, but gives each burst, read or not, with its samples and inner signals."""
    return _hear(os.fspath(path), start, stop, False, True, options).bursts


def _hear(
    path: str,
    start: float | None,
    stop: float | None,
    unread: bool,
    captures: bool,
    options: ReplayOptions,
) -> Heard:
    # A burst that the recording's start has cut into may have arrived before it.
    times_s = (start or -math.inf, math.inf if stop is None else stop)
    if not 0 <= (start or 0) < times_s[1]:
        raise Error("`start` and `stop` are seconds from the first sample, and `stop` is the later")
    heard = Heard(unread, path, times_s)
    # From a whole second, the receiver's steps fall where they do for the whole recording.
    read_s = (max(math.floor(start or 0) - _LEAD_S, 0), times_s[1] + _TAIL_S)
    try:
        with explained(path):
            _native.replay(path, flags(options), read_s, captures, heard.take)
    except Error as error:
        error.records = heard.records
        raise
    finally:
        warn(heard.notices, path, depth=1)
    return heard
