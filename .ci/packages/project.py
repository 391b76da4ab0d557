"""What the packages say about Tenon, all of it taken from Cargo's manifests."""

import tomllib
from pathlib import Path

from containers import File

CHECKOUT = Path(__file__).resolve().parents[2]

_workspace = tomllib.loads((CHECKOUT / "Cargo.toml").read_text())["workspace"]["package"]
_host = tomllib.loads((CHECKOUT / "host/Cargo.toml").read_text())["package"]

NAME: str = _host["name"]
DESCRIPTION: str = _host["description"]
VERSION: str = _workspace["version"]
LICENSE_EXPRESSION: str = _workspace["license"]
LICENSES = {name: File((CHECKOUT / name).read_bytes()) for name in ("LICENSE-APACHE", "LICENSE-MIT")}
