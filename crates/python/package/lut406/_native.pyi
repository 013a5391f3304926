from collections.abc import Callable
from typing import TypeAlias, final

__all__ = [
    "VERSION",
    "Receiver",
    "decode",
    "describe",
    "encode",
    "flags",
    "inspect_file",
    "inspect_samples",
    "locate",
    "replay",
    "synth",
    "synth_file",
]

_Item: TypeAlias = tuple[str, str, bytes]
_Results: TypeAlias = tuple[list[str], list[str]]

VERSION: str

@final
class Receiver:
    def __new__(cls, flags: list[str], captures: bool) -> Receiver: ...
    def push(self, bytes: bytes, format: str | None) -> list[_Item]: ...
    def skip(self, frames: int) -> list[_Item]: ...
    def finish(self) -> list[_Item]: ...

def flags() -> list[str]: ...
def decode(text: str, standard: str, explain: bool) -> str: ...
def encode(record: str, edits: str, standard: str) -> tuple[str, list[str]]: ...
def describe(path: str, flags: list[str]) -> str: ...
def replay(
    path: str,
    flags: list[str],
    times_s: tuple[float, float],
    captures: bool,
    take: Callable[[list[_Item]], None],
) -> None: ...
def synth(
    flags: list[str], begin: Callable[[str, int], None], take: Callable[[bytes], None]
) -> list[str]: ...
def synth_file(path: str, flags: list[str], force: bool) -> tuple[str, list[str]]: ...
def locate(tables: list[tuple[str, bytes]], flags: list[str]) -> _Results: ...
def inspect_file(path: str, flags: list[str]) -> _Results: ...
def inspect_samples(bytes: bytes, format: str | None, flags: list[str]) -> _Results: ...
