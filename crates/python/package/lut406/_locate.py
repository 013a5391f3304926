"""Fixes from satellites, and from bearings and levels on the ground."""

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from . import _native
from ._faults import explained, warn
from ._messages import to_json
from ._options import LocateOptions, Path, flags
from ._records import Record

if TYPE_CHECKING:
    import pandas

# More than the compiled half takes, so that it refuses a larger file and is not given part of one.
_MOST_BYTES = 64 << 20


def locate(
    *sources: "Path | Iterable[Record] | pandas.DataFrame", **options: Unpack[LocateOptions]
) -> list[Record]:
    """Gives each beacon's candidate positions, the likeliest first, or the reason for none.

    A source is a file, some records, or a data frame with the columns of a table of measurements.
    """
    with explained():
        fixes, notices = _native.locate([_table(source) for source in sources], flags(options))
    warn(notices)
    return [json.loads(fix) for fix in fixes]


def _table(source: "Path | Iterable[Record] | pandas.DataFrame") -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return os.fspath(source), file.read(_MOST_BYTES)
    if hasattr(source, "to_csv"):
        return "the data frame", source.to_csv(index=False).encode()
    return "the records", "\n".join(to_json(record) for record in source).encode()
