"""A beacon's bursts against the standard's limits."""

import json
import os
from typing import Unpack

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._faults import explained, warn
from ._options import InspectOptions, Path, flags
from ._records import Record


def inspect(source: Path | ArrayLike, /, **options: Unpack[InspectOptions]) -> list[Record]:
    """Gives the checks of each burst in a recording, or in an array whose `rate` is given."""
    if isinstance(source, str | os.PathLike):
        name: str | None = os.fspath(source)
        with explained(name):
            reports, notices = _native.inspect_file(os.fspath(source), flags(options))
    else:
        name = None
        frames, sample_format = _arrays.frames(source, options.get("input") != "audio")
        data = _arrays.to_bytes(frames, sample_format)
        with explained():
            reports, notices = _native.inspect_samples(data, sample_format, flags(options))
    warn(notices, name)
    return [json.loads(report) for report in reports]
