"""Generates the layers of the example `sites`: an invented landscape of 36 by 27 km.

    python scripts/generate_maps.py

Needs rasterio, SciPy and pyshp. Like real downloads, the layers differ in format, projection and
resolution.
"""

import json
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import rasterio
import shapefile
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.transform import from_origin
from rasterio.warp import Resampling, reproject, transform, transform_bounds
from scipy import ndimage

FOLDER = Path(__file__).parent.parent / "maps/highlands"
ALBERS, UTM, NAD83, WORLD = (CRS.from_epsg(code) for code in (5070, 26917, 4269, 4326))
WEST, NORTH, CELL = 1_350_000, 1_860_000, 90
ROWS, COLUMNS = 300, 400
# The fields reach this many cells beyond the land cover.
MARGIN = 40
RANDOM = np.random.default_rng(7)

Field: TypeAlias = NDArray[np.float64]
Place = tuple[float, float]


def noise(across: float, along: float) -> Field:
    """Smooth, with mean 0 and deviation 1."""
    white = RANDOM.normal(size=(ROWS + 2 * MARGIN, COLUMNS + 2 * MARGIN))
    smooth = ndimage.gaussian_filter(white, (along, across))
    return np.asarray((smooth - smooth.mean()) / smooth.std())


def write_raster(name: str, values: NDArray[Any], crs: CRS, placement: Any, **options: Any) -> None:
    height, width = values.shape
    layout = {"width": width, "height": height, "count": 1, "dtype": values.dtype}
    with rasterio.open(
        FOLDER / name, "w", crs=crs, transform=placement, compress="deflate", **layout, **options
    ) as file:
        file.write(values, 1)
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION="Generated, not measured")


def in_degrees(field: Field, crs: CRS, step: float) -> tuple[Field, Any]:
    """Resampled to cells of `step` degrees, with NaN beyond the field."""
    source = from_origin(WEST - MARGIN * CELL, NORTH + MARGIN * CELL, CELL, CELL)
    bounds = rasterio.transform.array_bounds(*field.shape, source)
    west, south, east, north = transform_bounds(ALBERS, crs, *bounds)
    placement = from_origin(round(west, 2), round(north, 2), step, step)
    values = np.full((int((north - south) / step), int((east - west) / step)), np.nan)
    reproject(
        field,
        values,
        source,
        src_crs=ALBERS,
        dst_transform=placement,
        dst_crs=crs,
        dst_nodata=np.nan,
        resampling=Resampling.average,
    )
    return values, placement


def land_cover(height: Field) -> NDArray[np.uint8]:
    """In the classes of the NLCD: forest above, farms, lakes and towns below."""
    cover = np.where(height + 70 * noise(5, 5) > 690, 41, 81).astype(np.uint8)
    cover[(cover == 81) & (noise(4, 4) > 0.6)] = 82
    cover[(cover == 41) & (noise(6, 6) > 1.0)] = 71
    cover[noise(3, 3) > 2.3] = 31
    cover[height < np.quantile(height, 0.02)] = 11
    towns = noise(4, 4) - (height - 700) / 250
    cover[towns > 2.9] = 21
    cover[towns > 3.3] = 22
    return cover[MARGIN:-MARGIN, MARGIN:-MARGIN]


def project(places: list[Place], crs: CRS) -> list[list[float]]:
    """From km east and south of the north-west corner."""
    eastings = [WEST + 1000 * east for east, _ in places]
    northings = [NORTH - 1000 * south for _, south in places]
    points = zip(*transform(ALBERS, crs, eastings, northings), strict=True)
    return [[round(x, 5), round(y, 5)] for x, y in points]


def write_features(name: str, kind: str, shapes: list[Any]) -> None:
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": shape}}
        for shape in shapes
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (FOLDER / name).write_text(json.dumps(collection) + "\n")


def main() -> None:
    height = 700 + 90 * noise(8, 16) + 15 * noise(4, 4)
    placement = from_origin(WEST, NORTH, CELL, CELL)
    write_raster("land_cover.tif", land_cover(height), ALBERS, placement)
    metres, placement = in_degrees(height, NAD83, 0.002)
    whole = np.nan_to_num(metres, nan=-9999).round().astype(np.int16)
    write_raster("elevation.tif", whole, NAD83, placement, nodata=-9999, predictor=2)
    power, placement = in_degrees(1.2 + (height - 700) / 60 + 0.6 * noise(12, 12), WORLD, 0.005)
    classes = np.nan_to_num(power.clip(1, 7).round(), nan=255).astype(np.uint8)
    write_raster("wind_class.tif", classes, WORLD, placement, nodata=255)
    sun, placement = in_degrees(4.6 + 0.12 * noise(50, 50), WORLD, 0.02)
    write_raster("insolation.tif", sun.astype(np.float32), WORLD, placement, nodata=np.nan)

    reserves: dict[str, list[Place]] = {
        "North reserve": [(20, 2), (26, 1), (28, 5), (24, 8), (21, 6), (20, 2)],
        "South reserve": [(5, 19), (9, 18), (10, 23), (6, 24), (5, 19)],
    }
    for earlier in FOLDER.glob("protected.*"):
        earlier.unlink()
    with shapefile.Writer(FOLDER / "protected") as file:
        file.field("name", "C", 20)
        for name, outline in reserves.items():
            file.poly([project(outline, UTM)])
            file.record(name)
    (FOLDER / "protected.prj").write_text(UTM.to_wkt(version="WKT1_ESRI"))
    write_features("airports.geojson", "Point", project([(31, 21)], WORLD))
    west, east = (10.0, 12.0), (25.0, 15.0)
    ends = [(west, (-2, 10)), (west, (13, -2)), (west, east), (east, (38, 9)), (east, (22, 29))]
    write_features("grid.geojson", "LineString", [project(list(line), WORLD) for line in ends])


if __name__ == "__main__":
    main()
