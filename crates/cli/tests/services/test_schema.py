"""What the program prints agrees with docs/reference/record.schema.json."""

import json
import random
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from jsonschema import Draft202012Validator
from rig import BINARY, run

ROOT = Path(__file__).parents[4]
SCHEMA = (ROOT / "docs/reference/record.schema.json").read_text()
PUBLISHED = Draft202012Validator(json.loads(SCHEMA))
SHIP = "90127B92922BC02B4968F50450220B"
ARRAY = "--array circle:5:0.207"


def closed(node: dict[str, Any]) -> dict[str, Any]:
    """The published schema allows what later releases add. This release may add nothing."""
    if "properties" in node:
        node["additionalProperties"] = False
    if "other_code" in node:
        node["other_code"]["pattern"] = "^reserved_[0-9]+$"
    return node


STRICT = Draft202012Validator(json.loads(SCHEMA, object_hook=closed))


def paths(value: Any, prefix: str = "") -> Iterator[str]:
    for name, inner in value.items() if isinstance(value, dict) else []:
        yield prefix + name
        yield from paths(inner, f"{prefix}{name}.")


def validate(output: str) -> set[str]:
    """Returns the fields that the lines have between them."""
    lines = [json.loads(line) for line in output.splitlines()]
    assert lines
    for line in lines:
        STRICT.validate(line)
    PUBLISHED.validate(lines[0])
    return {path for line in lines for path in paths(line)}


def decode(standard: str, messages: list[str], *flags: str) -> str:
    """Messages that are refused are left out."""
    command = [BINARY, "decode", "-", "--standard", standard, "--output", "json", *flags]
    return subprocess.run(command, input="\n".join(messages), capture_output=True, text=True).stdout


def test_the_schema_is_valid_and_describes_every_field():
    def described(node: dict[str, Any]) -> dict[str, Any]:
        for name, field in node.get("properties", {}).items():
            assert field["description"].endswith("."), name
        return node

    Draft202012Validator.check_schema(json.loads(SCHEMA, object_hook=described))


@pytest.mark.parametrize(
    "addition",
    [{"new": 1}, {"position": {"latitude": 1, "longitude": 2, "new": 3}}, {"protocol": "new"}],
)
def test_an_addition_passes_the_published_schema_and_fails_these_tests(addition):
    record = json.loads(decode("current", [SHIP])) | addition
    assert PUBLISHED.is_valid(record) and not STRICT.is_valid(record)


@pytest.mark.parametrize("fault", [{"hex_id": "12"}, {"mmsi": 257743921}, {"burst": {}}])
def test_a_wrong_value_fails_the_published_schema(fault):
    assert not PUBLISHED.is_valid(json.loads(decode("current", [SHIP])) | fault)


def test_every_field_of_a_message():
    lines = (ROOT / "crates/cli/tests/released/data/messages.txt").read_text().splitlines()
    fields = set()
    for standard in ["current", "t018-2014"]:
        messages = [line.split()[1] for line in lines if line.startswith(standard)]
        fields |= validate(decode(standard, messages, "--explain"))
    names = list(PUBLISHED.schema["$defs"]["record"]["properties"])
    assert fields >= {*names[: names.index("burst")], "explanation"}


def test_every_protocol_with_reserved_and_impossible_values():
    bits = random.Random(1).getrandbits
    ids = [f"{bits(60):015X}" for _ in range(400)]
    second_generation = [f"{bits(202):051X}" for _ in range(200)]
    # The spare bits, 141 to 154, are ones.
    second_generation += [f"{bits(202) | 0x3FFF << 48:051X}" for _ in range(200)]
    output = decode("current", ids + second_generation)
    validate(output)
    protocols = PUBLISHED.schema["$defs"]["record"]["properties"]["protocol"]["anyOf"][0]["enum"]
    found = {json.loads(line).get("protocol") for line in output.splitlines()}
    assert set(protocols) - found == {"tac_serial_user"}, "only the 2014 draft has that one"
    validate(decode("t018-2014", ids + second_generation))


@pytest.mark.parametrize(
    ("scene", "flags", "expected"),
    [
        (
            "--start-time 2026-06-03T08:30:00Z fgb,lat=48.4,lon=-4.5 sgb fgb,serial=2,self-test",
            "--station ridge --location 48,-4 --names names.csv",
            "burst.time burst.bit_rate_hz burst.chip_rate_hz range_km known_as station_position",
        ),
        ("--standard t018-2014 narrowband sgb", "--standard t018-2014", "bch_narrowband"),
        ("--audio discriminator fgb", "--explain", "burst.bit_rate_hz explanation"),
        ("--cn0 80 --gain 30 fgb", "", "clipped"),
        ("--downlink galileo fgb,lat=52.1,lon=-11.3", "", "relay.downlink"),
        ("--downlink sarr-2 --duration 7 fgb,at=1", "", "relay.carrier_offset_hz relay.raw_hex"),
        (f"{ARRAY} --rate 32k fgb,freq=406.053M", f"{ARRAY} --heading 120", "direction.true_deg"),
        ("fgb,flip=12 fgb,serial=2", "--unread --location 48,-4", "unread.guessed_id hex_id"),
    ],
)
def test_bursts_as_they_are_received_and_as_they_are_stored(
    scene, flags, expected, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("names.csv").write_text("hex_id,name\n1C7C000002FFBFF,Trainer\n")
    run("synth", "a.sigmf-meta", *scene.split())
    replay = f"replay a.sigmf-meta --search quick --db a.db --output json {flags}"
    assert validate(run(*replay.split())) >= set(expected.split())
    validate(run("history", "--db", "a.db", "--output", "json"))
