"""A receiver for samples that are in hand."""

from datetime import datetime
from typing import Literal, Unpack

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._bursts import Burst
from ._faults import Error, explained, warn
from ._heard import Heard
from ._options import Hertz, ReceiverOptions, flags
from ._records import Record

# Python looks for Ctrl-C between blocks, and a memory map is never copied whole.
_BLOCK_FRAMES = 1 << 17


class Receiver:
    """Is pushed the blocks of one stream, and gives each record within 2 s of its burst.

    `unread` adds an object for each signal that gave no record. With `keep_bursts`, each burst is
    appended to `bursts`, which you may clear.
    """

    def __init__(
        self,
        rate: Hertz,
        center: Hertz | None = None,
        *,
        input: Literal["iq", "audio"] = "iq",
        start_time: datetime | str | None = None,
        unread: bool = False,
        keep_bursts: bool = False,
        **options: Unpack[ReceiverOptions],
    ) -> None:
        stream = {"rate": rate, "center": center, "input": input, "start_time": start_time}
        with explained():
            self._native = _native.Receiver(flags({**stream, **options}), keep_bursts)
        self._is_iq = input == "iq"
        self._heard = Heard(unread)

    @property
    def bursts(self) -> list[Burst]:
        """The bursts so far, read or not, if they are kept."""
        return self._heard.bursts

    def push(self, samples: ArrayLike) -> list[Record]:
        """Takes any number of samples, and gives the records that they complete.

        IQ is complex, or pairs of uint8, int8 or int16. Audio is floats or int16.
        """
        frames, sample_format = _arrays.frames(samples, self._is_iq)
        with explained():
            for first in range(0, len(frames), _BLOCK_FRAMES):
                block = _arrays.to_bytes(frames[first : first + _BLOCK_FRAMES], sample_format)
                self._heard.take(self._native.push(block, sample_format))
        return self._records()

    def skip(self, frames: int) -> list[Record]:
        """Moves the clock on over samples that were lost."""
        if not 0 < frames < 1 << 32:
            raise Error(f"from 1 to {(1 << 32) - 1} frames can be skipped at once, not {frames}")
        with explained():
            self._heard.take(self._native.skip(frames))
        return self._records()

    def finish(self) -> list[Record]:
        """Ends the stream, and gives the records of its last 2 s."""
        with explained():
            self._heard.take(self._native.finish())
        return self._records()

    def _records(self) -> list[Record]:
        heard = self._heard
        notices, heard.notices = heard.notices, []
        warn(notices, depth=1)
        records, heard.records = heard.records, []
        return records
