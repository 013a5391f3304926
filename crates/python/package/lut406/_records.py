"""Results as plain dictionaries, and as a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas

Record: TypeAlias = dict[str, Any]


def to_pandas(records: Iterable[Record]) -> "pandas.DataFrame":
    """Gives a row for each record, with columns such as `burst.cn0_dbhz`, and times in UTC."""
    import pandas

    table = pandas.json_normalize(list(records))
    for name in {"time", "burst.time"}.intersection(table.columns):
        table[name] = pandas.to_datetime(table[name], utc=True, format="ISO8601")
    return table
