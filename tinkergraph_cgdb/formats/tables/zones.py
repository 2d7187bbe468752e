"""Dates in a column whose header names their time zone."""

import re
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.reading import shown

_NAMES_ITS_ZONE = re.compile(r":\d\d.*(z|utc|gmt|[-+]\d\d)", re.IGNORECASE)
_MICROSECOND = timedelta(microseconds=1)


def zone_named(name: str, where: str) -> tzinfo:
    try:
        return datetime.strptime(name, "%z").tzinfo or ZoneInfo("UTC")
    except ValueError:
        pass
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{where}: the time zone {shown(name)} is not known here. Name one such as Europe/Paris "
            "or +01:00, or install the package tzdata."
        ) from None


def in_zone(as_utc: Vector, texts: Texts, zone: tzinfo, misfits: list[int]) -> Vector:
    """`as_utc` is what `texts` give when a date with no zone is taken to be in UTC."""
    instants, bad = as_utc.data.astype(np.int64), set(misfits)
    for row, text in enumerate(strings_of(texts)):
        if row not in bad and not _NAMES_ITS_ZONE.search(text):
            local = instants[row].astype("datetime64[us]").item()
            instants[row] -= (zone.utcoffset(local) or timedelta()) // _MICROSECOND
    return Vector(ValueType.DATETIME, instants)
