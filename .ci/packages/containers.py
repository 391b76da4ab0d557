"""Writes tarballs and zip files whose bytes depend on nothing but their contents."""

import calendar
import gzip
import io
import stat
import tarfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

TIMESTAMP = (2020, 1, 1, 0, 0, 0)


@dataclass(frozen=True)
class File:
    content: bytes
    executable: bool = False

    @property
    def mode(self) -> int:
        return 0o755 if self.executable else 0o644


Files = dict[str, File]


def write_tarball(path: Path, directory: str, files: Files, compression: int) -> Path:
    with (
        gzip.GzipFile(path, "wb", compression, mtime=0) as compressed,
        tarfile.open(fileobj=compressed, mode="w") as tarball,
    ):
        for name, file in sorted(files.items()):
            entry = tarfile.TarInfo(f"{directory}/{name}")
            entry.size, entry.mode, entry.mtime = len(file.content), file.mode, calendar.timegm(TIMESTAMP)
            tarball.addfile(entry, io.BytesIO(file.content))
    return path


def write_zip(path: Path, files: Files, compression: int) -> Path:
    """Keeps the order of `files`, since a wheel's metadata belongs last."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name, TIMESTAMP)
            entry.external_attr = (stat.S_IFREG | file.mode) << 16
            archive.writestr(entry, file.content, zipfile.ZIP_DEFLATED, compression)
    return path
