"""Reads XML into plain nodes that know their line. DTDs, and so entities, are refused."""

import re
from dataclasses import dataclass, field
from math import isfinite
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError, check_limit

_LATE_DECLARATION = re.compile(rb"\A(\s++)(<\?xml [^>]*+>)")
_MAX_NODES = 150_000
_DEEPEST = 20
_CHUNK = 1 << 16
_LARGEST = 1e6


@dataclass(slots=True)
class Node:
    """An element, without its namespace. `comments` are those directly inside it."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Node"] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def error(self, message: str) -> InputError:
        return InputError(message, row=self.line)

    def number(self, text: str | None, what: str) -> float:
        try:
            value = float(text or "")
        except ValueError:
            value = float("nan")
        if not isfinite(value) or abs(value) > _LARGEST or "_" in (text or ""):
            raise self.error(
                f"{what} of <{self.tag}> is '{(text or '')[:40]}'. Write a number, such as 0.25."
            )
        return value

    def all_comments(self) -> list[str]:
        return self.comments + [text for child in self.children for text in child.all_comments()]


class Unread:
    """Collects what a reader passes over, for one warning."""

    def __init__(self) -> None:
        self._found: dict[str, int] = {}

    def children(self, node: Node, tags: tuple[str, ...], *attributes: str) -> list[Node]:
        """The children with these tags. Other children, and other attributes, are noted."""
        for name in node.attributes:
            if name not in attributes and "}" not in name:
                self._found.setdefault(f"the attribute {name}", node.line)
        for child in node.children:
            if child.tag not in tags:
                self._found.setdefault(f"<{child.tag}>", child.line)
        return [child for child in node.children if child.tag in tags]

    def warnings(self) -> list[Notice]:
        if not self._found:
            return []
        places = listing(f"{what} (line {line})" for what, line in self._found.items())
        return [Notice("input_unused", f"Not understood, so left out: {places}.")]


class _Builder:
    def __init__(self) -> None:
        self.document = Node("", {}, 1)
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self._open = [self.document]
        self._count = 0

    @property
    def line(self) -> int:
        return int(self.parser.parser.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition("}")[2], attributes, self.line)
        self._count += 1
        check_limit(self._count, _MAX_NODES, "XML elements", "file")
        if len(self._open) > _DEEPEST:
            raise node.error("The elements are nested too deeply for a logic tree.")
        self._open[-1].children.append(node)
        self._open.append(node)

    def end(self, tag: str) -> None:
        self._open.pop()

    def data(self, text: str) -> None:
        self._open[-1].pieces.append(text)

    def comment(self, text: str) -> None:
        self._open[-1].comments.append(text)


def read_xml(content: bytes, progress: Progress) -> Node:
    """The root element. Comments around it count as its own."""
    # Blank lines before the declaration are not well-formed XML, but they are harmless.
    content = _LATE_DECLARATION.sub(rb"\2\1", content)
    builder = _Builder()
    try:
        for start in range(0, len(content), _CHUNK):
            progress("reading the file", start / len(content))
            builder.parser.feed(content[start : start + _CHUNK])
        builder.parser.close()
    except DefusedXmlException:
        message = "The XML has a DTD, which is not read. Remove <!DOCTYPE ...> and its entities."
        raise InputError(message, row=builder.line) from None
    except ParseError as error:
        line, column = error.position
        raise InputError(
            f"The XML is broken at character {column + 1} of this line: {ErrorString(error.code)}. "
            "Mend it there, and check that the file is whole and saved as UTF-8.",
            row=line,
        ) from None
    except (LookupError, ValueError):
        raise InputError("The XML's encoding cannot be read. Save it as UTF-8.", row=1) from None
    [root] = builder.document.children
    root.comments[:0] = builder.document.comments
    return root
