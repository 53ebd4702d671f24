"""Parsing of users' XML files. A document type is refused, since its entities could expand without limit."""

from xml.etree import ElementTree
from xml.parsers import expat

from .lines import Line


def refuse_entities(text: str) -> None:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise ValueError("the file declares a document type or entities (<!DOCTYPE), which are not read")


class Element(ElementTree.Element):
    """An XML element that knows its line, and whose tag has no namespace."""

    line: int


def read_xml(lines: list[Line]) -> Element:
    text = "\n".join(line.text for line in lines)
    refuse_entities(text)
    parser, builder = expat.ParserCreate(namespace_separator=" "), ElementTree.TreeBuilder(Element)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = builder.start(tag.rpartition(" ")[2], attributes)
        assert isinstance(element, Element)
        element.line = parser.CurrentLineNumber + skipped

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(" ")[2])
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is truncated or damaged: {expat.ErrorString(error.code)}"
        raise Line(error.lineno + skipped, "").fault(cause) from None
    root = builder.close()
    assert isinstance(root, Element)
    return root
