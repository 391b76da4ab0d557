#!/usr/bin/env python3
"""Makes an archive, a Python wheel and npm packages from one binary, which must run on this machine."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import npm
import wheel
from containers import File, Files, write_tarball
from notices import licenses_with_notices
from platforms import Platform, platform_of
from project import NAME, VERSION


def prepare(binary: Path, prefix: Path) -> Files:
    """What every package installs: `bin/tenon`, and the compiled plugins that it looks for in `lib/tenon`."""
    tenon, plugins = prefix / "bin/tenon", prefix / "lib/tenon"
    tenon.parent.mkdir()
    plugins.mkdir(parents=True)
    shutil.copyfile(binary, tenon)
    tenon.chmod(0o755)
    subprocess.run(["strip", tenon], check=True)

    reported = subprocess.check_output([tenon, "--version"], text=True).strip()
    if reported != f"tenon {VERSION}":
        sys.exit(f"error: {binary} is `{reported}`, but Cargo.toml says {VERSION}\nhint: build it from this checkout")

    subprocess.run([tenon, "plugin", "precompile", plugins], check=True)
    paths = (path for path in prefix.rglob("*") if path.is_file())
    return {str(path.relative_to(prefix)): File(path.read_bytes(), executable=path == tenon) for path in paths}


def write_archive(out: Path, platform: Platform, installed: Files, compression: int) -> Path:
    stem = f"{NAME}-{VERSION}-{platform.name}"
    licenses = {f"share/doc/tenon/{name}": file for name, file in licenses_with_notices().items()}
    return write_tarball(out / f"{stem}.tar.gz", stem, installed | licenses, compression)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="as `cargo build --release` makes it")
    parser.add_argument("out", type=Path, help="the directory for the packages")
    parser.add_argument("--compression", type=int, choices=range(10), default=9, metavar="0-9", help="default: 9")
    args = parser.parse_args()

    platform, wheel_tag = platform_of(args.binary)
    with tempfile.TemporaryDirectory() as prefix:
        installed = prepare(args.binary, Path(prefix))
    args.out.mkdir(parents=True, exist_ok=True)
    for package in (
        write_archive(args.out, platform, installed, args.compression),
        wheel.write(args.out, wheel_tag, installed, args.compression),
        npm.write_platform_package(args.out, platform, installed, args.compression),
        npm.write_main_package(args.out),
    ):
        print(f"{package.stat().st_size / 1e6:6.1f} MB  {package}")


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}\nhint: give it a Tenon binary for this machine, and have `cargo` and `strip` on PATH")
