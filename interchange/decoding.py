"""Decodes every input to UTF-8 without a byte-order mark, with lines that end in LF."""

from __future__ import annotations

import codecs
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hornbeam.interchange.compression import COMPRESSED_STARTS, decompressed
from hornbeam.interchange.workspace import BLOCK_SIZE, new_file
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Position

_ARCHIVES = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = {  # UTF-32 first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_STARTS_WITHOUT_MARK = {
    "utf-32-le": rb"([^\0]\0\0\0){2}",
    "utf-32-be": rb"(\0\0\0[^\0]){2}",
    "utf-16-le": rb"([^\0]\0){2}",
    "utf-16-be": rb"(\0[^\0]){2}",
}
_XML_DECLARATION = re.compile(rb"""(\s*<\?xml\s[^>]*?encoding\s*=\s*["'])([\w.:-]+)""")


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """The text of any file that a user names."""
    return decode_bytes(read_bytes(path), os.fspath(path), encoding)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    with _reading(os.fspath(path)):
        return Path(path).read_bytes()


def decode_bytes(content: bytes, name: str, encoding: str | None = None) -> str:
    output = io.BytesIO()
    _Decoder(name, encoding, None, Budget()).decode(io.BytesIO(content), output)
    return output.getvalue().decode()


def decode_to_file(
    content: Path | bytes | str,
    name: str,
    workspace: Path,
    encoding: str | None = None,
    max_bytes: int | None = None,
    budget: Budget | None = None,
) -> Path:
    """A file with the decoded content: the given file if decoding changes nothing, else a copy."""
    decoder = _Decoder(name, encoding, max_bytes, budget or Budget())
    if isinstance(content, str):
        # The byte-order mark overrides an XML declaration, which no longer holds for decoded text.
        content = content.removeprefix("\ufeff").encode("utf-8-sig", "surrogatepass")
    with _reading(name):
        if isinstance(content, Path) and not content.is_file():
            content = content.read_bytes()  # a pipe cannot be read twice
        with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as file:
            if isinstance(content, Path) and decoder.is_decoded(file):
                return content
            copy = new_file(workspace, ".txt")
            with copy.open("wb") as output:
                decoder.decode(file, output)
    return copy


def too_large(name: str, max_bytes: int) -> InputError:
    return InputError(f"it holds more than the limit of {max_bytes:,} bytes", Position(name))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file", Position(name)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", Position(name)) from None


class _Decoder:
    def __init__(self, name: str, fallback: str | None, limit: int | None, budget: Budget) -> None:
        self.name = name
        self.fallback = fallback and self._codec(fallback)
        self.limit = limit
        self.budget = budget

    def is_decoded(self, file: BinaryIO) -> bool:
        head = file.read(1024)
        if head.startswith((*COMPRESSED_STARTS, *_ARCHIVES)) or self._evident_encoding(head):
            return False
        try:
            return not any(b"\r" in block for block in self._as_utf8(file, "utf-8"))
        except UnicodeError:
            return False

    def decode(self, file: BinaryIO, output: BinaryIO) -> None:
        file = decompressed(file)
        head = next(self._blocks(file), b"")
        if head.startswith(_ARCHIVES):
            raise InputError(
                "this is an archive or a workbook, not a text file",
                Position(self.name),
                "unpack it, or save each sheet as CSV",
            )
        own = self._evident_encoding(head)
        candidates = [own] if own else ["utf-8", *filter(None, [self.fallback])]
        for encoding in candidates:
            try:
                output.writelines(_with_line_feeds(self._as_utf8(file, encoding)))
                return
            except UnicodeError:
                output.seek(0)
                output.truncate()
        raise self._undecodable(file, candidates[-1])

    def _evident_encoding(self, head: bytes) -> str | None:
        """The encoding that a file shows or declares, unless that is plain UTF-8."""
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if head.startswith(mark):
                return encoding
        for encoding, pattern in _STARTS_WITHOUT_MARK.items():
            if b"\0" in head and re.match(pattern, head):
                return encoding
        declaration = _XML_DECLARATION.match(head)
        if not declaration or declaration[2].lower() == b"utf-8":
            return None
        declared = self._codec(declaration[2].decode())
        # We could read the declaration as ASCII, so a claim of UTF-16 is wrong.
        return "utf-8" if declared.startswith(("utf", "ascii")) else declared

    def _codec(self, encoding: str) -> str:
        try:
            "a".encode(encoding)  # refuses codecs such as zlib, which are not for text
            return codecs.lookup(encoding).name
        except (LookupError, ValueError):
            raise InputError(
                f"the encoding {encoding!r} is unknown",
                Position(self.name),
                "usual ones are utf-8, cp1252, latin-1 and shift_jis",
            ) from None

    def _blocks(self, file: BinaryIO) -> Iterator[bytes]:
        size = 0
        try:
            file.seek(0)
            while block := file.read(BLOCK_SIZE):
                size += len(block)
                if self.limit is not None and size > self.limit:
                    raise too_large(self.name, self.limit)
                self.budget.check(f"reading {self.name}")
                yield block
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"it is damaged or cut short: {error}", Position(self.name)) from None

    def _as_utf8(self, file: BinaryIO, encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        for number, block in enumerate(self._blocks(file)):
            if encoding != "utf-8" or decoder.getstate()[0] or not block.isascii():
                block = decoder.decode(block).encode()
            if number == 0 and (declaration := _XML_DECLARATION.match(block)):
                block = declaration[1] + b"UTF-8" + block[declaration.end() :]
            yield block
        yield decoder.decode(b"", final=True).encode()

    def _undecodable(self, file: BinaryIO, encoding: str) -> InputError:
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        line, before = 1, ""
        for block in self._blocks(file):
            text, fault, _ = decoder.decode(block).partition("\ufffd")
            line += text.count("\n")
            before = (before + text).rpartition("\n")[2]
            if fault:
                break
        place = f"after {before[-20:]!r}" if before.isprintable() and before else "here"
        return InputError(
            f"the bytes {place} are not {encoding.upper().removesuffix('-SIG')}, "
            "and it is ambiguous which encoding or code page they are in",
            Position(self.name, line, len(before) + 1),
            "name it, as in --encoding cp1252 for Western Windows, or save the file as UTF-8",
        )


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """CRLF becomes LF. A lone CR is data, except in a file whose lines all end that way."""
    held, has_line_feeds = b"", False
    for block in blocks:
        block, held = held + block, b""
        has_line_feeds = has_line_feeds or b"\n" in block
        if b"\r" in block:
            if block.endswith(b"\r"):
                block, held = block[:-1], b"\r"
            block = block.replace(b"\r\n" if has_line_feeds else b"\r", b"\n")
        yield block
    yield held and b"\n"
