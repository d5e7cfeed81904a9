"""Turns text in any usual encoding into UTF-8."""

import codecs
import re
from itertools import islice

from epistree.core.notices import Notice
from epistree.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949"]
_NOT_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")
_SAMPLE_BYTES = 1 << 16
_STRAY_BYTES = "epistree.cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Notice]]:
    """The text as UTF-8 with no byte-order mark, and the encoding that it had."""
    notices = []
    name = _checked(encoding) if encoding else _marked(content)
    if name is None and content.isascii():
        return content, "utf-8", []
    try:
        text = content.decode(name or "utf-8")
    except UnicodeError as error:
        if name is not None:
            raise InputError(
                f"The file is not {name} text throughout. Give the right `encoding`, or save it "
                "as UTF-8.",
                *(("options", "encoding") if encoding else ("file",)),
            ) from error
        text, name = _guess(content)
        message = (
            f"The file is not clean UTF-8, and was read as {name}. Numbers are not affected. "
            "If names look wrong, give `encoding`."
        )
        notices.append(Notice("encoding_guessed", message))
    return text.lstrip("\ufeff").encode(errors="replace"), name or "utf-8", notices


def _checked(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in _NOT_CHARSETS and "a".encode(name):
            return name
    except (LookupError, ValueError):
        pass
    raise InputError(
        f"Unknown encoding '{encoding}'. Use a name such as utf-8, utf-16, cp1252 or cp949.",
        "options",
        "encoding",
    )


def _marked(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return name
    return None


def _guess(content: bytes) -> tuple[str, str]:
    from charset_normalizer import from_bytes

    # Only the words beyond ASCII tell code pages apart.
    runs = re.finditer(rb"[\x80-\xff][^,;\t\r\n]{0,200}", content)
    words = dict.fromkeys(
        re.split(rb"[,;\t\r\n]", content[max(run.start() - 12, 0) : run.start()])[-1] + run[0]
        for run in islice(runs, 2000)
    )
    sample = b" ".join(words)[:_SAMPLE_BYTES]
    lenient = sample.decode(errors="replace")
    strays = lenient.count("\ufffd")
    if sum(not letter.isascii() for letter in lenient) - strays > 2 * strays:
        return content.decode(errors=_STRAY_BYTES), "utf-8"
    # Western text has lone accents among plain letters, which mislead a statistical guess.
    western = not re.search(rb"[\x80-\xff]{3}", sample)
    guesses = [] if western else [*from_bytes(sample, cp_isolation=_CODE_PAGES)]
    for name in [*(guess.encoding for guess in guesses), *_CODE_PAGES]:
        try:
            return content.decode(name), name
        except UnicodeError:
            continue
    return content.decode("latin-1"), "latin-1"
