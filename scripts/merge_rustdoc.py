"""Prints rustdoc's JSON of a crate as if the crates that it re-exports from were part of it.

python scripts/merge_rustdoc.py CRATE.json [OTHER.json]...
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

# The keys under which a number, or a list of numbers, names items.
IDS = {"id", "root", "items", "impls", "implementations", "variants", "fields", "tuple", "links"}
# Each crate's ids move up by a multiple of this.
STRIDE = 1 << 24


def renumbered(value: Any, new: Callable[[int], int], is_id: bool = False) -> Any:
    if isinstance(value, list):
        return [renumbered(item, new, is_id) for item in value]
    if isinstance(value, dict):
        own = {key: renumbered(item, new, key in IDS) for key, item in value.items()}
        return own | {"links": {}} if "links" in own else own
    return new(value) if is_id and type(value) is int else value


def merged(crates: list[Any]) -> Any:
    def name(summary: Any) -> tuple[str, ...]:
        return (summary["kind"], *summary["path"])

    homes = {
        name(summary): int(item) + number * STRIDE
        for number, crate in enumerate(crates)
        for item, summary in crate["paths"].items()
        if summary["crate_id"] == 0
    }
    whole = {**crates[0], "index": {}, "paths": {}, "external_crates": {}}
    for number, crate in enumerate(crates):

        def new(item: int, paths: Any = crate["paths"], shift: int = number * STRIDE) -> int:
            summary = paths.get(str(item))
            is_foreign = summary and summary["crate_id"] != 0
            return homes.get(name(summary), item + shift) if is_foreign else item + shift

        for part in ["index", "paths"]:
            for item, entry in crate[part].items():
                if (moved := new(int(item))) // STRIDE == number:
                    home = entry["crate_id"] and entry["crate_id"] + number * STRIDE
                    whole[part][moved] = renumbered(entry, new) | {"crate_id": home}
        for key, entry in crate["external_crates"].items():
            whole["external_crates"][int(key) + number * STRIDE] = entry
    return whole


if __name__ == "__main__":
    files = [Path(path) for path in sys.argv[1:] if "*" not in path]
    json.dump(merged([json.loads(file.read_bytes()) for file in files]), sys.stdout)
