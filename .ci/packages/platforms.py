"""Reads from a binary which platform it is for, and the oldest system that can load it."""

import os
import re
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Platform:
    """In Node's words."""

    os: str
    cpu: str

    @property
    def name(self) -> str:
        return f"{self.os}-{self.cpu}"


PLATFORMS = [Platform(system, cpu) for system in ("darwin", "linux") for cpu in ("arm64", "x64")]

# From a header's number for a processor to Node's name for it and a wheel's.
ELF_PROCESSORS = {62: ("x64", "x86_64"), 183: ("arm64", "aarch64")}
MACH_O_PROCESSORS = {0x0100_0007: ("x64", "x86_64"), 0x0100_000C: ("arm64", "arm64")}

# A manylinux tag promises that nothing else has to be installed.
SYSTEM_LIBRARY = re.compile(r"(ld-linux-[\w-]+|lib(c|dl|gcc_s|m|pthread|rt|util))\.so\.\d")

LC_VERSION_MIN_MACOSX = 0x24
LC_BUILD_VERSION = 0x32


def platform_of(binary: Path) -> tuple[Platform, str]:
    """The platform, and its tag for a wheel."""
    content = binary.read_bytes()
    if content.startswith(b"\x7fELF") and (names := ELF_PROCESSORS.get(int.from_bytes(content[18:20], "little"))):
        major, minor = oldest_glibc(binary)
        return Platform("linux", names[0]), f"manylinux_{major}_{minor}_{names[1]}"
    is_mach_o = content.startswith(b"\xcf\xfa\xed\xfe")
    if is_mach_o and (names := MACH_O_PROCESSORS.get(int.from_bytes(content[4:8], "little"))):
        major, minor = oldest_macos(content)
        return Platform("darwin", names[0]), f"macosx_{major}_{minor}_{names[1]}"
    sys.exit(
        f"error: {binary} is not a program for Linux or macOS on x86-64 or arm64\n"
        "hint: `cargo build --release` makes target/release/tenon"
    )


def oldest_glibc(binary: Path) -> tuple[int, int]:
    command = ["readelf", "--wide", "--dynamic", "--version-info", str(binary)]
    needs = subprocess.check_output(command, text=True, env=os.environ | {"LC_ALL": "C"})
    versions = [(int(major), int(minor)) for major, minor in re.findall(r"Name: GLIBC_(\d+)\.(\d+)", needs)]
    if not versions:
        sys.exit(f"error: {binary} is not linked to glibc\nhint: build it for a `-linux-gnu` target")
    for library in re.findall(r"Shared library: \[(.*)\]", needs):
        if not SYSTEM_LIBRARY.fullmatch(library):
            sys.exit(f"error: {binary} needs {library}, which not every Linux has\nhint: link that statically")
    if "GLIBC_ABI_DT_RELR" in needs:
        versions.append((2, 36))
    # Rust supports nothing older, and installers know no older tag for arm64.
    return max(*versions, (2, 17))


def oldest_macos(content: bytes) -> tuple[int, int]:
    (commands,) = struct.unpack_from("<I", content, 16)
    offset = 32
    for _ in range(commands):
        kind, size, first, second = struct.unpack_from("<4I", content, offset)
        if version := {LC_VERSION_MIN_MACOSX: first, LC_BUILD_VERSION: second}.get(kind):
            major, minor = version >> 16, version >> 8 & 0xFF
            # From macOS 11 on, installers accept only tags that end in zero.
            return (major + 1, 0) if major >= 11 and minor else (major, minor)
        offset += size
    sys.exit("error: the binary names no oldest macOS\nhint: build it with MACOSX_DEPLOYMENT_TARGET set")
