"""Decodes an archive of recordings on a Dask cluster, and prints each burst's record once.

    python archive.py [--scheduler ADDRESS] [--piece SECONDS] FILE...

Without a scheduler it starts a cluster on this computer. Every worker must have lut406 installed,
and see the files under the same names.
"""

import argparse
import json
import math
from collections.abc import Iterable, Iterator, Sequence

import lut406
from dask.distributed import Client

# Two pieces measure one burst a little differently. Each takes in this much of the next, so that a
# burst on a cut is found twice rather than never.
OVERLAP_S = 0.5

# Two readings of one burst agree far better than this, and two satellites' copies do not.
SAME_S = 1e-3
SAME_HZ = 20.0


def pieces(path: str, piece_s: float) -> Iterator[tuple[float, float | None]]:
    """The start and the stop of each piece. A recording of unknown length is one piece."""
    count = math.ceil((lut406.describe(path)["duration_s"] or 0) / piece_s)
    for index in range(count - 1):
        yield index * piece_s, (index + 1) * piece_s + OVERLAP_S
    yield max(count - 1, 0) * piece_s, None


def decode(path: str, start: float, stop: float | None) -> list[lut406.Record]:
    # The cluster has a task for each core already.
    records: list[lut406.Record] = lut406.replay(path, start=start, stop=stop, threads=1)
    return records


def is_same(one: lut406.Record, other: lut406.Record) -> bool:
    def apart(name: str) -> float:
        return float(abs(one["burst"].get(name, 0) - other["burst"].get(name, 0)))

    is_near = apart("toa_s") < SAME_S and apart("frequency_hz") < SAME_HZ
    return is_near and one["hex_id"] == other["hex_id"]


def joined(parts: Iterable[list[lut406.Record]]) -> Iterator[lut406.Record]:
    """The records of a recording's pieces, less those that the piece before has given."""
    before: list[lut406.Record] = []
    for part in parts:
        yield from (it for it in part if not any(is_same(it, earlier) for earlier in before))
        before = part


def decode_archive(client: Client, paths: Sequence[str], piece_s: float) -> Iterator[lut406.Record]:
    """The records of each recording in turn, in order of arrival."""
    tasks = [[client.submit(decode, it, *times) for times in pieces(it, piece_s)] for it in paths]
    for of_one in tasks:
        yield from joined(task.result() for task in of_one)


def main() -> None:
    parser = argparse.ArgumentParser(description="Decodes recordings on a Dask cluster.")
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="by default, a local cluster")
    parser.add_argument("--piece", type=float, default=600.0, metavar="SECONDS")
    args = parser.parse_args()
    if not args.piece >= 1:
        parser.error("--piece must be a second or more")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(args.scheduler) if args.scheduler else Client(**local) as client:
        for record in decode_archive(client, args.files, args.piece):
            print(json.dumps(record))


if __name__ == "__main__":
    main()
