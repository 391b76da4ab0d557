"""The Python wheel. It holds no Python: installers copy the binary itself to the environment's `bin`."""

import base64
import hashlib
import re
import sys
from pathlib import Path

from containers import File, Files, write_zip
from notices import licenses_with_notices
from project import DESCRIPTION, LICENSE_EXPRESSION, NAME, VERSION


def write(out: Path, platform_tag: str, installed: Files, compression: int) -> Path:
    version, tag = python_version(VERSION), f"py3-none-{platform_tag}"
    stem = f"{NAME.replace('-', '_')}-{version}"
    info = f"{stem}.dist-info"

    files = {f"{stem}.data/{place_in_wheel(name)}": file for name, file in sorted(installed.items())}
    files |= {f"{info}/licenses/{name}": file for name, file in licenses_with_notices().items()}
    files[f"{info}/METADATA"] = lines(
        "Metadata-Version: 2.4",
        f"Name: {NAME}",
        f"Version: {version}",
        f"Summary: {DESCRIPTION}",
        f"License-Expression: {LICENSE_EXPRESSION}",
        *(f"License-File: {name}" for name in licenses_with_notices()),
    )
    files[f"{info}/WHEEL"] = lines("Wheel-Version: 1.0", f"Generator: {NAME}", "Root-Is-Purelib: false", f"Tag: {tag}")
    files[f"{info}/RECORD"] = lines(*(record(name, file) for name, file in files.items()), f"{info}/RECORD,,")
    return write_zip(out / f"{stem}-{tag}.whl", files, compression)


def place_in_wheel(name: str) -> str:
    """`scripts` is installed as `PREFIX/bin`, and `data` as `PREFIX`."""
    return name.replace("bin/", "scripts/", 1) if name.startswith("bin/") else f"data/{name}"


def python_version(version: str) -> str:
    """Cargo's 1.2.0-rc.1 is Python's 1.2.0rc1."""
    match = re.fullmatch(r"([\d.]+)(?:-(alpha|beta|rc)\.(\d+))?", version)
    if not match:
        sys.exit(f"error: a wheel cannot have the version {version}\nhint: end it in -alpha.N, -beta.N or -rc.N")
    release, stage, number = match.groups("")
    return release + {"alpha": "a", "beta": "b"}.get(stage, stage) + number


def record(name: str, file: File) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(file.content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(file.content)}"


def lines(*texts: str) -> File:
    return File("".join(f"{text}\n" for text in texts).encode())
