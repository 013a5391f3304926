"""Joins the rustdoc JSON of several crates into that of one, with a module for each.

cargo-semver-checks cannot follow a re-export into another crate, so it would report an item that
has moved there as gone. Within one crate, it follows them.
"""

import json
import sys
from pathlib import Path
from typing import Any

NAME = "workspace"
# A number under one of these keys is the ID of an item.
ID_KEYS = {"id", "items", "impls", "fields", "variants", "implementations", "tuple"}

Json = Any


class Ids:
    """One numbering for all crates, in which an item is the same wherever it is mentioned."""

    def __init__(self, crates: list[Json]) -> None:
        self.numbers: dict[object, int] = {}
        self.defined = {
            (summary["kind"], *summary["path"]): (name_of(crate), int(old))
            for crate in crates
            for old, summary in crate["paths"].items()
            if summary["crate_id"] == 0
        }

    def number(self, key: object) -> int:
        return self.numbers.setdefault(key, len(self.numbers))

    def of(self, crate: Json, old: int) -> int:
        summary = crate["paths"].get(str(old))
        if summary is None or summary["crate_id"] == 0:
            return self.number((name_of(crate), old))
        path = (summary["kind"], *summary["path"])
        return self.number(self.defined.get(path, path))

    def renumber(self, crate: Json, value: Json, key: str = "") -> Json:
        if isinstance(value, dict):
            return {name: self.renumber(crate, inner, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [self.renumber(crate, inner, key) for inner in value]
        return self.of(crate, value) if key in ID_KEYS and isinstance(value, int) else value


def name_of(crate: Json) -> str:
    return str(crate["index"][str(crate["root"])]["name"])


def join(crates: list[Json]) -> Json:
    ids = Ids(crates)
    numbers = {name_of(crate): 0 for crate in crates}
    external: dict[int, Json] = {}
    index: dict[int, Json] = {}
    paths: dict[int, Json] = {}

    def crate_number(crate: Json, old: int) -> int:
        if old == 0:
            return 0
        other = crate["external_crates"][str(old)]
        if other["name"] not in numbers:
            numbers[other["name"]] = len(external) + 1
            external[len(external) + 1] = other
        return numbers[other["name"]]

    for crate in crates:
        for table, joined in (crate["index"], index), (crate["paths"], paths):
            for old, entry in table.items():
                new = ids.of(crate, int(old))
                # The crate that defines an item has the whole of it.
                if entry["crate_id"] == 0 or new not in joined:
                    joined[new] = ids.renumber(crate, entry)
                    joined[new]["crate_id"] = crate_number(crate, entry["crate_id"])
    for item in index.values():
        item["links"] = {}

    modules = [ids.of(crate, crate["root"]) for crate in crates]
    for module in modules:
        index[module]["inner"]["module"]["is_crate"] = False
    root = ids.number(NAME)
    inner = {"module": {"is_crate": True, "items": modules, "is_stripped": False}}
    index[root] = index[modules[0]] | {"id": root, "name": NAME, "attrs": [], "inner": inner}
    paths[root] = {"crate_id": 0, "path": [NAME], "kind": "module"}
    return crates[0] | {"root": root, "index": index, "paths": paths, "external_crates": external}


if __name__ == "__main__":
    print(json.dumps(join([json.loads(Path(name).read_bytes()) for name in sys.argv[1:]])))
