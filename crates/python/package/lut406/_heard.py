"""Sorts what a receiver gives."""

import json
import math
from dataclasses import dataclass, field

from ._bursts import Burst, burst
from ._records import Record


@dataclass
class Heard:
    wants_unread: bool
    source: str | None = None
    times_s: tuple[float, float] = (-math.inf, math.inf)
    records: list[Record] = field(default_factory=list)
    bursts: list[Burst] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def take(self, items: list[tuple[str, str, bytes]]) -> None:
        for kind, text, samples in items:
            if kind == "notice":
                self.notices.append(text)
                continue
            facts = json.loads(text)
            report = facts["report"] if kind == "burst" else facts
            if not self.times_s[0] <= report["burst"]["toa_s"] < self.times_s[1]:
                continue
            if self.source is not None:
                report["source"] = self.source
            if kind == "burst":
                self.bursts.append(burst(facts, samples))
            elif kind == "record" or self.wants_unread:
                self.records.append(report)
