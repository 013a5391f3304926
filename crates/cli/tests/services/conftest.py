"""Tests that need Chromium, Mosquitto or gpsd. `.ci/station` runs them."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest
from browser import Page
from post import Post
from rig import Broker, Program
from selenium import webdriver
from selenium.webdriver.chrome.service import Service


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Callable[..., Program]]:
    programs: list[Program] = []

    def start(*args: str | Path, **env: str) -> Program:
        programs.append(Program(tmp_path / f"lut406-{len(programs)}", list(args), env))
        return programs[-1]

    yield start
    for program in programs:
        program.process.kill()
        program.process.wait()
        print(program.err.read_text())


@pytest.fixture
def broker(tmp_path: Path) -> Iterator[Broker]:
    broker = Broker(tmp_path)
    yield broker
    broker.kill()


@pytest.fixture
def post(start: Callable[..., Program], tmp_path: Path) -> Callable[..., Post]:
    return lambda *flags: Post(start, tmp_path / "post.db", flags)


@pytest.fixture
def later() -> Iterator[ExitStack]:
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="session")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # No name resolves, so the browser reaches nothing but our servers.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    # Chromium has no sandbox for root.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in ["--headless=new", "--disable-dev-shm-usage", "--disable-gpu", *offline, *as_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def page(driver):
    driver.get("about:blank")
    driver.get_log("browser")
    page = Page(driver)
    page.set_geolocation("denied")
    yield page
    driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
    if driver.current_url.startswith("http"):
        driver.execute_script("localStorage.clear()")
    driver.get("about:blank")
