"""Writes the coasts and borders that lie under the reports' maps.

    npm pack world-atlas@2.0.2
    python scripts/simplify_world.py world-atlas-2.0.2.tgz

That package holds Natural Earth's countries at 1:50 million as TopoJSON, in which neighbours share
the arc between them. Each arc is simplified once, so their borders still meet.
"""

import argparse
import json
import math
import tarfile
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

TARGET = Path(__file__).parent.parent / "src/output/report/toolkit/world.txt"
# In hundredths of a degree: how far a line may move, and the least width of an island.
TOLERANCE, SMALLEST = 3.0, 15
TURN = 36_000
HEAD = """\
Countries from Natural Earth 4.1.0 at 1:50 million, which is in the public domain
(naturalearthdata.com), by way of world-atlas 2.0.2. scripts/simplify_world.py writes this file.
Each line is a closed ring: steps east and north in hundredths of a degree, from 0 E 0 N.

world-atlas has this notice:
"""

Point = tuple[int, int]


def distance(point: Point, start: Point, end: Point) -> float:
    """From the line through the two others."""
    if start == end:
        return math.dist(point, start)
    (x, y), (east, north) = step(start, point), step(start, end)
    return abs(x * north - y * east) / math.dist(start, end)


def step(start: Point, end: Point) -> Point:
    """The shorter way round."""
    return (end[0] - start[0] + TURN // 2) % TURN - TURN // 2, end[1] - start[1]


def add(start: Point, by: Point) -> Point:
    return start[0] + by[0], start[1] + by[1]


def unbroken(points: list[Point]) -> list[Point]:
    """Without a jump at the date line."""
    return list(accumulate((step(*pair) for pair in pairwise(points)), add, initial=points[0]))


def simplified(points: list[Point]) -> list[Point]:
    """By Douglas and Peucker."""
    first, last = points[0], points[-1]
    offsets = [(distance(point, first, last), at) for at, point in enumerate(points)]
    offset, farthest = max(offsets)
    if offset <= TOLERANCE:
        return [first, last]
    return simplified(points[: farthest + 1])[:-1] + simplified(points[farthest:])


def rings(topology: dict[str, Any]) -> list[list[Point]]:
    (width, height), (west, south) = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = []
    for steps in topology["arcs"]:
        cells = accumulate(steps, add)
        arc = [
            (round(100 * (west + x * width)), round(100 * (south + y * height))) for x, y in cells
        ]
        arcs.append(simplified(unbroken(arc)))
    found = []
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        # A hole is a lake or another country, which has a ring of its own.
        for outer, *_ in polygons:
            parts = [arcs[at] if at >= 0 else arcs[~at][::-1] for at in outer]
            ring = unbroken([parts[0][0], *(point for part in parts for point in part[1:])])
            size = max(max(axis) - min(axis) for axis in zip(*ring, strict=True))
            # Antarctica goes once round the pole, and so does not close.
            if ring[0] == ring[-1] and len(ring) > 3 and size >= SMALLEST:
                found.append(ring)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path)
    with tarfile.open(parser.parse_args().package) as package:
        files = [
            package.extractfile(f"package/{name}") for name in ("countries-50m.json", "LICENSE")
        ]
        topology, notice = (file.read().decode() for file in files if file)
    lines = [f"# {line}".rstrip() for line in (HEAD + notice).splitlines()]
    for ring in rings(json.loads(topology)):
        steps = [ring[0], *(step(*pair) for pair in pairwise(ring))]
        lines.append(" ".join(f"{east} {north}" for east, north in steps))
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
