"""The points along one path of an SVG drawing, as GIMP and Inkscape export it."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from matplotlib.bezier import BezierSegment
from matplotlib.transforms import Affine2D

from asperity.arrays import Array
from asperity.errors import InputError

from .choice import choose

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_MOST_STEPS = 400
_MOST_POINTS = 5_000_000


def svg_points(text: str, name: str | None, width_px: int | None) -> Array:
    """Points from the corner of the scan: the drawing's one image if it has one, else its page."""
    try:
        root = ElementTree.fromstring(text)
        shapes = list(_walk(root, np.eye(3)))
        curves = [
            (element.get(_LABEL) or element.get("id", "unnamed"), (element, matrix))
            for tag, element, matrix in shapes
            if tag in ("path", "polyline")
        ]
        element, matrix = choose(curves, name)
        points = _flatten(element.get("d") or "M" + element.get("points", ""))
        box = _numbers(root.get("viewBox", "")) or [0, 0, width_px or 1]
        images = [(image, placing) for tag, image, placing in shapes if tag == "image"]
        if len(images) == 1:
            image, placing = images[0]
            matrix = np.linalg.inv(placing) @ matrix
            box = [_numbers(image.get(key, "0"))[0] for key in ("x", "y", "width")]
        scale = width_px / box[2] if width_px and box[2] else 1.0
        return np.asarray((Affine2D(matrix).transform(points) - box[:2]) * scale)
    except InputError:
        raise
    except (
        ElementTree.ParseError,
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"cannot be read as an SVG path ({error}). Export it again as plain SVG.") from None


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(_NUMBER, text)]


def _walk(element: ElementTree.Element, outer: Array) -> Iterator[tuple[str, ElementTree.Element, Array]]:
    tag, matrix = element.tag.rpartition("}")[2], outer
    for kind, arguments in re.findall(r"\b(\w++)\s*+\(([^()]*+)\)", element.get("transform", "")):
        matrix = matrix @ _transform(kind, _numbers(arguments)).get_matrix()
    yield tag, element, matrix
    for child in element if tag != "defs" else ():
        yield from _walk(child, matrix)


def _transform(kind: str, values: list[float]) -> Affine2D:
    match kind, values:
        case "matrix", [a, b, c, d, e, f]:
            return Affine2D.from_values(a, b, c, d, e, f)
        case "translate", [x, *rest]:
            return Affine2D().translate(x, rest[0] if rest else 0)
        case "scale", [x, *_]:
            return Affine2D().scale(x, values[-1])
        case "rotate", [angle, *centre]:
            x, y = centre or (0, 0)
            return Affine2D().rotate_deg_around(x, y, angle)
        case "skewX", [angle]:
            return Affine2D().skew_deg(angle, 0)
        case "skewY", [angle]:
            return Affine2D().skew_deg(0, angle)
    raise ValueError(f"unknown transform {kind}")


def _flatten(commands: str) -> Array:
    pen = RecordingPen()
    parse_path(commands, pen)
    pieces: list[Array] = []
    count = 0
    for verb, controls in pen.value:
        if verb == "moveTo":
            pieces.append(np.array(controls))
        elif controls:
            polygon = np.vstack([pieces[-1][-1], controls])
            steps = int(np.clip(np.abs(np.diff(polygon, axis=0)).sum(), 16, _MOST_STEPS))
            if (count := count + steps) > _MOST_POINTS:
                raise InputError(f"the path is longer than the limit of {_MOST_POINTS:,} points. Split it.")
            pieces.append(BezierSegment(polygon)(np.linspace(0, 1, steps + 1)[1:]))
    return np.vstack(pieces)
