"""Feeds a file to expat, which decodes it as it declares, and is allowed no entity."""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.decoding import NAME_THE_ENCODING
from tinkergraph_cgdb.formats.files import BLOCK_BYTES, InputFile
from tinkergraph_cgdb.formats.reading import shown

_START = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*<([?!]|(\w+:)?(graphml|gexf|html)\b|\S+\s+xmlns)", re.I)
_ROOT = re.compile(rb"(?:[^<]++|<!--.*?-->|<[?!])*+<(?:\w+:)?(\w+)", re.DOTALL)


def xml_root(file: InputFile) -> str | None:
    """The name of the first tag, if the file is XML. It is ASCII, but for the zeros of UTF-16."""
    if not _START.match(file.magic.replace(b"\0", b"")):
        return None
    root = _ROOT.match(next(file.blocks(BLOCK_BYTES, counted=False)).replace(b"\0", b""))
    return root[1].decode() if root else ""


def parse_xml(file: InputFile, parser: expat.XMLParserType) -> Iterator[None]:
    """Pauses after each block, so that the caller can take what the parser's handlers have made."""

    def refuse_entity(name: str, *details: Any) -> None:
        raise InputError(
            f"{file.name}, line {parser.CurrentLineNumber}: the XML entity {shown(name)} is not expanded, "
            "as entities can read other files or fill the memory. Write its text in its place."
        )

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    blocks: Iterator[str | bytes] = file.texts() if file.encoding else file.blocks(BLOCK_BYTES)
    try:
        for number, block in enumerate(blocks):
            parser.Parse(block if number else block.lstrip(), False)
            yield
        parser.Parse(b"", True)
        yield
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: an encoding that expat lacks
        raise InputError(
            f"{file.name}, line {parser.ErrorLineNumber}, column {parser.ErrorColumnNumber + 1}: cannot be "
            f"read as XML ({str(error).partition(': line')[0]}). Correct it, or export the graph again. "
            f"If the cause is its encoding, {NAME_THE_ENCODING}."
        ) from None
