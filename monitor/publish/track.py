"""Track events and places as GeoJSON (RFC 7946)."""

from collections.abc import Iterable

from monitor.model.jsonable import Json

KINDS = ("corrugation", "impact")
"""The kinds of event that are about the track."""
MAX_LISTED = 50_000


def geojson(records: Iterable[Json]) -> Json:
    """A record is a line if it has a path, else a point. Without a position, its geometry is null."""
    features = []
    for record in records:
        places = record.get("path") or filter(None, [record.get("position")])
        points = [[place["longitude"], place["latitude"]] for place in places]
        geometry = {"type": "LineString", "coordinates": points} if points[1:] else None
        geometry = geometry or ({"type": "Point", "coordinates": points[0]} if points else None)
        properties = {key: value for key, value in record.items() if key not in ("path", "position")}
        features.append({"type": "Feature", "id": record["id"], "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}
