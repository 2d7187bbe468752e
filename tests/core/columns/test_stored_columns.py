"""Columns written by an earlier version still read the same, whatever the encoders now prefer.

Each member of stored_columns.zip is a column's blob, and its comment is the digest of the owners and values
that went in. A new codec gets a new member; the old ones are never rewritten.
"""

import hashlib
import zipfile
from pathlib import Path

import numpy as np
from tinkergraph_cgdb.core.columns.codecs.codec import READERS

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.column import Column


def digest(owners, values):
    described = [(owner, type(value).__name__, value) for owner, value in zip(owners, values, strict=True)]
    return hashlib.sha256(ascii(described).encode()).hexdigest().encode()


def test_stored_columns_read_the_same_and_cover_every_codec(monkeypatch):
    opened = {Tag.COMPRESSED}  # has no reader of its own; the descriptions below show it
    for tag, reader in list(READERS.items()):
        monkeypatch.setitem(READERS, tag, lambda tag=tag, reader=reader: opened.add(tag) or reader())
    descriptions = set()
    with zipfile.ZipFile(Path(__file__).with_name("stored_columns.zip")) as archive:
        for member in archive.infolist():
            column = Column(archive.read(member))
            owners, values = column.values(np.arange(50_000))
            assert digest(owners.tolist(), values.to_list()) == member.comment, member.filename
            assert column.owners.take(np.arange(len(owners))).to_list() == owners.tolist()
            descriptions.add(column.describe())
    assert opened == set(Tag)
    assert descriptions >= {"zstd", "bzip2"}
