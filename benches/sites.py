"""Times `gridplan sites` on 100 million generated cells, beside rasterio with SciPy.

    python benches/sites.py [PATH_OF_GRIDPLAN [CELLS_ALONG_A_SIDE]]

Needs rasterio, SciPy and about 8 GB for the peer. Both read four tiled, compressed GeoTIFFs, apply
the same wind rules, find the patches with their mean slope and wind, and write the mask. gridplan
also hashes its input and writes outlines, costs and a report. The two masks must be equal.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from measure import measure
from numpy.typing import NDArray
from rasterio.transform import from_origin
from scipy import ndimage

CELL_M = 100
STUDY = """
format = 1
[layers]
land_cover = "land_cover.tif"
elevation = "elevation.tif"
resource = "wind.tif"
protected = "protected.tif"
[rules]
cover = { keep = "land_cover", classes = ["12-29"] }
slope = { keep = "slope_percent", below = 20 }
towns = { exclude = "land_cover", classes = [1], buffer_m = 1000 }
water = { exclude = "land_cover", classes = [41], buffer_m = 500 }
protected = { exclude = "protected", buffer_m = 1000 }
wind = { keep = "resource", at_least = 6 }
[sites]
min_area_ha = 49
[technology]
kind = "wind"
resource = "wind-speed"
efficiency = 0.35
turbine_mw = 3
rotor_diameter_m = 110
spacing_diameters = 5
[costs]
capex_per_mw = 1.4e6
lifetime_years = 25
interest_rate = 0.05
"""


def write(path: Path, values: NDArray[Any]) -> None:
    height, width = values.shape
    layout = {"width": width, "height": height, "count": 1, "dtype": values.dtype}
    place = {"crs": "EPSG:3035", "transform": from_origin(3.8e6, 3.6e6, CELL_M, CELL_M)}
    packing = {"tiled": True, "compress": "deflate", "zlevel": 1, "num_threads": "all_cpus"}
    with rasterio.open(path, "w", **layout, **place, **packing) as file:
        file.write(values, 1)


def generate(folder: Path, side: int) -> None:
    random = np.random.default_rng(1)

    def noise(cells: int) -> NDArray[np.float32]:
        """Random heights this many cells apart, joined by straight lines."""
        field: NDArray[np.float32] = random.standard_normal((side // cells + 2,) * 2, np.float32)
        knot, rest = np.divmod(np.arange(side), cells)
        share = (rest / cells).astype(np.float32)[:, np.newaxis]
        for _ in range(2):
            field = (field.T[knot] * (1 - share) + field.T[knot + 1] * share).astype(np.float32)
        return field

    write(folder / "elevation.tif", 500 + 150 * noise(60) + 60 * noise(7))
    write(folder / "wind.tif", 6 + noise(40))
    write(folder / "protected.tif", (noise(50) > 1.1).astype(np.uint8))
    classes = np.array([41, 12, 18, 23, 9, 1], np.uint8)
    write(folder / "land_cover.tif", classes[np.digitize(noise(9), [-1.7, -0.4, 0.3, 1.3, 1.7])])
    (folder / "study.toml").write_text(STUDY)


def peer(folder: Path) -> None:
    def read(name: str) -> NDArray[Any]:
        with rasterio.open(folder / f"{name}.tif", num_threads="all_cpus") as file:
            return np.asarray(file.read(1))

    def beyond(sources: NDArray[np.bool_], metres: int) -> NDArray[np.bool_]:
        return np.asarray(ndimage.distance_transform_edt(~sources) > metres / CELL_M)

    height, cover, wind = read("elevation").astype(float), read("land_cover"), read("wind")
    rises = [ndimage.sobel(height, axis, mode="constant", cval=np.nan) for axis in (0, 1)]
    slope = (np.hypot(*rises) * (100 / (8 * CELL_M))).astype(np.float32)
    del height, rises
    land = (cover >= 12) & (cover <= 29) & (slope < 20) & (wind >= 6)
    land &= beyond(cover == 1, 1000)
    land &= beyond(cover == 41, 500)
    land &= beyond(read("protected") == 1, 1000)
    labels, _ = ndimage.label(land, np.ones((3, 3)))
    patch = labels[land]
    cells = np.bincount(patch)
    is_site = cells >= 49
    means = [np.bincount(patch, layer[land])[is_site] / cells[is_site] for layer in (slope, wind)]
    np.savetxt(folder / "peer.csv", np.column_stack([cells[is_site], *means]))
    write(folder / "peer.tif", is_site[labels].astype(np.uint8))


def main() -> None:
    built = Path(__file__).parent.parent / "target/release/gridplan"
    gridplan = Path(sys.argv[1]) if len(sys.argv) > 1 else built
    side = sys.argv[2] if len(sys.argv) > 2 else "10000"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a child's peak memory counts its parent's.
        measure([sys.executable, __file__, "--generate", folder, side], 3600)
        out = folder / "out"
        ours = measure([gridplan, "sites", folder / "study.toml", "--out", out, "--json"], 3600)
        theirs = measure([sys.executable, __file__, "--peer", folder], 3600)
        with rasterio.open(out / "mask.tif") as one, rasterio.open(folder / "peer.tif") as other:
            assert np.array_equal(one.read(1), other.read(1)), "the masks differ"
    summary = json.loads(ours.stdout)
    print(f"{int(side) ** 2:,} cells, {summary['sites']:,} sites, {summary['area_ha']:,.0f} ha\n")
    print("| | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|")
    for label, run in [("gridplan", ours), ("rasterio with SciPy", theirs)]:
        print(f"| {label} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | {run.megabytes:,.0f} |")
    if ours.seconds > theirs.seconds or ours.megabytes > 2000:
        sys.exit("gridplan should be the faster, and within 2 GB")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--generate", place, cells]:
            generate(Path(place), int(cells))
        case ["--peer", place]:
            peer(Path(place))
        case _:
            main()
