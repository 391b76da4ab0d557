#!/usr/bin/env python3
"""Installs what make.py has written in every way that the manual names, and uses each installation.

It needs cc, pip, uv, npm, pnpm, Yarn 1 as `yarn` and Yarn 4 as `yarn-berry`.
"""

import argparse
import os
import shutil
import signal
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import installers
from installers import Command, Packages, User

PROBES = r"""
targets:
  - name: echo
    virtual: true
    command: printf '[%s]' "$@"; cat; exit 7
  - name: kill_tenon
    virtual: true
    command: kill -KILL $PPID
  # A second signal would make Tenon kill this before its trap has ended.
  - name: slow_to_stop
    command: |
      trap 'sleep 0.3; touch cleaned; exit 1' INT TERM
      touch started
      while :; do sleep 0.05 || :; done
"""


def compiled_plugins(user: User) -> list[Path]:
    return list(user.store.glob("plugins/*.code"))


def builds_the_example(user: User, tenon: Command) -> None:
    user.run(*tenon, "build-and-test")
    greeting = user.run(*tenon, "run", "hello", "--", "fr", "monde").stdout
    assert greeting == "Bonjour, Monde!\n", greeting
    assert not compiled_plugins(user), "it compiled built-in plugins, so it did not find or accept lib/tenon"


def passes_on_arguments_and_status(user: User, tenon: Command) -> None:
    echoed = user.run(*tenon, "run", "//probes:echo", "--", "a b", "", "*", stdin="typed", status=7).stdout
    assert echoed == "[a b][][*]typed", echoed
    # Yarn 4 stays in between, and reports a signal as a shell does.
    killed = 128 + signal.SIGKILL if tenon[0] == "yarn-berry" else -signal.SIGKILL
    user.run(*tenon, "run", "//probes:kill_tenon", status=killed)


def stops_gently(user: User, tenon: Command, send: Callable[[int, int], None], number: signal.Signals) -> None:
    started, cleaned = user.project / "probes/started", user.project / "probes/cleaned"
    command = [*tenon, "build", "//probes:slow_to_stop"]
    with subprocess.Popen(command, cwd=user.project, env=user.env, stderr=subprocess.PIPE, process_group=0) as build:
        try:
            deadline = time.monotonic() + 60
            while not started.exists():
                assert build.poll() is None and time.monotonic() < deadline, "the command did not start"
                time.sleep(0.01)
            send(build.pid, number)
            said = build.communicate(timeout=60)[1].decode()
        finally:
            if build.poll() is None:
                os.killpg(build.pid, signal.SIGKILL)
    assert build.returncode == 128 + number, f"{number.name} gave the status {build.returncode}:\n{said}"
    assert cleaned.exists(), f"{number.name} left the command no time to clean up:\n{said}"
    started.unlink()
    cleaned.unlink()


def check_installation(user: User, tenon: Command) -> None:
    builds_the_example(user, tenon)
    (user.project / "probes").mkdir()
    (user.project / "probes/BUILD.yaml").write_text(PROBES)
    passes_on_arguments_and_status(user, tenon)
    # A terminal sends Ctrl-C to the whole process group, and a supervisor signals one process.
    stops_gently(user, tenon, os.killpg, signal.SIGINT)
    stops_gently(user, tenon, os.kill, signal.SIGTERM)


def compiles_without_lib(user: User, packages: Packages) -> None:
    """This also shows that `compiled_plugins` looks in the right place."""
    tenon = installers.archive(user, packages)
    shutil.rmtree(Path(tenon[0]).resolve().parents[1] / "lib")
    user.run(*tenon, "list", "//app")
    assert compiled_plugins(user), f"{user.store} holds no compiled plugin"


def notices_name_the_crates(archive: Path) -> None:
    with tarfile.open(archive) as files:
        notices = files.extractfile(next(name for name in files.getnames() if name.endswith("/THIRD-PARTY-LICENSES")))
        text = notices.read().decode() if notices else ""
    for expected in ("\nwasmtime ", "\nstarlark ", "Apache License"):
        assert expected in text, f"the notices lack {expected!r}"


def launcher_explains_a_missing_binary(user: User, packages: Packages) -> None:
    installers.write_manifest(user, packages, "optionalDependencies")
    user.run("npm", "install", "--offline", "--omit=optional")
    tenon = user.project / "node_modules/.bin/tenon"
    said = user.run(tenon, status=1).stderr
    assert "which holds Tenon's binary, is not installed" in said, said

    pretence = user.home / "riscv.js"
    pretence.write_text('Object.defineProperty(process, "arch", { value: "riscv64" });')
    user.env["NODE_OPTIONS"] = f'--require "{pretence}"'
    said = user.run(tenon, status=1).stderr
    assert "has no package for" in said and "riscv64" in said, said


def starts_without_node(user: User, tenon: Command) -> None:
    """Node takes many times as long to start as Tenon does."""
    done = user.run("env", "NODE_OPTIONS=--not-an-option", *tenon, "--version")
    assert done.stdout.startswith("tenon "), done.stdout


@contextmanager
def new_user(case: str) -> Iterator[User]:
    print(f"{case.replace('_', ' ')} ... ", end="", flush=True)
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as home:
        yield User(Path(home).resolve())
    print(f"ok in {time.monotonic() - started:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=Path, help="the directory that make.py wrote to")
    packages = Packages(parser.parse_args().packages.resolve())

    notices_name_the_crates(packages.archive)
    for install in installers.INSTALLERS:
        with new_user(install.__name__) as user:
            tenon = install(user, packages)
            check_installation(user, tenon)
            if install is not installers.yarn_4:
                starts_without_node(user, tenon)
    for case in (compiles_without_lib, launcher_explains_a_missing_binary):
        with new_user(case.__name__) as user:
            case(user, packages)


if __name__ == "__main__":
    main()
