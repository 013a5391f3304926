"""What the zip holds, and files by the names that Windows gives them."""

import json
import re
import shutil
import subprocess

from rig import BINARY, run
from wine import EXE, windows_path

DEMO = EXE.parent / "recordings/demo.sigmf-meta"


def heard(*args):
    lines = run("replay", *args, "--output", "json").splitlines()
    return [json.loads(line)["message_hex"] for line in lines]


def refusal(*args):
    outcome = subprocess.run([BINARY, *args], capture_output=True, text=True)
    assert outcome.returncode != 0
    return outcome.stderr


def test_the_demo_gives_its_records_and_the_bursts_saved_from_it_do_too(tmp_path):
    sent = [it["core:comment"].split()[0] for it in json.loads(DEMO.read_text())["annotations"]]
    assert heard(windows_path(DEMO), "--save-bursts", r"new\bursts") == sent
    names = [file.name for file in (tmp_path / "new/bursts").iterdir()]
    assert len(names) == 2 * len(sent)
    assert not re.search(r'[<>:"|?*]', "".join(names))
    # cmd.exe and PowerShell leave a wildcard to the program.
    assert set(heard(r"new\bursts\*.sigmf-meta")) == set(sent)


def test_the_manual_opens_in_a_browser_and_its_links_lead_somewhere():
    pages = list(EXE.parent.rglob("*.html"))
    assert {"README.html", "windows.html"} <= {page.name for page in pages}
    for page in pages:
        for file, part in re.findall(r'(?:href|src)="([^":#]*)#?([^":]*)"', page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            assert not part or f'id="{part}"' in target.read_text(), (page, file, part)


def test_the_notices_are_those_of_the_crates_for_windows():
    notices = (EXE.parent / "third-party-licences.txt").read_text()
    for words in ["==== cpal ", "==== windows-sys ", "Mozilla Public License", "mingw-w64"]:
        assert words in notices
    assert "==== alsa " not in notices


def test_a_folder_is_not_taken_for_a_file_nor_a_port_for_one(tmp_path):
    assert "this is a folder" in refusal("replay", windows_path(tmp_path))
    for name in ["COM3.wav", r"\\.\pipe\radio.wav"]:
        assert "no plain file" in refusal("synth", name)


def test_a_history_of_the_first_release_opens(tmp_path, request):
    samples = request.path.parents[3] / "station/tests/samples"
    shutil.copy(samples / "history-v1.db", "old #1 100%.db")
    assert run("history", "--db", windows_path(tmp_path / "old #1 100%.db"), "--output", "json")


def test_the_commands_that_it_suggests_suit_cmd():
    assert "'" not in run("encode", "--help").split("Examples:")[1]
