"""The keywords, and the flags that they become."""

import os
from collections.abc import Mapping
from datetime import datetime
from typing import Literal, TypeAlias, TypedDict

import numpy as np

Path: TypeAlias = str | os.PathLike[str]
# A number, or text such as "406.05M".
Hertz: TypeAlias = float | str
# Latitude, longitude and perhaps height, or text in any usual notation.
Place: TypeAlias = tuple[float, float] | tuple[float, float, float] | str
Standard: TypeAlias = Literal["current", "t018-2014"]
SampleFormat: TypeAlias = Literal["cu8", "cs8", "cs16", "cf32"]


class SampleOptions(TypedDict, total=False):
    sample_format: SampleFormat | None
    rate: Hertz | None
    center: Hertz | None
    input: Literal["iq", "audio", "usb"] | None
    channel: int | None


class TunerOptions(TypedDict, total=False):
    band: Hertz | None
    ppm: float
    swap_iq: bool
    standard: Standard


class ReceiverOptions(TunerOptions, total=False):
    search: Literal["quick", "deep"]
    deep_span: Hertz | None
    threads: int | None
    downlink: str | None
    subcarrier: Hertz | None
    sense: Literal["upright", "inverted"] | None
    message_bit: int | None


class ReplayOptions(SampleOptions, ReceiverOptions, total=False):
    pass


class InspectOptions(SampleOptions, TunerOptions, total=False):
    id: str | None
    mmsi: int | str | None
    address: str | None
    country: int | None
    frequency: Hertz | None
    place: Place | None
    clock_error: float | None
    reference: bool
    automatic_gain: bool


class SynthOptions(TypedDict, total=False):
    audio: Literal["discriminator", "speaker"] | None
    downlink: str | None
    location: Place | None
    downlink_cn0: float | None
    sample_format: SampleFormat | None
    rate: Hertz | None
    center: Hertz | None
    duration: float | None
    cn0: float | None
    carrier: str | list[str] | None
    impulses: str | None
    interference: str | list[str] | None
    homer: bool | str | list[str] | None
    aerials: int | str | None
    array: str | None
    no_noise: bool
    gain: float
    start_time: datetime | str | None
    seed: int
    standard: Standard


class LocateOptions(TypedDict, total=False):
    orbits: Path | list[Path] | None
    location: Place | None
    downlink: str | None
    orbit_error: float | None
    time_error: float | None
    known_place: str | list[str] | None
    motion: Literal["still", "moving"] | None
    height: float | None


def flags(options: Mapping[str, object]) -> list[str]:
    """A list repeats its flag, and a tuple is one value with commas."""
    made = []
    for keyword, given in options.items():
        flag = "--" + keyword.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, bool | np.bool_):
                made += [flag] if value else []
            elif value is not None:
                made.append(f"{flag}={_text(value)}")
    return made


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float):
        return str(np.format_float_positional(value, trim="-"))
    if isinstance(value, datetime):
        return value.isoformat()
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)
