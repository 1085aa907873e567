"""XML, one element in memory at a time. Entities are never expanded."""

from collections.abc import Iterator
from typing import Any

from pointproc.errors import CatalogError
from pointproc.io.source import Source

_CHUNK = 1 << 18


class DamagedXmlError(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"the XML is cut off or damaged ({cause})")
        self.line = line


def elements(source: Source, tag: str) -> Iterator[Any]:
    """Each is cleared when the next is asked for. Those before a fault come before its error."""
    from lxml import etree

    parser = etree.XMLPullParser(
        tag=tag,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        encoding="utf-8",
    )

    def finished() -> Iterator[Any]:
        for _, element in parser.read_events():
            if element.getroottree().docinfo.internalDTD is not None:
                raise CatalogError("The XML has a document type, which Pointproc does not expand.")
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]

    try:
        for index, text in enumerate(source.utf8_chunks(_CHUNK)):
            parser.feed(text if index else text.lstrip())
            yield from finished()
        parser.close()
        yield from finished()
    except etree.XMLSyntaxError as error:
        yield from finished()
        raise DamagedXmlError(error.lineno, error.msg.partition(", line")[0].strip()) from None
