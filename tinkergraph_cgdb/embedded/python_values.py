"""numpy's and pandas's values as Python's own. Their `tolist()` is not enough: it makes integers of times."""

import sys
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.errors import QueryError


def plain(value: Any) -> Any:
    """One level deep: an array becomes a list, whose members may need this in their turn."""
    if isinstance(value, np.generic | np.ndarray):
        value = _of_numpy(value)
    elif (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    elif pandas and isinstance(value, pandas.Timestamp | pandas.Timedelta):
        zone, value = getattr(value, "tzinfo", None), plain(value.to_numpy())
        return value if zone is None else value.astimezone(zone)
    elif hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, datetime):
        return datetime.combine(value, value.time(), value.tzinfo or UTC)
    return datetime.combine(value, time(), UTC) if isinstance(value, date) else value


def _of_numpy(value: Any) -> Any:
    if value.dtype.kind in "mM":
        return list(value) if value.ndim else None if np.ma.is_masked(value) else _of_time(value[()])
    if isinstance(value, np.floating):
        return Float(value) if value.itemsize <= 4 else float(value)
    return value.tolist()


def _of_time(value: Any) -> datetime | timedelta | None:
    if np.isnat(value):
        return None
    kind, unit = value.dtype.kind, np.datetime_data(value.dtype)[0]
    if kind == "m" and unit in ("Y", "M", "generic"):
        raise QueryError(f"{value!r} has no fixed length. Give it in days, or in a smaller unit")
    microseconds = value.astype(f"{kind}8[us]")
    has_wrapped = np.can_cast(value.dtype, microseconds.dtype) and microseconds.astype(value.dtype) != value
    if has_wrapped or not isinstance(converted := microseconds.item(), datetime | timedelta):
        raise QueryError(f"{value!r} is out of range. Give a time in the years 1 to 9999")
    return converted
