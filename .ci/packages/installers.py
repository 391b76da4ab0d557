"""Each way of installing a package, with no network. Each returns the command that then starts Tenon."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import npm
from platforms import PLATFORMS
from project import CHECKOUT, NAME

Command = list[str | Path]


@dataclass(frozen=True)
class Packages:
    """What make.py has written."""

    directory: Path

    def only(self, pattern: str) -> Path:
        found = list(self.directory.glob(pattern))
        if len(found) != 1:
            sys.exit(
                f"error: expected one {self.directory / pattern}, and found {len(found)}\n"
                "hint: have make.py write to an empty directory, and check that"
            )
        return found[0]

    @property
    def archive(self) -> Path:
        return self.only("*.tar.gz")

    @property
    def wheel(self) -> Path:
        return self.only("*.whl")

    @property
    def npm_main(self) -> Path:
        return self.only(npm.file_name(NAME))

    @property
    def npm_platform(self) -> Path:
        return self.only(npm.file_name(f"{NAME}-*-*"))


class User:
    """Someone with an empty home directory, no settings, and a copy of the example."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.project = home / "my project"
        self.store = home / "store"
        self.env = {"PATH": os.environ["PATH"], "HOME": str(home), "TENON_ROOT": str(self.store)}
        shutil.copytree(CHECKOUT / "examples/quickstart", self.project)

    def run(self, *command: str | Path, status: int = 0, stdin: str = "") -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            command, cwd=self.project, env=self.env, input=stdin, capture_output=True, text=True, timeout=600
        )
        said = f"{' '.join(map(str, command))} ended with {done.returncode}, not {status}:\n{done.stdout}{done.stderr}"
        assert done.returncode == status, said
        return done


def archive(user: User, packages: Packages) -> Command:
    user.run("tar", "-xzf", packages.archive, "-C", user.home)
    link = user.home / "tenon"
    link.symlink_to(user.home / packages.archive.name.removesuffix(".tar.gz") / "bin/tenon")
    return [link]


def pip_in_venv(user: User, packages: Packages) -> Command:
    venv = user.project / ".venv"
    user.run(sys.executable, "-m", "venv", "--without-pip", venv)
    user.run(sys.executable, "-m", "pip", "--python", venv, "install", "--no-index", packages.wheel)
    return [venv / "bin/tenon"]


def pip_for_user(user: User, packages: Packages) -> Command:
    user.env |= {"PYTHONUSERBASE": str(user.home / ".local"), "PIP_BREAK_SYSTEM_PACKAGES": "1"}
    user.run(sys.executable, "-m", "pip", "install", "--user", "--no-index", packages.wheel)
    return [user.home / ".local/bin/tenon"]


def uv_tool(user: User, packages: Packages) -> Command:
    user.run("uv", "tool", "install", "--offline", "--python", sys.executable, packages.wheel)
    return [user.home / ".local/bin/tenon"]


def npm_in_project(user: User, packages: Packages) -> Command:
    write_manifest(user, packages, "optionalDependencies")
    user.run("npm", "install", "--offline", "--ignore-scripts")
    return [user.project / "node_modules/.bin/tenon"]


def npm_global(user: User, packages: Packages) -> Command:
    prefix = user.home / "global"
    user.run("npm", "install", "--offline", "--global", "--prefix", prefix, packages.npm_main, packages.npm_platform)
    return [prefix / "bin/tenon"]


def pnpm(user: User, packages: Packages) -> Command:
    write_manifest(user, packages, "resolutions")
    user.run("pnpm", "install", "--offline")
    return [user.project / "node_modules/.bin/tenon"]


def yarn_1(user: User, packages: Packages) -> Command:
    write_manifest(user, packages, "resolutions")
    # For root, the cache would lie outside the home directory.
    user.env["YARN_CACHE_FOLDER"] = str(user.home / "cache")
    # To this Yarn, a package in `resolutions` is no longer optional.
    user.run("yarn", "install", "--offline", "--ignore-platform")
    return [user.project / "node_modules/.bin/tenon"]


def yarn_4(user: User, packages: Packages) -> Command:
    write_manifest(user, packages, "resolutions")
    user.env |= {"YARN_ENABLE_NETWORK": "0", "YARN_ENABLE_TELEMETRY": "0"}
    user.run("yarn-berry", "install")
    # Plug'n'Play has no node_modules/.bin.
    return ["yarn-berry", "tenon"]


def write_manifest(user: User, packages: Packages, platforms_field: str) -> None:
    """Names a file for every platform, as a team would. Those of other platforms are empty here."""
    files = {}
    for platform in PLATFORMS:
        name = npm.package_name(platform)
        file = packages.directory / npm.file_name(name)
        files[name] = f"file:{file if file.exists() else npm.write_platform_package(user.home, platform, {}, 0)}"
    manifest = {"private": True, "devDependencies": {NAME: f"file:{packages.npm_main}"}, platforms_field: files}
    (user.project / "package.json").write_text(json.dumps(manifest))


INSTALLERS: list[Callable[[User, Packages], Command]] = [
    archive,
    pip_in_venv,
    pip_for_user,
    uv_tool,
    npm_in_project,
    npm_global,
    pnpm,
    yarn_1,
    yarn_4,
]
