"""Turns a file's bytes into UTF-8, whatever it was saved as."""

import codecs
import re
from collections.abc import Iterable, Iterator

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.reading import Reading, shown

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
_CODE_PAGES += ["gbk", "cp932", "cp949", "cp950"]
_NEVER_GUESSED = ["mac_roman", "cp850"]  # Excel's "CSV (Macintosh)" and "CSV (MS-DOS)"
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*")
# Letters and signs of Western text. Those left out are what other code pages' letters look like in cp1252.
_WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßÀÁÂÃÄÅÆÇÈÉÊËÍÎÑÓÔÕÖØÚÜ‘’“”–—…€£°©®™«»·×µ²§¡¿\xa0")
_BYTES_FOR_A_GUESS = 200
_BYTES_BEYOND_CHANCE = 20


class Decoder:
    """Settles a file's encoding on the first reading, and keeps it for the next."""

    def __init__(self, file: str, reading: Reading, encoding: str | None) -> None:
        self._file = file
        self._reading = reading
        self._encoding = encoding and _codec_name(encoding, file)

    def utf8(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """Each block that comes out ends on a whole character."""
        decoder = None
        all_ascii, line = True, 1
        for block in _then_empty(blocks):
            last = not block
            if decoder is None:
                block = self._without_mark(block)
                decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
            if all_ascii and self._encoding in (None, "utf-8") and block.isascii():
                line += block.count(b"\n")
                yield block
                continue
            if all_ascii and self._encoding and not block.isascii() and self._is_utf8_after_all(block):
                self._reading.warn(self._file, f"read as UTF-8, which it is, and not as {self._encoding}")
                self._encoding = "utf-8"
                decoder = codecs.getincrementaldecoder("utf-8")()
            held = decoder.getstate()[0]
            try:
                text = decoder.decode(block, last)
            except UnicodeDecodeError as error:
                if self._encoding or not all_ascii or _is_mostly_utf8(held + block):
                    raise self._undecodable(error, line) from None
                self._encoding = self._guess(held + block)
                decoder = codecs.getincrementaldecoder(self._encoding)()
                text = decoder.decode(held + block, last)
            all_ascii = all_ascii and block.isascii()
            line += text.count("\n")
            yield text.encode()

    def _without_mark(self, start: bytes) -> bytes:
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                self._encoding = encoding
                return start[len(mark) :].removeprefix(mark)  # a tool may add one to a file that has one
        if self._encoding in ("utf-16", "utf-32"):  # their decoders insist on a mark
            self._encoding += "-be" if start.startswith(b"\0") else "-le"
        if self._encoding is None:
            if re.match(rb"(?:[\t-~]\0){4}", start):
                self._encoding = "utf-16-le"
            elif re.match(rb"(?:\0[\t-~]){4}", start):
                self._encoding = "utf-16-be"
            elif declared := _XML_DECLARATION.match(start):
                encoding = _codec_name(declared[1].decode(), self._file)
                # An editor that saves in another encoding leaves the declaration as it was.
                self._encoding = None if encoding.startswith("utf") else encoding
        return start

    def _is_utf8_after_all(self, block: bytes) -> bool:
        """One --encoding serves all the files, and an XML declaration outlives a re-saving."""
        assert self._encoding is not None
        if self._encoding.startswith("utf") or not _decodes(block, "utf-8"):
            return False
        # A few characters of a code page with two bytes to each can be valid UTF-8 by chance.
        one_byte_each = len(bytes(range(128, 256)).decode(self._encoding, "replace")) == 128
        return one_byte_each or len(block) - len(block.decode("ascii", "ignore")) >= _BYTES_BEYOND_CHANCE

    def _guess(self, block: bytes) -> str:
        words = _FOREIGN_WORD.findall(block)[:2000]
        example = max(words[:20], key=len)[:40]
        encoding = "cp1252" if _looks_western(words) else _detect(block)
        if encoding is None or not _decodes(block, encoding):
            readings = [
                f"{page} gives {shown(example.decode(page, 'ignore'))}"
                for page in _CODE_PAGES + _NEVER_GUESSED
                if _decodes(block, page)
            ]
            raise InputError(
                f"{self._file} is not UTF-8, and its text does not show which code page it is in. "
                f"Name it with --encoding. {'; '.join(readings)}"
            )
        self._reading.warn(
            self._file,
            f"not UTF-8, so read as {encoding}, which gives {shown(example.decode(encoding, 'ignore'))}; "
            "if that is wrong, use --encoding",
        )
        return encoding

    def _undecodable(self, error: UnicodeDecodeError, line: int) -> InputError:
        encoding = self._encoding or "utf-8"
        before = error.object[: error.start].decode(encoding, "ignore").split("\n")
        return InputError(
            f"{self._file}, line {line + len(before) - 1}: the byte 0x{error.object[error.start]:02X} after "
            f"{shown(before[-1][-40:])} is not valid in {encoding}. Correct it, or name the file's "
            "encoding with --encoding."
        )


def _then_empty(blocks: Iterable[bytes]) -> Iterator[bytes]:
    yield from blocks
    yield b""


def _codec_name(encoding: str, file: str) -> str:
    try:
        "a".encode(encoding)  # also refuses codecs that are not for text
    except (LookupError, UnicodeError):
        raise InputError(
            f"{file}: there is no encoding {shown(encoding)}. Give --encoding one such as utf-8 or cp1252."
        ) from None
    return codecs.lookup(encoding).name


def _decodes(block: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(block)
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(block: bytes) -> bool:
    """A UTF-8 file with a stray byte must not be read as a code page: that would garble the rest."""
    words = [word.decode(errors="replace") for word in _FOREIGN_WORD.findall(block)]
    return sum("\ufffd" in word for word in words) * 2 <= len(words)


def _looks_western(words: list[bytes]) -> bool:
    """Western languages put an accent here and there; other scripts give whole runs of high bytes."""
    text = b" ".join(words).decode("cp1252", "replace")
    foreign = [letter for letter in text if not letter.isascii()]
    in_runs = sum(map(len, re.findall(r"[^\0-\x7f]{3,}", text)))
    unusual = sum(letter not in _WESTERN for letter in foreign)
    return in_runs * 5 <= len(foreign) and unusual * 20 <= len(foreign)


def _detect(block: bytes) -> str | None:
    from charset_normalizer import from_bytes

    sample = b" ".join(re.findall(rb"[@-~]{0,20}[\x80-\xff][@-~\x80-\xff]*", block)[:5000])
    if sum(byte > 127 for byte in sample) < _BYTES_FOR_A_GUESS:
        return None
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best is not None and best.coherence > 0.2 else None
