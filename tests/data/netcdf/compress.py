"""Writes one small network in PyPSA's NetCDF layout for each kind of compression.

python tests/data/netcdf/compress.py tests/data/netcdf
"""

import sys
from pathlib import Path

import netCDF4

HOURS = 2000
# With how Blosc shuffles: not at all, by bytes, or by bits.
COMPRESSIONS = {
    "bzip2": 0,
    "zstd": 0,
    "blosc_lz": 1,
    "blosc_lz4": 1,
    "blosc_zlib": 0,
    "blosc_zstd": 2,
}
TEXTS = {
    "buses_i": "a",
    "loads_i": "town",
    "loads_bus": "a",
    "loads_t_p_set_i": "town",
    "generators_i": "plant",
    "generators_bus": "a",
}
NUMBERS = {"generators_p_nom": 200.0, "generators_marginal_cost": 3.0}


def write(folder: Path, compression: str, shuffle: int) -> None:
    with netCDF4.Dataset(folder / f"{compression}.nc", "w") as file:
        file.createDimension("snapshots", HOURS)
        file.createVariable("snapshots", "i2", "snapshots", compression="zlib")[:] = range(HOURS)
        for name, value in {**TEXTS, **NUMBERS}.items():
            index = name if name.endswith("_i") else f"{name.split('_')[0]}_i"
            if index not in file.dimensions:
                file.createDimension(index, 1)
            file.createVariable(name, type(value), index)[0] = value
        shape = ("snapshots", "loads_t_p_set_i")
        packing = {"compression": compression, "blosc_shuffle": shuffle}
        demand = file.createVariable("loads_t_p_set", "f8", shape, **packing)
        demand[:, 0] = [100 + hour % 24 for hour in range(HOURS)]


if __name__ == "__main__":
    for kind, shuffling in COMPRESSIONS.items():
        write(Path(sys.argv[1]), kind, shuffling)
