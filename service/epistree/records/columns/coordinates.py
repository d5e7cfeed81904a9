"""The latitudes and longitudes of a flatfile's earthquakes and stations. No model reads them."""

import re
from contextlib import suppress

import numpy as np

from epistree.core.arrays import Floats
from epistree.errors import InputError
from epistree.records.columns.columns import Columns
from epistree.records.columns.headers import key_of
from epistree.records.columns.values import numbers

_NAME = re.compile(r"(.*?)(?:(lat|latitude)|lon|long|lng|longitude)(?:deg[a-z]*|[ne])?")
_OF_STATIONS = re.compile(r"st|site|rec")


def coordinates(columns: Columns) -> dict[str, Floats]:
    """For `event` and `station`, if the file has both columns: a row of each, latitude first."""
    found: dict[tuple[str, bool], Floats] = {}
    for column in columns.free():
        if name := _NAME.fullmatch(key_of(columns.table.header[column])):
            key = "station" if _OF_STATIONS.match(name[1]) else "event", bool(name[2])
            with suppress(InputError):
                if key not in found:
                    values = numbers(columns.table, column)
                    found[key] = np.where(np.abs(values) <= (90 if key[1] else 720), values, np.nan)
    whole = (who for who in ("event", "station") if (who, True) in found and (who, False) in found)
    return {who: np.array([found[who, True], found[who, False]]) for who in whole}
