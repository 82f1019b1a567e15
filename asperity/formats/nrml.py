"""OpenQuake's NRML 0.5: a rupture of one or more planes, and the parts that source models share."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ..arrays import Array
from ..slip_model import SlipModel
from .writing import buried_corners, origin

NAMESPACES = {"xmlns": "http://openquake.org/xmlns/nrml/0.5", "xmlns:gml": "http://www.opengis.net/gml"}


def write(model: SlipModel, path: Path) -> None:
    root, start = Element("nrml", NAMESPACES), origin(model)
    rupture = SubElement(root, "singlePlaneRupture" if len(model.faults) == 1 else "multiPlanesRupture")
    SubElement(rupture, "magnitude").text = f"{model.mw:.4f}"
    SubElement(rupture, "rake").text = rake_text(model.mean_rake)
    _add_point(
        rupture, "hypocenter", (start.longitude + 180) % 360 - 180, start.latitude, max(start.depth_km, 0)
    )
    for fault, corners in zip(model.faults, buried_corners(model), strict=True):
        add_plane(rupture, fault.strike, fault.dip, corners)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def rake_text(rake: float) -> str:
    """OpenQuake takes 180 but not -180."""
    return f"{180 - (180 - round(rake, 3)) % 360:.3f}"


def add_plane(parent: Element, strike: float, dip: float, corners: Array) -> None:
    """`corners` are rows of longitude, latitude and depth in km, in the order of `Fault.corners`."""
    plane = SubElement(parent, "planarSurface", strike=f"{round(strike, 4) % 360:.4f}", dip=f"{dip:.4f}")
    for name, index in (("topLeft", 0), ("topRight", 1), ("bottomLeft", 3), ("bottomRight", 2)):
        _add_point(plane, name, *corners[index])


def _add_point(parent: Element, name: str, longitude: float, latitude: float, depth_km: float) -> None:
    SubElement(parent, name, lon=f"{longitude:.6f}", lat=f"{latitude:.6f}", depth=f"{depth_km:.5f}")
