"""The npm packages: one for each platform, and a main one that depends on them all and starts the right one."""

import json
from pathlib import Path

from containers import File, Files, write_tarball
from notices import licenses_with_notices
from platforms import PLATFORMS, Platform
from project import DESCRIPTION, LICENSE_EXPRESSION, LICENSES, NAME, VERSION

SOURCES = Path(__file__).parent / "launcher"

# Yarn 4 takes a command for JavaScript unless its name ends like this.
LAUNCHER = "bin/tenon.bin"


def package_name(platform: Platform) -> str:
    return f"{NAME}-{platform.name}"


def file_name(package: str) -> str:
    return f"{package}-{VERSION}.tgz"


def write_main_package(out: Path) -> Path:
    fields: dict[str, object] = {
        "description": DESCRIPTION,
        "bin": {"tenon": LAUNCHER},
        # Elsewhere the launcher can say what is wrong, but Windows cannot start it.
        "os": ["!win32"],
        "optionalDependencies": {package_name(platform): VERSION for platform in PLATFORMS},
    }
    files = {
        LAUNCHER: File((SOURCES / "tenon.sh").read_bytes(), executable=True),
        "find-binary.js": File((SOURCES / "find-binary.js").read_bytes()),
    }
    return write_package(out, NAME, fields, files, compression=9)


def write_platform_package(out: Path, platform: Platform, installed: Files, compression: int) -> Path:
    fields: dict[str, object] = {
        "description": f"The binary of {NAME} for {platform.name}",
        "os": [platform.os],
        "cpu": [platform.cpu],
    }
    if platform.os == "linux":
        fields["libc"] = ["glibc"]
    return write_package(out, package_name(platform), fields, installed | licenses_with_notices(), compression)


def write_package(out: Path, name: str, fields: dict[str, object], files: Files, compression: int) -> Path:
    # Without `preferUnplugged`, Yarn would leave the files in a zip, from where they cannot run.
    manifest = {"name": name, "version": VERSION, "license": LICENSE_EXPRESSION, **fields, "preferUnplugged": True}
    files = files | LICENSES | {"package.json": File(f"{json.dumps(manifest, indent=2)}\n".encode())}
    return write_tarball(out / file_name(name), "package", files, compression)
