"""Tests of the program for Windows, under Wine. `.ci/windows` runs them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from rig import EPIRB, SAMPLES, Program, encode, run
from wine import Console, windows_path


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Callable[..., Program]]:
    programs: list[Program] = []

    def start(*args: str) -> Program:
        programs.append(Program(tmp_path / f"lut406-{len(programs)}", list(args), {}))
        return programs[-1]

    yield start
    for program in programs:
        program.process.kill()
        print(program.err.read_text(errors="replace"))


@pytest.fixture
def console() -> Iterator[Callable[..., Console]]:
    consoles: list[Console] = []

    def console(*args: str | Path) -> Console:
        consoles.append(Console(*args))
        return consoles[-1]

    yield console
    for it in consoles:
        it.process.kill()
        print(it.text())


@pytest.fixture(scope="session")
def beacon() -> dict:
    return encode(**EPIRB, position={"latitude": 48.25, "longitude": -4.75})


@pytest.fixture(scope="session")
def distress(beacon: dict, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Three seconds with one burst of `beacon`."""
    path = tmp_path_factory.mktemp("signal") / "distress.sigmf-meta"
    burst = f"{beacon['message_hex']},at=1,cn0=50"
    run("synth", windows_path(path), *SAMPLES, "--duration", "3", burst)
    return path
