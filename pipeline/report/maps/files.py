"""The files of [map]: the user's outlines, and where the ports lie."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, located
from mrio.labels import listing, unknown
from mrio.records import place, prepared, refuse_where
from pipeline.files.keys import FileKeys
from pipeline.files.reader import Files
from pipeline.files.text import read_json
from pipeline.report.maps.atlas import Polygon
from pipeline.study.study import PORTS

Port = tuple[str, str]  # its region and name
IN_DEGREES = "Save it in longitude and latitude (WGS 84, EPSG:4326)."


def read_shapes(
    files: Files, keys: FileKeys, holder: str | None, labels: Mapping[str, str]
) -> tuple[dict[str, list[Polygon]], list[Polygon], list[str]]:
    """The polygons of each code, those of no region, and the latter's labels. `labels` is keyed in lower case."""
    content = read_json(files.file(keys))
    with located(keys.path):
        features = _features(content)
        fields = [_fields(each) for each in features]
        holder = _holder(holder, fields, labels)
        shapes: dict[str, list[Polygon]] = {}
        others: list[Polygon] = []
        unused = []
        for number, (feature, own) in enumerate(zip(features, fields, strict=True), 1):
            code = labels.get(own.get(holder, "").casefold())
            with located(f"feature {number}"):
                polygons = _polygons(feature.get("geometry"))
                if code is not None and not polygons:
                    raise InputError(f"{code} has no polygon. Give its area, not a point or a line.")
            if code is None:
                others += polygons
                unused.append(own.get(holder, ""))
            else:
                shapes.setdefault(code, []).extend(polygons)
    return shapes, others, list(dict.fromkeys(filter(None, unused)))


def _features(content: Any) -> list[dict[str, Any]]:
    kind = content.get("type") if isinstance(content, dict) else None
    if kind == "Topology":
        raise InputError("this is TopoJSON. Save it as GeoJSON.")
    features = [content] if kind == "Feature" else content.get("features") if kind else None
    if not isinstance(features, list) or not features or not all(isinstance(each, dict) for each in features):
        raise InputError("it holds no GeoJSON features. Save a FeatureCollection, with one for each region.")
    return features


def _fields(feature: dict[str, Any]) -> dict[str, str]:
    own = feature.get("properties")
    fields = {"id": feature.get("id"), **(own if isinstance(own, dict) else {})}
    return {
        name: str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for name, value in fields.items()
        if isinstance(value, str | int | float)
    }


def _holder(stated: str | None, fields: list[dict[str, str]], labels: Mapping[str, str]) -> str:
    """The property with the regions' codes. Unless it is stated, all that could be it must agree."""
    names = list(dict.fromkeys(name for each in fields for name in each))
    if stated is not None and stated not in names:
        raise InputError(unknown(stated, "a property of its features", names))
    codes = {
        name: tuple(labels.get(each.get(name, "").casefold()) for each in fields)
        for name in ([stated] if stated else names)
    }
    fitting = [name for name, found in codes.items() if any(found)]
    if not fitting:
        regions = listing(list(dict.fromkeys(labels.values())))
        raise InputError(
            f"no feature has a region's code or name ({regions}) in {listing(list(codes)) or 'a property'}. "
            "Add them, or set map.property to the property that has them."
        )
    if len({codes[name] for name in fitting}) > 1:
        raise InputError(f"{listing(fitting)} could each hold the regions' codes. Set map.property to one.")
    return fitting[0]


def _polygons(geometry: Any) -> list[Polygon]:
    try:
        kind = geometry["type"] if geometry else None
        if kind == "GeometryCollection":
            return [polygon for each in geometry["geometries"] for polygon in _polygons(each)]
        if kind not in ("Polygon", "MultiPolygon"):
            return []
        polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        return [list(map(_ring, polygon)) for polygon in polygons if polygon]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, OverflowError):
        raise InputError(
            "its geometry is not rings of three or more [longitude, latitude]. Save the file again as GeoJSON."
        ) from None


def _ring(points: Any) -> Array:
    ring = np.array(points, dtype=float)[:, [0, 1]]
    if len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError
    if (beyond := (np.abs(ring) > (360, 90.001)).any(axis=1)).any():
        x, y = ring[beyond][0]
        cause = "has its latitude first" if abs(x) <= 90 and abs(y) <= 360 else "is projected, not in degrees"
        raise InputError(f"the point [{x:.10g}, {y:.10g}] {cause}. {IN_DEGREES}")
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    return ring


def read_ports(
    files: Files, keys: FileKeys, landed: Sequence[Port], regions: Sequence[str], now: Mapping[str, str]
) -> dict[Port, tuple[float, float]]:
    """The longitude and latitude of those of the landings' ports that the file has. It may have others."""
    frame = prepared(files.records(keys, PORTS), "ports", PORTS.codes, PORTS.numbers, PORTS.optional)
    refuse_where(
        frame,
        (frame["latitude"].abs() > 90) | (frame["longitude"].abs() > 360),
        "{latitude:g} and {longitude:g} are not degrees of latitude and longitude. Are they swapped, or projected?",
    )
    if not landed:
        raise InputError(f"{keys.path} would do nothing, as no landings name a port. Remove map.ports.")
    found: dict[Port, tuple[float, float]] = {}
    for line, row in zip(frame.index, frame.to_dict("records"), strict=True):
        region = now.get(row["region"], row["region"])
        fitting = [each for each in landed if each[1] == row["port"] and region in ("", each[0])]
        with located(place(frame, line)):
            if (
                not fitting
                and region not in ("", *regions)
                and any(row["port"] == name for _, name in landed)
            ):
                raise InputError(unknown(region, "a region", regions))
            if len(fitting) > 1:
                where = listing([each[0] for each in fitting])
                raise InputError(f"{where} each land at {row['port']}. Give it a line for each region.")
            if fitting and fitting[0] in found:
                raise InputError(f"{row['port']} is listed twice. Keep one line.")
        found |= dict.fromkeys(fitting, (row["longitude"], row["latitude"]))
    if not found:
        names = listing([name for _, name in landed])
        raise InputError(f"{keys.path} has none of the landings' ports: {names}. Spell them as those do.")
    return found
