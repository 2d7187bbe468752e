"""Bytes become text: UTF-8, or what a byte-order mark or --encoding names. Nothing is guessed."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import webencodings

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.reading import shown

NAME_THE_ENCODING = (
    "save the file as UTF-8, or name its encoding with --encoding, which serves all the files. "
    "cp1252 is the usual one from Excel in Western languages"
)


def decoded(file: str, blocks: Callable[[], Iterable[bytes]], encoding: str) -> Iterator[str]:
    good = 0
    try:
        "".encode(encoding)  # refuses the codecs that are not for text
        codec = webencodings.Encoding(encoding, codecs.lookup(encoding))
        if codec.codec_info.name == "utf-32":  # whose mark starts as UTF-16's does
            texts = codecs.iterdecode(blocks(), encoding)
        else:
            texts = webencodings.iter_decode(blocks(), codec, errors="strict")[0]
        for text in texts:
            yield text if good else text.lstrip("\ufeff")  # a tool may add a mark to a file that has one
            good += 1
    except UnicodeDecodeError as error:
        earlier = islice(decoded(file, blocks, encoding), good)  # counting as we go would cost a tenth more
        line = 1 + sum(text.count("\n") or text.count("\r") for text in earlier)
        before = error.object[: error.start]
        line += before.count(b"\n") or before.count(b"\r")
        found = error.object[max(0, error.start - 20) : error.end + 10]
        raise InputError(
            f"{file}, line {line}: the byte 0x{error.object[error.start]:02X} in {shown(found, 120)} is not "
            f"valid {encoding}. Correct it, {NAME_THE_ENCODING}."
        ) from None
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"{file} cannot be read as {shown(encoding)} ({error}). Give --encoding one such as cp1252 or "
            "utf-16-le."
        ) from None
