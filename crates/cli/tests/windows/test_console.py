"""A double click, and a terminal."""

import json
import re
import shutil
import socket
import urllib.request

import pytest
from rig import PATIENCE_S, free_port, run, stored, wait_until
from wine import DRIVE, EXE, RtlTcp, text_of, windows_path, wine, write_script

CTRL_C, ENTER = b"\x03", b"\r"


@pytest.fixture
def settings():
    """The file that a double click uses, which is not there yet."""
    folder = next(DRIVE.glob("users/*/AppData/Local")) / "lut406"
    shutil.rmtree(folder, ignore_errors=True)
    return folder / "lut406.toml"


@pytest.fixture
def opened():
    """Makes a script the browser, and gives the addresses that it has been asked to open."""
    log = DRIVE / "opened.txt"
    log.unlink(missing_ok=True)
    write_script(DRIVE / "browser.cmd", r"echo %~1>>C:\opened.txt")
    key = r"HKCR\http\shell\open"
    register = ["reg", "add", rf"{key}\command", "/f", "/ve", "/d"]
    wine(*register, r'C:\windows\system32\cmd.exe /c C:\browser.cmd "%1"')
    return lambda: text_of(log).split()


def write(settings, text):
    settings.parent.mkdir(exist_ok=True)
    settings.write_text(text, encoding="utf-8-sig", newline="\r\n")


def problems(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url + "api/status") as answer:
        return json.load(answer)["problems"]


def test_a_first_double_click_with_no_dongle_and_a_second(console, settings, opened):
    first, url = console(EXE), "http://127.0.0.1:8406/"
    first.wait_to_show("still trying")
    assert wait_until(opened) == [url]
    assert "still trying" in wait_until(lambda: problems(url))[0]
    assert windows_path(settings) in first.text()
    assert settings.with_name("history.db").exists()

    second = console(EXE)
    second.wait_to_show("A station already runs")
    assert second.process.wait(PATIENCE_S) == 0
    assert wait_until(lambda: opened()[1:]) == [url]
    assert first.press(CTRL_C) == 0

    # Each example in the file is a setting that the program takes.
    text = re.sub(r"(?m)^#(?=\w)(?!gps)", "", settings.read_text())
    write(settings, text)
    write_script(settings.with_name("notify.cmd"))
    again = console(EXE)
    again.wait_to_show("sound card")
    assert again.press(CTRL_C) == 0
    assert settings.read_text(encoding="utf-8-sig") == text


def test_a_radio_that_comes_later_is_heard_with_the_users_settings(
    console, settings, opened, beacon, distress
):
    radio, port = RtlTcp(), free_port()
    write(
        settings,
        f"db = 'history.db'\nwait = true\ndevice = '{radio.device}'\nrate = '250k'\n"
        f"center = '406.05M'\non-alert = 'notify.cmd'\n[listen]\nhttp = 'localhost:{port}'\n",
    )
    # As cmd.exe writes it in Western Europe, which is no UTF-8.
    settings.with_name("notify.cmd").write_bytes(b"@echo Envoy\x82 to %LUT406_ID%\r\n")
    window = console(EXE)
    window.wait_to_show("still trying")
    [url] = wait_until(opened)
    assert url.endswith(f":{port}/")
    radio.start(distress.with_suffix(".sigmf-data").read_bytes())
    window.wait_to_show(f"to {beacon['hex_id']}")
    assert problems(url) == []
    assert window.press(CTRL_C) == 0
    window.wait_to_show("Heard ")
    assert stored(windows_path(settings.with_name("history.db")))[0]["hex_id"] == beacon["hex_id"]


def test_a_mistake_in_the_settings_stays_until_enter(console, settings):
    write(settings, "wait = true\ngian = 40\n")
    window = console(EXE)
    window.wait_to_show("Press Enter")
    assert "line 2" in window.text()
    assert window.press(ENTER) == 1


def test_another_program_on_the_port_is_not_taken_for_a_station(console, settings, opened):
    with socket.create_server(("127.0.0.1", 0)) as other:
        write(settings, f"wait = true\nhttp = {other.getsockname()[1]}\n")
        window = console(EXE)
        window.wait_to_show("Press Enter")
    assert "cannot serve the web page" in window.text()
    assert window.press(ENTER) == 1
    assert opened() == []


def test_in_a_terminal_it_prints_the_help_and_colours(console, settings, distress):
    shell = console("cmd", "/c", windows_path(EXE))
    shell.wait_to_show("Usage:")
    assert not settings.exists()
    replay = console(EXE, "replay", windows_path(distress))
    replay.wait_to_show("DISTRESS")
    assert re.search(rb"\x1b\[[\d;]*(31|91|41|101)[\d;]*m", replay.raw)
    assert "\x1b" not in run("replay", windows_path(distress))
