"""Checks that every crate in the program has a permissive licence, and gathers their notices."""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

PERMISSIVE = {
    "0BSD",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "bzip2-1.0.6",
    "CC0-1.0",
    "ISC",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}
# Crates that ship a licence file and do not name it.
UNNAMED = {"forust-ml": "Apache-2.0"}
# Data that is built into the program. Its head holds its notice.
WORLD = Path(__file__).parent.parent / "src/output/report/toolkit/world.txt"
NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)

Crate = dict[str, Any]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def crates() -> list[Crate]:
    """What gridplan depends on, on this platform."""
    host = output("rustc", "--print", "host-tuple").strip()
    command = ["cargo", "metadata", "--locked", "--format-version=1", f"--filter-platform={host}"]
    return [crate for crate in json.loads(output(*command))["packages"] if crate["source"]]


def licence(crate: Crate) -> str:
    return str(crate["license"] or UNNAMED.get(crate["name"], "none"))


def is_permissive(expression: str) -> bool:
    """For an SPDX expression, in which AND binds tighter than OR, and a slash means OR."""
    if inner := re.search(r"\(([^()]*)\)", expression):
        verdict = "MIT" if is_permissive(inner[1]) else "none"
        return is_permissive(expression.replace(inner[0], verdict))
    return any(
        all(name.strip() in PERMISSIVE for name in choice.split(" AND "))
        for choice in re.split(" OR |/", expression)
    )


def notices(all_crates: list[Crate]) -> str:
    """Each text once, after the files that hold it. Those of bundled C and C++ are among them."""
    holders: dict[str, list[str]] = {}
    lines = ["The gridplan program is built from these crates, under their own licences.", ""]
    for crate in all_crates:
        name, root = f"{crate['name']} {crate['version']}", Path(crate["manifest_path"]).parent
        lines.append(f"{name}: {licence(crate)}; {', '.join(crate['authors'])}".rstrip("; "))
        for file in sorted(root.rglob("*")):
            if NOTICE.match(file.name) and file.is_file():
                text = file.read_text(encoding="utf-8", errors="replace").strip()
                holders.setdefault(text, []).append(f"{name}: {file.relative_to(root)}")
    head = [line for line in WORLD.read_text(encoding="utf-8").splitlines() if line.startswith("#")]
    holders["\n".join(line[2:] for line in head)] = ["The coasts and borders on the reports' maps"]
    for text, files in holders.items():
        lines += ["", "=" * 100, *files, "=" * 100, text]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notices", type=Path, help="the file to write them to")
    arguments = parser.parse_args()
    found = crates()
    refused = [f"{it['name']}: {licence(it)}" for it in found if not is_permissive(licence(it))]
    if refused:
        sys.exit("\n  ".join(["These licences are not known to be permissive:", *refused]))
    print(f"All {len(found)} crates have permissive licences")
    if arguments.notices:
        arguments.notices.write_text(notices(found), encoding="utf-8")


if __name__ == "__main__":
    main()
