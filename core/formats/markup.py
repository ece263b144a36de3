"""XML as a stream of elements, with entities refused."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from xml.parsers import expat

from ..errors import NetAdjustError
from ..language import tr
from ..progress import Progress


class Element:
    """A name without its namespace, its attributes, text and children, and its line."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.text = ""
        self.children: list[Element] = []

    def all(self, tag: str) -> Iterator[Element]:
        """Those of this name among its descendants, in order."""
        waiting = self.children[::-1]
        while waiting:
            if (element := waiting.pop()).tag == tag:
                yield element
            else:
                waiting += element.children[::-1]

    def first(self, tag: str) -> Element | None:
        """The first descendant of this name, if there is any."""
        return next(self.all(tag), None)

    def text_of(self, tag: str) -> str:
        """The trimmed text of the first descendant of this name; empty if there is none."""
        element = self.first(tag)
        return "" if element is None else element.text.strip()


def guarded_parser(name: str) -> expat.XMLParserType:
    """One that refuses entities, since those can blow up or read other files."""
    parser = expat.ParserCreate()

    def refuse(*_: object) -> None:
        raise NetAdjustError(
            tr(
                "“{file}”, line {line}: XML entities are not read. Write their text out.",
                file=name,
                line=parser.CurrentLineNumber,
            )
        )

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    return parser


def parse(parser: expat.XMLParserType, text: str | bytes, name: str) -> None:
    """Runs the parser over a whole file, and refuses XML that is not well-formed."""
    if isinstance(text, str):
        # Nothing may precede the declaration; without it, the lines keep their numbers.
        text = re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text)
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError, LookupError) as error:
        raise NetAdjustError(
            tr(
                "“{file}”, line {line}: this is not well-formed XML, or it is cut short "
                "({reason}). Export it again.",
                file=name,
                line=getattr(error, "lineno", 1),
                reason=error,
            )
        ) from None


def read_elements(
    text: str | bytes,
    name: str,
    readers: Mapping[str, Callable[[Element], object]],
    progress: Progress,
) -> Element:
    """Hands each element that has a reader to it, once complete, and returns the rest."""
    parser = guarded_parser(name)
    path = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        plain = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        path.append(Element(tag.rpartition(":")[2], plain, parser.CurrentLineNumber))

    def end(_tag: str) -> None:
        element = path.pop()
        if element.tag in readers:
            progress.check()
            readers[element.tag](element)
        else:
            path[-1].children.append(element)

    def characters(data: str) -> None:
        if data.strip() or not path[-1].children:
            path[-1].text += data

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parse(parser, text, name)
    return path[0]
