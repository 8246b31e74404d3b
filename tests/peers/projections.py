"""Writes fixtures/golden/projections.csv and datums.csv: where PROJ puts a place in systems of the EPSG register.

Usage: python tests/peers/projections.py [--all]   (needs pyproj; run from the repository's root)

By default it takes one system for each combination of method, unit, axes and meridian, and some that are widely
used. With --all it takes every one, for a run of `cargo test --test suite systems::register -- --nocapture`.
"""

import csv
import math
import sys
from collections.abc import Iterator

from pyproj import CRS, Transformer
from pyproj.aoi import AreaOfUse
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

PROJECTED = {2056, 2154, 2193, 2263, 3005, 3031, 3035, 3413, 3577, 3857, 5070, 5514, 6933, 27700, 28992, 32755}
GEOGRAPHIC = {4149, 4150, 4156, 4202, 4230, 4258, 4267, 4272, 4277, 4289, 4301, 4312, 4313, 4314, 4618, 4807}

# Sardinia has a shift of its own, and lies in the box of the mainland's.
ELSEWHERE = {4265: (8.7, 39.9)}

Row = list[float | str]


def systems(kind: PJType) -> Iterator[tuple[int, CRS, tuple[float, float]]]:
    """Each system with a place in its area that is off the middle, where many errors would vanish."""
    for about in query_crs_info("EPSG", [kind]):
        area: AreaOfUse | None = about.area_of_use
        if area is not None and int(about.code) < 32767:
            longitude = area.west + 0.6 * ((area.east - area.west) % 360.0001)
            place = math.remainder(longitude, 360), area.south + 0.45 * (area.north - area.south)
            yield int(about.code), CRS.from_epsg(about.code), place


def projections(wants_all: bool) -> Iterator[Row]:
    seen = set()
    for code, crs, (longitude, latitude) in systems(PJType.PROJECTED_CRS):
        base, conversion = crs.geodetic_crs, crs.coordinate_operation
        assert base is not None and base.prime_meridian is not None and conversion is not None
        meridian = math.degrees(base.prime_meridian.longitude * float(base.prime_meridian.unit_conversion_factor))
        metres = crs.axis_info[0].unit_conversion_factor
        kind = conversion.method_name, metres, tuple(axis.direction for axis in crs.axis_info), meridian
        if kind in seen and code not in PROJECTED and not wants_all:
            continue
        seen.add(kind)
        per_degree = math.radians(1) / base.axis_info[0].unit_conversion_factor
        own = round((longitude - meridian) * per_degree, 6), round(latitude * per_degree, 6)
        try:
            x, y = Transformer.from_crs(base, crs, always_xy=True).transform(*own, errcheck=True)
        except ProjError:
            continue
        yield [code, base.to_epsg() or "", conversion.method_name, metres, *own, round(x, 5), round(y, 5)]


def datums() -> Iterator[Row]:
    for code, crs, place in systems(PJType.GEOGRAPHIC_2D_CRS):
        if code in GEOGRAPHIC or code in ELSEWHERE:
            wgs84 = ELSEWHERE.get(code, (round(place[0], 6), round(place[1], 6)))
            own = Transformer.from_crs(4326, crs, always_xy=True).transform(*wgs84)
            yield [code, *wgs84, round(own[0], 9), round(own[1], 9)]


def write(name: str, header: str, rows: Iterator[Row]) -> None:
    with open(f"fixtures/golden/{name}.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([list(header.split()), *rows])


if __name__ == "__main__":
    write("projections", "code base method metres lon lat x y", projections("--all" in sys.argv))
    write("datums", "code wgs84_lon wgs84_lat lon lat", datums())
