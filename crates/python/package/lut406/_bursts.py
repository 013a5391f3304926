"""One burst, read or not, with what the demodulator made of it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import sample_type
from ._records import Record


class Trace(NamedTuple):
    """Values, and their times in seconds from the stream's first sample."""

    time_s: NDArray[np.float64]
    values: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Burst:
    """A burst's samples, and the demodulator's inner signals. One that it lacks is None."""

    report: Record
    """Its record or, if it was not read, an object with the key `unread`."""
    samples: NDArray[Any] = field(repr=False)
    """IQ that is tuned to the burst, or audio, from a little before it."""
    rate: float
    center: float | None
    start_s: float
    """The time of the first of the samples."""
    traces: dict[str, Trace] = field(repr=False)
    """Every signal that `lut406 replay --dump-signals` writes."""

    @property
    def is_read(self) -> bool:
        """Whether it gave a message."""
        return "unread" not in self.report

    @property
    def soft_bits(self) -> Trace | None:
        """ln P(0) - ln P(1) of each bit, before any is corrected."""
        return self.traces.get("soft_bit")

    @property
    def symbols(self) -> Trace | None:
        """The complex symbol of each soft bit. A 0 lies near +1. Audio has none."""
        if "symbol_re" not in self.traces:
            return None
        time_s, real = self.traces["symbol_re"]
        return Trace(time_s, real + 1j * self.traces["symbol_im"].values)

    @property
    def carrier(self) -> Trace | None:
        """The carrier's phase in radians, less the frequency that was taken out. Audio has none."""
        return self.traces.get("phase_rad")


def burst(facts: Record, samples: bytes) -> Burst:
    def trace(of: Record) -> Trace:
        values = np.array(of["values"], np.float32)
        return Trace(of["start_s"] + of["step_s"] * np.arange(len(values)), values)

    info = facts["info"]
    return Burst(
        report=facts["report"],
        samples=np.frombuffer(samples, sample_type(info["input"])).copy(),
        rate=info["rate"],
        center=info["center"],
        start_s=facts["start_s"],
        traces={it["name"]: trace(it) for it in facts["traces"]},
    )
