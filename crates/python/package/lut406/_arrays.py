"""NumPy arrays as the samples that they stand for."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._faults import Error

_INTEGER_IQ = {"u1": "cu8", "i1": "cs8", "i2": "cs16"}


def frames(samples: ArrayLike, is_iq: bool) -> tuple[NDArray[Any], str | None]:
    """Gives the array with a row for each frame, and the format of IQ. Nothing is converted yet."""
    array = np.asarray(samples)
    kind, shape = array.dtype.kind, array.shape
    integer_format = _INTEGER_IQ.get(array.dtype.str[1:])
    if not is_iq:
        if array.ndim == 1 and (kind == "f" or integer_format == "cs16"):
            return array, None
        raise Error(f"audio is one channel of floats or int16, and this is {array.dtype} {shape}")
    if kind == "c" and array.ndim == 1:
        return array, "cf32"
    if integer_format and array.ndim == 1 and array.size % 2 == 0:
        return array.reshape(-1, 2), integer_format
    if shape[1:] == (2,) and (integer_format or kind == "f"):
        return array, integer_format or "cf32"
    raise Error(
        f"IQ is complex, or whole pairs of uint8, int8 or int16, and this is {array.dtype} "
        f'{shape}: for the sound of an FM receiver, give input="audio"'
    )


def to_bytes(block: NDArray[Any], sample_format: str | None) -> bytes:
    """Some rows of what `frames` gave, as the compiled half takes them."""
    if block.dtype.kind in "fc":
        block = block.astype(np.complex64 if block.dtype.kind == "c" else np.float32, copy=False)
    elif sample_format is None:
        block = block.astype(np.float32) / np.float32(32768)
    return bytes(block.astype(block.dtype.newbyteorder("="), copy=False).tobytes())


def sample_type(kind: str) -> str:
    return "complex64" if kind == "iq" else "float32"
