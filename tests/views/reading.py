"""What a drawing says."""

from xml.etree import ElementTree


def texts(drawing):
    svg = ElementTree.fromstring(drawing.pipe("svg"))
    return " ".join(element.text or "" for element in svg.iter("{http://www.w3.org/2000/svg}text"))
