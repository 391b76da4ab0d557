"""The licences of the crates that are compiled into the binary and its built-in plugins."""

import json
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from containers import File, Files
from project import CHECKOUT, LICENSES

# Each Cargo workspace, and the platform that it is compiled for.
WORKSPACES = {"Cargo.toml": "host-tuple", "plugins/Cargo.toml": "wasm32-wasip2"}
LICENSE_PREFIXES = ("licen", "copying", "copyright", "notice", "unlicense")

Crate = dict[str, Any]


@cache
def licenses_with_notices() -> Files:
    """What a package that holds the binary must carry."""
    crates = {crate["id"]: crate for workspace in WORKSPACES.items() for crate in dependencies(*workspace)}
    users_by_text = defaultdict(list)
    for crate in sorted(crates.values(), key=lambda crate: (crate["name"], crate["version"])):
        for text in license_texts(crate) or ["These crates name their licence, but do not include its text."]:
            users_by_text[text].append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = ("\n".join(["=" * 79, *users, "", text, ""]) for text, users in users_by_text.items())
    notices = "\n".join(["Tenon includes these crates. Each list is followed by a licence or notice.\n", *sections])
    return LICENSES | {"THIRD-PARTY-LICENSES": File(notices.encode())}


def dependencies(manifest: str, platform: str) -> Iterator[Crate]:
    """Without those that only tests and build scripts use."""
    command = ["cargo", "metadata", "--quiet", "--locked", "--format-version=1", f"--filter-platform={platform}"]
    metadata = json.loads(subprocess.check_output([*command, "--manifest-path", str(CHECKOUT / manifest)]))
    edges = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    pending, reached = list(metadata["workspace_members"]), set()
    while pending:
        for edge in edges[pending.pop()]:
            if edge["pkg"] not in reached and any(it["kind"] is None for it in edge["dep_kinds"]):
                reached.add(edge["pkg"])
                pending.append(edge["pkg"])
    return (crate for crate in metadata["packages"] if crate["id"] in reached and crate["source"])


def license_texts(crate: Crate) -> list[str]:
    """From its whole source, since it may bundle a C library with a licence of its own."""
    paths = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
    files = (path for path in paths if path.name.lower().startswith(LICENSE_PREFIXES) and path.suffix != ".rs")
    return list(dict.fromkeys(path.read_text(errors="replace").strip() for path in files if path.is_file()))
