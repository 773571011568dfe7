"""Reading pictures back from their artists, as a person would read them from the page."""

import re
from itertools import combinations

import numpy as np
from matplotlib.path import Path

AWKWARD = ("pump_1", "cost $1 or $2", "a<b & c", "two words", r"back\slash^~%#{}", "čerpadlo")


def shown(text):
    """A label's text as it appears, with x1 for x₁."""
    label = text if isinstance(text, str) else text.get_text()
    return re.sub(r"(?<!\\)\$(\w)(?:_\{(\d+)\})?\$", r"\1\2", label).replace(r"\$", "$")


def centre(shape):
    corners = shape.get_patch_transform().transform(shape.get_path().vertices)
    return (corners.min(axis=0) + corners.max(axis=0)) / 2


def encloses(loop, point):
    """Whether the point lies inside an odd number of the loop's borders."""
    borders = loop.get_path().to_polygons()
    return sum(Path(border).contains_point(point) for border in borders) % 2 == 1


def faults(picture):
    """The texts that overlap each other or leave the figure."""
    figure = picture.figure
    figure.canvas.draw()
    boxes = [(text.get_text(), text.get_window_extent().shrunk(0.9, 0.7)) for text in picture.ax.texts]
    outside = [
        text for text, box in boxes if not np.all([figure.bbox.contains(*point) for point in box.corners()])
    ]
    return outside + [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]
