"""Errors and warnings, which name keywords where the program's name flags."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from . import _native
from ._records import Record

_FLAG = re.compile(rf"(?<![^\s('])'?--({'|'.join(_native.flags())})(?![\w-])(?: <\S+>)?'?")


class Error(ValueError):
    """Bad input or a bad setting. If a recording breaks off, `records` has what came before."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.records: list[Record] = []


class Notice(UserWarning):
    """Something that the receiver's user should know, such as that it hears only part of a band."""


def reworded(text: str, name: str | None = None) -> str:
    text = _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", text)
    return text if name is None else f"{name}: {text}"


@contextmanager
def explained(name: str | None = None) -> Iterator[None]:
    """Raises the compiled half's errors as this package's, after the name of their file."""
    try:
        yield
    except ValueError as fault:
        raise Error(reworded(str(fault), name)) from None
    except OSError as fault:
        raise type(fault)(reworded(str(fault), name)) from None


def warn(notices: Iterable[str], name: str | None = None, depth: int = 0) -> None:
    """Warns the caller of the public function that is `depth` calls above the caller of this."""
    for notice in notices:
        warnings.warn(reworded(notice, name), Notice, stacklevel=3 + depth)
