"""A receiver for Cospas-Sarsat 406 MHz distress beacons. It never transmits.

Each function is a command of the `lut406` program. Its keywords are that command's flags, and its
results are the objects that `--output json` prints.
"""

from ._bursts import Burst, Trace
from ._faults import Error, Notice
from ._inspect import inspect
from ._locate import locate
from ._messages import decode, encode
from ._native import VERSION
from ._receiver import Receiver
from ._records import Record, to_pandas
from ._replay import bursts, describe, replay
from ._synth import Scene, synth, synth_file

__version__ = VERSION

__all__ = [
    "Burst",
    "Error",
    "Notice",
    "Receiver",
    "Record",
    "Scene",
    "Trace",
    "bursts",
    "decode",
    "describe",
    "encode",
    "inspect",
    "locate",
    "replay",
    "synth",
    "synth_file",
    "to_pandas",
]
