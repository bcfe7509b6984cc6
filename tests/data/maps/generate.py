"""Writes the test maps in this folder with GDAL and PROJ. Needs rasterio.

`forms/` holds one pattern in many encodings. `places/` holds squares of 400 m in projections that
have no EPSG code, all centred on one place. `esri.tsv` gives a place in projections as ESRI's
`.prj` files state them.
"""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.transform import Affine, from_origin
from rasterio.warp import transform

FOLDER = Path(__file__).parent
PLACEMENT = from_origin(4_000_000, 3_000_000, 100, 100)
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
FORMS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "plain": ("uint8", 255, {}),
    "bits": ("uint8", 15, {"nbits": 4, **TILES}),
    "packbits": ("int8", -128, {"compress": "packbits", "blockysize": 5}),
    "lzw": ("int16", -9999, {"compress": "lzw", "predictor": 2, **TILES}),
    "big-endian": ("uint16", 65535, {"compress": "deflate", "predictor": 2, "endianness": "big"}),
    "bigtiff": ("int32", -1, {"compress": "deflate", "bigtiff": "yes", **TILES}),
    "zstd": ("uint32", 4294967295, {"compress": "zstd", "blockysize": 1}),
    "long": ("int64", -9999, {"compress": "lzw"}),
    "half": ("float32", np.nan, {"nbits": 16, "compress": "deflate"}),
    "float": ("float32", -9999.9, {"compress": "deflate", "predictor": 3, **TILES}),
    "double": ("float64", np.nan, {"compress": "zstd", "predictor": 3, "blockysize": 7}),
    "sparse": ("uint8", 255, {"sparse_ok": True, "compress": "deflate", **TILES}),
    "white-is-zero": ("uint8", 255, {"photometric": "miniswhite"}),
    "cloud": ("float32", -9999, {"driver": "COG", "blocksize": 128, "predictor": "yes"}),
}
PLACE = (8.0, 50.0)
PROJECTIONS = {
    "albers": "+proj=aea +lat_0=30 +lon_0=10 +lat_1=43 +lat_2=62 +x_0=5000 +datum=NAD83",
    "azimuthal": "+proj=laea +lat_0=48 +lon_0=9 +x_0=100 +y_0=200 +ellps=GRS80",
    "conic-feet": "+proj=lcc +lat_0=45 +lon_0=6 +lat_1=48 +lat_2=52 +x_0=9000 +units=us-ft",
    "conic-tangent": "+proj=lcc +lat_0=49 +lat_1=49 +lon_0=6 +k_0=0.999 +datum=WGS84",
    "mercator": "+proj=tmerc +lon_0=7 +k=0.9999 +x_0=5e5 +ellps=bessel +towgs84=598,74,418",
    "mollweide": "+proj=moll +datum=WGS84",
    "sinusoidal": "+proj=sinu +R=6371007.181",
    "utm": "+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121",
}
ESRI = {
    2056: (8.0, 47.0),
    2100: (23.9, 38.3),
    2154: (2.0, 47.0),
    2264: (-80.0, 35.5),
    3035: PLACE,
    3405: (105.8, 21.0),
    3857: PLACE,
    4269: (-80.0, 38.0),
    5070: (-80.0, 38.0),
    25832: PLACE,
    27700: (-1.0, 53.0),
    28992: (5.0, 52.0),
    31467: PLACE,
    32734: (20.0, -33.0),
}


def create(name: str, bands: NDArray[Any], **options: Any) -> Any:
    count, height, width = bands.shape
    layout = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    usual = {"driver": "GTiff", "crs": "EPSG:3035", "transform": PLACEMENT}
    (FOLDER / name).parent.mkdir(exist_ok=True)
    file = rasterio.open(FOLDER / name, "w", **layout, **(usual | options))
    file.write(bands)
    return file


def pattern(dtype: str, nodata: float) -> NDArray[Any]:
    """40 by 24 cells from 1 to 11, with no data in the first 16 by 16."""
    row, column = np.mgrid[:24, :40]
    values = np.where((row < 16) & (column < 16), nodata, 1 + (3 * column + 7 * row) % 11)
    return values.astype(dtype)[np.newaxis]


def write_forms() -> None:
    for name, (dtype, nodata, options) in FORMS.items():
        create(f"forms/{name}.tif", pattern(dtype, nodata), nodata=nodata, **options).close()
    codes = pattern("uint8", 255)
    with create("forms/palette.tif", codes, nodata=255, photometric="palette") as file:
        file.write_colormap(1, {code: (20 * code, 0, 0, 255) for code in range(12)})
    with create("forms/point.tif", codes, nodata=255) as file:
        file.update_tags(AREA_OR_POINT="Point")
    with create("forms/scaled.tif", 10 * pattern("int16", -99) - 30, nodata=-1020) as file:
        file.scales, file.offsets = [0.1], [3.0]
    south_up = PLACEMENT * Affine.translation(0, 24) * Affine.scale(1, -1)
    create("forms/south-up.tif", codes[:, ::-1], nodata=255, transform=south_up).close()
    bands = np.concatenate([codes // 2, codes, codes // 3])
    for order in ("pixel", "band"):
        options = {"interleave": order, "compress": "lzw", "predictor": 2, **TILES}
        create(f"forms/second-of-three-by-{order}.tif", bands, nodata=255, **options).close()
    create("jpeg.tif", codes, compress="jpeg").close()
    with create("masked.tif", codes, compress="deflate") as file:
        file.write_mask(codes[0] != 255)


def locate(place: tuple[float, float], crs: CRS) -> tuple[float, float]:
    (x,), (y,) = transform("EPSG:4326", crs, [place[0]], [place[1]])
    return x, y


def main() -> None:
    write_forms()
    for name, definition in PROJECTIONS.items():
        crs = CRS.from_string(definition)
        (x, y), side = locate(PLACE, crs), 100 / crs.linear_units_factor[1]
        placement = from_origin(x - 2 * side, y + 2 * side, side, side)
        ones = np.ones((1, 4, 4), np.uint8)
        create(f"places/{name}.tif", ones, crs=crs, transform=placement).close()
    lines = []
    for code, place in ESRI.items():
        crs = CRS.from_epsg(code)
        cells = [code, *place, *locate(place, crs), crs.to_wkt(version="WKT1_ESRI")]
        lines.append("\t".join(map(str, cells)) + "\n")
    (FOLDER / "esri.tsv").write_text("".join(lines))


if __name__ == "__main__":
    main()
