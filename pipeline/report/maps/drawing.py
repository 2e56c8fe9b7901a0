"""From degrees to a flat drawing in whole numbers, small enough for the page. Both projections keep areas true."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrio.arrays import Array
from pipeline.report.maps.atlas import Polygon

SIZE = 2000  # of the drawing's longer side
SPARE = 1200  # on either side of it, for a wide page
MOST_POINTS = 36_000  # at under 7 bytes each
WIDEST = np.radians(62)  # from the centre, for a view of one side of the globe
SMALLEST = 0.05  # a view of built-in outlines is at least this wide, in the earth's radii: 320 km
Projection = Callable[[Array, Array], Array]


@dataclass
class Shape:
    home: list[Polygon] = field(default_factory=list)
    far: list[Polygon] = field(default_factory=list)
    pieces: int = 0  # how many outlines it is the union of

    def add(self, home: list[Polygon], far: Sequence[Polygon] = ()) -> None:
        self.home += home
        self.far += far
        self.pieces += 1


def _on_sphere(points: Array) -> Array:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _projection(points: Array) -> Projection:
    """It takes points, and for each the longitude of its ring, which keeps a ring on one side of the map."""
    around = np.sort(points[:, 0] % 360)
    gaps = np.diff(around, append=around[0] + 360)
    middle = around[gaps.argmax()] + gaps.max() / 2 + 180
    latitude = (points[:, 1].min() + points[:, 1].max()) / 2
    centre, north, east = _on_sphere(
        np.array([[middle, latitude], [middle, latitude + 90], [middle + 90, 0]])
    )

    def azimuthal(points: Array, _: Array) -> Array:
        x, y, depth = (_on_sphere(points) @ np.column_stack([east, -north, centre])).T
        # The far side would wrap around the whole map.
        scale = np.where(depth > -0.9, np.sqrt(2 / np.maximum(1 + depth, 0.1)), np.nan)
        return np.column_stack([x * scale, y * scale])

    meridian = middle if gaps.max() > 120 else 11.0  # which parts the world at the Bering Strait

    def equal_earth(points: Array, own: Array) -> Array:
        longitude = np.radians(points[:, 0] - own + (own - meridian + 180) % 360 - 180)
        angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(points[:, 1])))
        height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
        x = 2 / np.sqrt(3) * longitude * np.cos(angle) / height.deriv()(angle)
        return np.column_stack([x, -height(angle)])

    return azimuthal if (_on_sphere(points) @ centre).min() > np.cos(WIDEST) else equal_earth


class _Rings:
    """All the rings in one array, since there are thousands."""

    def __init__(self, layers: Sequence[Sequence[Polygon]]) -> None:
        listed = [
            (ring, layer, at == 0)
            for layer, polygons in enumerate(layers)
            for polygon in polygons
            for at, ring in enumerate(polygon)
        ]
        self.points = np.concatenate([np.empty((0, 2)), *(each[0] for each in listed)])
        self.layer, self.is_outer = (np.array([each[at] for each in listed], dtype=int) for at in (1, 2))
        self.ring = np.repeat(np.arange(len(listed)), [len(each[0]) for each in listed])

    def sums(self, values: Array, ring: Array) -> Array:
        return np.bincount(ring, values, len(self.layer))

    def projected(self, project: Projection) -> Array:
        own = self.sums(self.points[:, 0], self.ring) / np.bincount(self.ring)
        return project(self.points, own[self.ring])

    def snapped(self, flat: Array, corner: Array, step: int) -> tuple[Array, Array]:
        """On a grid, so that neighbours still share their borders, and without the points that add nothing."""
        edge = np.array([SPARE + 20, 20])
        keep = self.sums(np.isnan(flat[:, 0]), self.ring)[self.ring] == 0
        points = np.rint(np.clip(flat[keep], -edge, corner + edge) / step).astype(int) * step
        ring = self.ring[keep]
        keep = (points != points[_beside(ring, -1)]).any(axis=1)
        points, ring = points[keep], ring[keep]
        before, after = points - points[_beside(ring, -1)], points[_beside(ring, 1)] - points
        keep = before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0]
        points, ring = points[keep], ring[keep]
        keep = np.abs(self.areas(points, ring))[ring] >= step**2
        return points[keep], ring[keep]

    def areas(self, points: Array, ring: Array) -> Array:
        after = points[_beside(ring, 1)]
        return self.sums(points[:, 0] * after[:, 1] - points[:, 1] * after[:, 0], ring) / 2


def _beside(ring: Array, step: int) -> Array:
    """For each point, the next or the last one around its ring."""
    counts = np.bincount(ring)
    first = (np.cumsum(counts) - counts)[ring]
    return np.asarray(first + (np.arange(len(ring)) - first + step) % counts[ring])


def _inside(rings: Sequence[Array], is_union: bool) -> list[int]:
    """A point well inside the largest ring, or the middle of a union, and about how much room it has."""
    start, lengths = np.concatenate(rings), [len(ring) for ring in rings]
    end, firsts = start[_beside(np.repeat(np.arange(len(rings)), lengths), 1)], np.cumsum(lengths) - lengths
    lows, highs = np.minimum.reduceat(start, firsts), np.maximum.reduceat(start, firsts)
    sizes, middles = (highs - lows).prod(axis=1), (lows + highs)[:, 1] / 2
    largest = sizes.argmax()
    middle = np.average(middles, weights=sizes) if is_union else middles[largest]
    height = (highs - lows)[largest, 1]
    best = (0.0, *rings[largest][0])
    for share in (0.5, 0.4, 0.6, 0.3, 0.7):
        y = int(middle + (share - 0.5) * height) + 0.5
        crossing = (start[:, 1] < y) != (end[:, 1] < y)
        a, b = start[crossing], end[crossing]
        spans = np.sort(a[:, 0] + (y - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1])).reshape(-1, 2)
        # Where the members of a union touch, their spans are one.
        apart = spans[1:, 0] - spans[:-1, 1] > 2
        if len(spans):
            left, right = spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]
            at = (right - left).argmax()
            best = max(best, ((right - left)[at] * (1 - abs(share - 0.5) * 2), (left + right)[at] / 2, y))
    return [round(best[1]), round(best[2]), round(min(best[0], 1.5 * height))]


def draw(
    shapes: Mapping[str, Shape],
    ports: Mapping[str, tuple[float, float]],
    others: list[Polygon],
    neighbours: list[Polygon],
    is_fine: bool,
) -> dict[str, Any]:
    """With `is_fine`, some outlines are the user's, and close up the built-in neighbours would not fit them."""
    spots = np.array(list(ports.values())).reshape(-1, 2)
    framed = _Rings(
        [[*(each for shape in shapes.values() for each in shape.home), *([each] for each in spots[:, None])]]
    )
    project = _projection(framed.points)
    flat = framed.projected(project)
    low, high = flat.min(axis=0), flat.max(axis=0)
    span = max(float((high - low).max()), 1e-6 if is_fine else SMALLEST)
    extent = np.maximum(high - low, span * np.array([0.9, 0.42])) + (0.2 if ports else 0.09) * span
    origin, scale = (low + high - extent) / 2, SIZE / extent.max()
    corner = np.rint(extent * scale)

    land = others + ([] if is_fine and span < 2 * SMALLEST else neighbours)
    rings = _Rings([*(shape.home + shape.far for shape in shapes.values()), land])
    flat, step = (rings.projected(project) - origin) * scale, 2
    points, ring = rings.snapped(flat, corner, step)
    while len(points) > MOST_POINTS:
        step = max(step + 1, int(step * len(points) / MOST_POINTS))
        points, ring = rings.snapped(flat, corner, step)
    areas = rings.areas(points, ring)
    layers: list[list[Array]] = [[] for _ in range(len(shapes) + 1)]
    numbers, starts = np.unique(ring, return_index=True)
    for number, own in zip(numbers, np.split(points, starts[1:]), strict=False):
        # Holes must wind against their outer rings, whichever way the file had them.
        layers[rings.layer[number]].append(
            own if (areas[number] > 0) == rings.is_outer[number] else own[::-1]
        )

    def packed(layer: list[Array]) -> list[str]:
        steps = (np.concatenate([each[:1], each[1:] - each[:-1]]) for each in layer)
        return [" ".join(map(str, each.ravel().tolist())) for each in steps]

    def placed(degrees: Array) -> list[int]:
        return [round(each) for each in (project(degrees[None], degrees[:1])[0] - origin) * scale]

    regions: list[dict[str, Any]] = [
        {
            "key": code,
            "rings": packed(layer),
            "at": _inside(layer, shape.pieces > 1)
            if layer
            else [*placed(max(shape.home, key=lambda each: len(each[0]))[0][0]), 0],
            "area": int(np.abs(areas[rings.layer == number]).sum()),
            "union": shape.pieces > 1,
        }
        for number, ((code, shape), layer) in enumerate(zip(shapes.items(), layers, strict=False))
    ]
    return {
        "size": corner.tolist(),
        "spare": SPARE,
        "land": packed(layers[-1]),
        "regions": sorted(regions, key=lambda each: -each["area"]),  # so that an area lies on its region
        "ports": [{"key": key, "at": placed(spot)} for key, spot in zip(ports, spots, strict=True)],
    }
