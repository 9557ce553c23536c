"""A JPEG's main XMP packet: find it, read it, add to it. Nothing heavy is imported here.

A change moves what follows the packet, so make it before writing an MPF index.
"""

from collections.abc import Collection, Mapping
from xml.dom import XMLNS_NAMESPACE, minidom
from xml.parsers.expat import ExpatError

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.segments import APP0, APP1, SOI, find_segments, header_segments, make_segment

SIGNATURE = b"http://ns.adobe.com/xap/1.0/\0"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
GAIN_MAP = "http://ns.adobe.com/hdr-gain-map/1.0/"
CONTAINER = "http://ns.google.com/photos/1.0/container/"

_WRAPPER = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{RDF}">{{}}</rdf:RDF></x:xmpmeta>'
_OPENING, _CLOSING = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>', '<?xpacket end="w"?>'


def read_packet(data: bytes) -> bytes | None:
    found = find_segments(data, APP1, SIGNATURE)
    return found[0].body(data)[len(SIGNATURE) :] if found else None


def with_packet(data: bytes, packet: bytes) -> bytes:
    """Replace the packet, or add one after the JFIF and EXIF segments."""
    if found := find_segments(data, APP1, SIGNATURE):
        _, start, end = found[0]
    else:
        start = end = next(s.start for s in header_segments(data) if s.marker not in (SOI, APP0, APP1))
    return b"".join([data[:start], make_segment(APP1, SIGNATURE + packet), data[end:]])


def read_properties(data: bytes, namespace: str) -> dict[str, list[str]]:
    """A namespace's properties by name: one text for a simple value, several for a list.

    A missing or unreadable packet has none.
    """
    try:
        return packet_properties(read_packet(data) or b"", namespace)
    except UnsupportedJpeg:
        return {}


def packet_properties(packet: bytes, namespace: str) -> dict[str, list[str]]:
    """`read_properties`, of a packet that is not in a JPEG."""
    try:
        document = _parse(packet)
    except UnsupportedJpeg:
        return {}
    properties = {}
    for description in _descriptions(document):
        for (uri, name), value in description.attributes.itemsNS():
            if uri == namespace and name:
                properties[name] = [value]
        for element in _children(description):
            if element.namespaceURI == namespace:
                items = element.getElementsByTagNameNS(RDF, "li") or [element]
                properties[element.localName] = [_text(item) for item in items]
    return properties


def describe(prefix: str, namespace: str, properties: Mapping[str, str]) -> str:
    """An `rdf:Description` of simple properties, for `merge`. Values are plain text."""
    description = minidom.Document().createElement("rdf:Description")
    description.setAttribute(f"xmlns:{prefix}", namespace)
    for name, value in properties.items():
        printable = "".join(letter if letter.isprintable() else "\ufffd" for letter in value)
        description.setAttribute(f"{prefix}:{name}", printable)
    return description.toxml()


def merge(data: bytes, description: str = "", replacing: Collection[str] = ()) -> bytes:
    """Drop the properties of the namespaces in `replacing`, add an `rdf:Description`, and keep all else.

    Raises `UnsupportedJpeg` if the present packet is not XML, or the new one outgrows its segment.
    """
    return with_packet(data, edited(read_packet(data), description, replacing))


def edited(packet: bytes | None, description: str, replacing: Collection[str], wrapped: bool = True) -> bytes:
    """`merge`, of a packet of any size. `wrapped` puts the xpacket instructions round it."""
    document = _parse(packet or _WRAPPER.format("").encode())
    about = ""
    for present in _descriptions(document):
        about = about or present.getAttributeNS(RDF, "about")
        _drop_properties(present, replacing)
    for added in _descriptions(_parse(_WRAPPER.format(description).encode())):
        added = document.importNode(added, True)
        added.setAttribute("rdf:about", about)  # every description of a packet must have the same subject
        root = document.getElementsByTagNameNS(RDF, "RDF")[0]
        if root.prefix != "rdf":
            added.setAttribute("xmlns:rdf", RDF)
        root.appendChild(added)
    assert document.documentElement is not None
    text = document.documentElement.toxml()
    return (_OPENING + text + _CLOSING if wrapped else text).encode()


def is_empty(packet: bytes) -> bool:
    return not _descriptions(_parse(packet))


def _parse(packet: bytes) -> minidom.Document:
    packet = packet[: packet.rfind(b">") + 1].lstrip()
    try:
        # XMP is UTF-8 here and has no document type, so there are no entities to expand.
        if b"<!DOCTYPE" not in packet and b"\0" not in packet:
            document = minidom.parseString(packet)
            if document.getElementsByTagNameNS(RDF, "RDF") and _depth(document) < _MOST_DEPTH:
                return document
    except (ExpatError, RecursionError, LookupError, ValueError):
        pass
    raise UnsupportedJpeg("the XMP packet is not valid")


_MOST_DEPTH = 64  # writing a document recurses


def _depth(document: minidom.Document) -> int:
    level, depth = _children(document), 0
    while level:
        level, depth = [child for element in level for child in _children(element)], depth + 1
    return depth


def _children(parent: minidom.Element | minidom.Document) -> list[minidom.Element]:
    return [node for node in parent.childNodes if isinstance(node, minidom.Element)]


def _descriptions(document: minidom.Document) -> list[minidom.Element]:
    return _children(document.getElementsByTagNameNS(RDF, "RDF")[0])


def _text(element: minidom.Element) -> str:
    return "".join(node.data for node in element.childNodes if isinstance(node, minidom.Text)).strip()


def _drop_properties(description: minidom.Element, namespaces: Collection[str]) -> None:
    """A description that is left with no property goes too."""
    kept = 0
    for attribute in list(description.attributes.values()):
        if attribute.namespaceURI in namespaces:
            description.removeAttributeNode(attribute)
        else:
            kept += attribute.namespaceURI not in (RDF, XMLNS_NAMESPACE)
    for element in _children(description):
        if element.namespaceURI in namespaces:
            description.removeChild(element)
        else:
            kept += 1
    if not kept and description.parentNode is not None:
        description.parentNode.removeChild(description)
