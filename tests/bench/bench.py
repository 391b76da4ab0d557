"""The workspaces that the benchmark's cases run in, and what is done to them between runs."""

import os
import sys
from pathlib import Path

import workspaces
from timing import Program

COMMIT = "git init -q && git add -A && git -c user.name=b -c user.email=b@b -c gc.auto=0 commit -qm."
TURBO = ["turbo", "run", "build", "--concurrency=2", "--output-logs=none"]


class Bench:
    def __init__(self, tenon: Path, scratch: Path) -> None:
        self.tenon = str(tenon.resolve())
        self.scratch = scratch
        # How this machine reaches npm's registry.
        network = ("npm_config_", "node_extra_ca_certs", "https_proxy", "http_proxy", "no_proxy")
        self.env = {name: value for name, value in os.environ.items() if name.lower().startswith(network)} | {
            "PATH": os.environ["PATH"],
            "HOME": str(scratch),
            "TENON_PLUGIN_CACHE": str(scratch / "plugins"),
            "TURBO_TELEMETRY_DISABLED": "1",
            "TURBO_NO_UPDATE_NOTIFIER": "1",
        }

    def program(self, directory: Path, *argv: str) -> Program:
        return Program(argv, directory, self.env | {"TENON_ROOT": f"{directory}.store"})

    def monorepo(self, dialect: workspaces.Dialect, count: int) -> Program:
        """Writes a monorepo, commits it, and returns what builds all of it with two jobs."""
        root = self.scratch / f"{dialect.__name__}-{count}"
        if not root.exists():
            workspaces.write(root, dialect, count)
            self.program(root, "sh", "-c", COMMIT).run()
            os.sync()
        argv = {
            "ninja": ["ninja", "-j2"],
            "turbo": TURBO,
        }.get(dialect.__name__, [self.tenon, "build", "//...", "--jobs", "2"])
        return self.program(root, *argv)

    def single(self, name: str, target: str) -> Program:
        root = self.scratch / name
        root.mkdir()
        (root / "tenon.toml").touch()
        (root / "BUILD.yaml").write_text(f"targets: [{{ name: one, {target} }}]")
        return self.program(root, self.tenon, "build")


def outputs(program: Program) -> list[Path]:
    return sorted(program.directory.glob(f"pkgs/*/{workspaces.OUTPUT}"))


def remove_outputs(program: Program, _run: int = 0) -> None:
    for output in outputs(program):
        output.unlink()


def use_empty_store(program: Program, run: int | str) -> None:
    """Points the program at an empty store. Deleting the old one would keep the disk busy."""
    program.env["TENON_ROOT"] = f"{program.directory}.store-{run}"


def check_same_outputs(programs: list[Program], count: int) -> None:
    made = [b"".join(output.read_bytes() for output in outputs(program)) for program in programs]
    if len(set(made)) != 1 or len(outputs(programs[0])) != count:
        sys.exit(f"the outputs differ among {[program.directory.name for program in programs]}")
