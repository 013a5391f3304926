"""Messages and IDs, from hex and to it."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._faults import explained, warn
from ._options import Standard
from ._records import Record


def decode(text: str, /, *, standard: Standard = "current", explain: bool = False) -> Record:
    """Gives the record of a message or an ID in hex. `explain` adds each field with its bits."""
    with explained():
        record: Record = json.loads(_native.decode(text, standard, explain))
    warn(record.get("warnings", []))
    return record


def encode(
    record: Mapping[str, Any] | None = None, /, *, standard: Standard = "current", **fields: Any
) -> Record:
    """Builds a message from a record's fields, with those given as keywords changed.

    None removes a field. A position may be a pair of latitude and longitude.
    """
    if isinstance(place := fields.get("position"), tuple | list) and len(place) == 2:
        fields["position"] = {"latitude": place[0], "longitude": place[1]}
    with explained():
        text, notices = _native.encode(to_json(dict(record or {})), to_json(fields), standard)
    warn(notices)
    made: Record = json.loads(text)
    return made


def to_json(fields: Mapping[str, Any]) -> str:
    def plain(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"a record cannot hold a {type(value).__name__}")

    return json.dumps(fields, default=plain, allow_nan=False)
