"""A station: its radio, history, page, commands and GPS."""

import functools
import json
import os
import pty
import re
import subprocess
import wave

import pytest
from rig import BINARY, run, stored, wait_until
from wine import EXE, PREFIX, RtlTcp, sound_card, text_of, windows_path, wine, write_script

TUNED = ["--rate", "250k", "--center", "406.05M", "--search", "quick"]
PAGE = ["--http", "0", "--tiles", "none"]


def failed_drill(command, *flags):
    call = [BINARY, "drill", "--on-alert", command, *flags]
    outcome = subprocess.run(call, capture_output=True, text=True)
    assert outcome.returncode == 1
    return outcome.stderr


def test_a_station_hears_stores_shows_alerts_and_passes_a_drill(start, tmp_path, beacon, distress):
    write_script(
        tmp_path / "My Scripts/notify.cmd",
        "echo %~1 %LUT406_ALERT% %LUT406_TEXT%>>told.txt",
        f'"{windows_path(EXE)}" encode --output json >>records.txt',
    )
    radio, db = RtlTcp(), windows_path(tmp_path / "history.db")
    radio.start(distress.with_suffix(".sigmf-data").read_bytes())
    # Left to itself, cmd.exe would take off the first quote and the last.
    alert = ["--on-alert", r'"My Scripts\notify.cmd" "duty officer"']
    station = start("listen", "--device", radio.device, *TUNED, "--db", db, *PAGE, *alert)

    record = json.loads(wait_until(lambda: text_of(tmp_path / "records.txt")))
    assert record["message_hex"] == beacon["message_hex"]
    told = text_of(tmp_path / "told.txt")
    assert told.startswith(f"duty officer distress DISTRESS: {beacon['hex_id']}")
    assert told.rstrip().endswith("?query=48.25000,-4.75000")
    assert b"<title>" in station.read("")
    assert beacon["hex_id"] in station.read("api/beacons").decode()
    assert station.get("api/status")["problems"] == []

    run("drill", "--db", db)
    assert "duty officer drill DRILL" in text_of(tmp_path / "told.txt")
    assert "Heard " in station.interrupt()
    assert {it["hex_id"] for it in stored(db)} == {beacon["hex_id"]}
    assert not list(tmp_path.glob("*.lock"))


def test_a_sound_card_is_listed_and_heard(start, beacon):
    run("synth", "scanner.wav", "--audio", "speaker", "--duration", "3", beacon["message_hex"])
    with wave.open("scanner.wav") as file, sound_card(file.readframes(file.getnframes())):
        device = re.findall(r'--device "(audio:.*)"', run("devices"))[-1]
        station = start("listen", "--device", device, "--output", "json")
        assert wait_until(station.records)[0]["message_hex"] == beacon["message_hex"]
        station.interrupt()


@pytest.mark.parametrize("variable", ['"%LUT406_TEXT%"', "%LUT406_TEXT%"])
def test_a_name_stays_text_in_a_command(tmp_path, variable):
    name = 'a"&md one&" & md two > three %OS%'
    run("drill", "--station", name, "--on-alert", f"echo {variable} >told.txt")
    assert [file.name for file in tmp_path.iterdir()] == ["told.txt"]
    assert "by a'+md one+' + md two _ three" in text_of(tmp_path / "told.txt")


def test_a_command_that_fails_fails_the_drill(tmp_path):
    write_script(tmp_path / "notify.cmd", "exit /b 3")
    assert "exit code: 3" in failed_drill("notify.cmd")


def test_a_command_that_hangs_is_ended_with_all_that_it_started(tmp_path):
    write_script(tmp_path / "notify.cmd", "cscript //nologo wait.vbs")
    script = 'CreateObject("Scripting.FileSystemObject").CreateTextFile("began")\nDo\nLoop\n'
    (tmp_path / "wait.vbs").write_text(script)
    assert "did not finish" in failed_drill("notify.cmd", "--timeout", "15")
    assert (tmp_path / "began").exists()
    wait_until(lambda: "cscript" not in wine("tasklist"))


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("notfy.cmd", "notfy.cmd is not found"),
        (r"My Scripts\notify.cmd", "in double quotes"),
        ("./notify.sh", "write it for cmd.exe"),
        ("notify.ps1", "powershell -ExecutionPolicy Bypass -File"),
    ],
)
def test_a_mistyped_command_is_found_before_it_is_needed(start, tmp_path, command, advice):
    write_script(tmp_path / "My Scripts/notify.cmd")
    write_script(tmp_path / "notify.cmd")
    sound = ["--on-burst", "notify now", "--on-fault", "echo.x>x", "--on-heartbeat", "find/c x"]
    station = start("serve", "--db", "history.db", *PAGE, "--on-alert", command, *sound)
    station.wait_to_say(advice)
    assert station.interrupt().count("cannot work") == 1


@pytest.mark.parametrize("name", ["COM12", "com12:", r"\\.\COM12"])
def test_a_gps_on_a_high_port_is_waited_for_and_read(start, name):
    station = start("serve", "--db", "history.db", *PAGE, "--gps", name)
    station.wait_to_say("still trying")
    gps, port = pty.openpty()
    link = PREFIX / "dosdevices/com12"
    link.symlink_to(os.ttyname(port))
    body = "GPGGA,083011,4815.000,N,00445.000,W,1,08,0.9,60.0,M,,M,,"
    checksum = functools.reduce(lambda a, b: a ^ b, body.encode())

    def has_the_position():
        os.write(gps, f"${body}*{checksum:02X}\r\n".encode())
        return "48.25" in json.dumps(station.get("api/status")["gps"])

    try:
        wait_until(has_the_position)
    finally:
        link.unlink()
