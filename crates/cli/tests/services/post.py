"""A command post: a `serve` whose history a test writes, so that a burst can be of any age."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import cache

from rig import EPIRB, encode, free_port

HOUR = 3600


@cache
def beacon(serial, place=None, country=227):
    position = {"position": {"latitude": place[0], "longitude": place[1]}} if place else {}
    return encode(**EPIRB | {"serial_number": serial, "country_code": country}, **position)


class Post:
    def __init__(self, start, db, flags):
        self.db, self.began = db, datetime.now(UTC)
        address = ["--http", str(free_port()), "--tiles", "none"]
        self.run = lambda: start("serve", "--db", db, *address, *flags)
        self.start()

    def start(self):
        self.program = self.run()
        self.program.wait_to_say("Serving until")
        self.url = self.program.url

    def kill(self):
        self.program.process.kill()
        self.program.process.wait()

    def heard(self, message, ago_s=0.0, level=50.0, station="ridge", at=None, **fields):
        """A record of so many seconds before the post first started."""
        time = (self.began - timedelta(seconds=ago_s)).isoformat()
        burst = {"toa_s": 0, "time": time, "cn0_dbhz": level}
        place = {"station_position": {"latitude": at[0], "longitude": at[1]}} if at else {}
        return message | {"self_test": False, "burst": burst, "station": station} | place | fields

    def hear(self, *args, **fields):
        self.store([self.heard(*args, **fields)])

    def store(self, records):
        with closing(sqlite3.connect(self.db)) as db, db:
            for record in records:
                time_us = int(datetime.fromisoformat(record["burst"]["time"]).timestamp() * 1e6)
                db.execute(
                    "INSERT INTO records (time_us, has_clock, hex_id, station, toa_s, record)"
                    " VALUES (?, 1, ?, ?, 0, ?)",
                    (time_us, record["hex_id"], record["station"], json.dumps(record)),
                )
