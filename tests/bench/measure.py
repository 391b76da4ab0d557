"""The benchmark's cases. `run`, beside this file, installs what they need."""

import argparse
import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import distance
import servers
import workspaces
from bench import COMMIT, TURBO, Bench, check_same_outputs, remove_outputs, use_empty_store
from results import HEADER, Row, chart
from timing import Program, run_interleaved

RUNS = 21
DEBOUNCE_SECONDS = 0.1
LARGE_FILE_BYTES = 2_000_000_000


def warm_up(programs: list[Program]) -> None:
    """Builds twice, with time between for timestamps to age, as they do between real builds."""
    run_interleaved(programs, 1)
    time.sleep(0.1)
    run_interleaved(programs, 1)


def first_build(bench: Bench) -> Iterator[Row]:
    """On a new machine: with the binary alone, and from a package."""
    package = bench.scratch / "package"
    for directory in ("bin", "lib/tenon"):
        (package / directory).mkdir(parents=True)
    packaged = shutil.copy(bench.tenon, package / "bin/tenon")
    bench.program(package, bench.tenon, "plugin", "precompile", str(package / "lib/tenon")).run()
    fields = "inputs: [tenon.toml], outputs: [out], command: cp tenon.toml out"
    yaml, starlark = bench.single("first-yaml", fields), bench.single("first-starlark", "")
    (starlark.directory / "BUILD.yaml").unlink()
    (starlark.directory / "BUILD.star").write_text(
        "target('one', 'cp tenon.toml out', [], ['tenon.toml'], [], ['out'])"
    )
    new_cache = bench.scratch / "new-plugins"

    def clear_caches(program: Program, _run: int) -> None:
        use_empty_store(program, time.monotonic_ns())
        (program.directory / "out").unlink(missing_ok=True)
        shutil.rmtree(new_cache, ignore_errors=True)

    for name, compiled in (("YAML", yaml), ("Starlark", starlark)):
        compiled.run()
        alone = replace(compiled, env=compiled.env | {"TENON_PLUGIN_CACHE": str(new_cache)})
        from_package = replace(alone, argv=[str(packaged), "build"])
        yield Row(f"First build in {name}, binary alone", run_interleaved([alone], 3, clear_caches)[0].seconds, "s")
        ours, usual = run_interleaved([from_package, compiled], RUNS, clear_caches, "1 built")
        yield Row(f"First build in {name}, from a package", ours.seconds, "s", "Plugins compiled", usual.seconds)


def against_ninja(bench: Bench, count: int) -> Iterator[Row]:
    pair = [bench.monorepo(workspaces.yaml, count), bench.monorepo(workspaces.ninja, count)]
    source = f"{workspaces.packages(count)[-1].directory}/{workspaces.SOURCES[0]}"
    original = (pair[0].directory / source).read_text()

    def make_cold(program: Program, run: int) -> None:
        remove_outputs(program)
        use_empty_store(program, run)
        os.sync()

    def row(case: str, ours: float, theirs: float, unit: str = "s") -> Row:
        check_same_outputs(pair, count)
        return Row(f"{case}, {count:,} packages", ours, unit, "Ninja", theirs)

    ours, theirs = run_interleaved(pair, 5 if count < 10_000 else 3, make_cold)
    yield row("Cold", ours.seconds, theirs.seconds)
    # The first no-op learns of all that the cold build has written, and so takes the most memory.
    first = run_interleaved(pair, 1)[0]
    warm_up(pair)
    variants = {"": pair, " on one core": [replace(it, argv=["taskset", "-c", "0", *it.argv]) for it in pair]}

    def edit(program: Program, run: int) -> None:
        (program.directory / source).write_text(f"{cores} {run}")

    for cores, programs in variants.items():
        ours, theirs = run_interleaved(programs, RUNS)
        yield row(f"No-op{cores}", ours.seconds, theirs.seconds)
        if count == 10_000 and not cores:
            yield row("Memory of a no-op", ours.megabytes, theirs.megabytes, "MB")
            yield row("Memory of the first no-op", first.megabytes, theirs.megabytes, "MB")
        ours, theirs = run_interleaved(programs, RUNS, edit)
        yield row(f"One edit{cores}", ours.seconds, theirs.seconds)
    for program in pair:
        (program.directory / source).write_text(original)


def watching(bench: Bench) -> Iterator[Row]:
    """Edits the bottom and the top layer in turn, so that the last round says nothing of the next."""
    root, signal = bench.scratch / "watched", bench.scratch / "started"
    workspaces.write(root, workspaces.yaml, 1000)
    everything = workspaces.packages(1000)
    edited = [root / package.directory for package in (everything[0], everything[-1])]
    for package in edited:
        declared = (package / "BUILD.yaml").read_text()
        (package / "BUILD.yaml").write_text(declared.replace("command: ", f"command: echo >> {signal}; "))
    no_op = bench.program(root, bench.tenon, "build", "//...", "--jobs", "2")
    warm_up([no_op])
    signal.unlink()
    os.mkfifo(signal)
    delays: list[list[float]] = [[], []]
    no_ops = []
    argv = [bench.tenon, "watch", "--jobs", "2"]
    with (
        signal.open("r+b", buffering=0) as started,
        subprocess.Popen(argv, cwd=root, env=no_op.env, stderr=subprocess.PIPE, text=True) as watch,
    ):
        assert watch.stderr
        for run in range(2 * RUNS):
            next(line for line in watch.stderr if "waiting for changes" in line)
            time.sleep(1)
            no_ops.append(no_op.run().seconds)
            saved = time.perf_counter()
            (edited[run % 2] / workspaces.SOURCES[0]).write_text(str(run))
            # An edit to the bottom layer may have reached the other command too.
            os.set_blocking(started.fileno(), False)
            started.read()
            os.set_blocking(started.fileno(), True)
            started.read(1)
            delays[run % 2].append(time.perf_counter() - saved - DEBOUNCE_SECONDS)
        watch.terminate()
        watch.communicate()
    for layer, taken in zip(("bottom", "top"), delays, strict=True):
        case = f"Save to start under watch, {layer} of 1,000"
        yield Row(case, statistics.median(taken), "s", "A no-op", statistics.median(no_ops))


def fill_cache(bench: Bench, program: Program) -> None:
    """A thousand starts of npm take ten minutes and are not timed, so a script stands in for `npm run`."""
    stand_in = bench.scratch / "stand-in" / "npm"
    stand_in.parent.mkdir(exist_ok=True)
    stand_in.write_text(
        f"""#!/bin/sh\n[ "$1" = run ] || exec {shutil.which("npm")} "$@"\n"""
        """eval "$(sed 's/.*"build": "\\(.*\\)"}}/\\1/' package.json)"\n"""
    )
    stand_in.chmod(0o755)
    replace(program, env=program.env | {"PATH": f"{stand_in.parent}:{bench.env['PATH']}"}).run()


def against_turborepo(bench: Bench) -> Iterator[Row]:
    pair = [bench.monorepo(workspaces.yaml, 1000), bench.monorepo(workspaces.turbo, 1000)]
    fill_cache(bench, pair[1])
    warm_up(pair)
    ours, theirs = run_interleaved(pair, 7, remove_outputs)
    check_same_outputs(pair, 1000)
    yield Row("Restore, 1,000 packages", ours.seconds, "s", "Turborepo", theirs.seconds)


def npm_workspace(bench: Bench) -> Iterator[Row]:
    pair = [bench.monorepo(workspaces.npm, 1000), bench.monorepo(workspaces.turbo, 1000)]
    for program in pair:
        fill_cache(bench, program)
    warm_up(pair)
    ours, theirs = run_interleaved(pair, 11)
    check_same_outputs(pair, 1000)
    yield Row("No-op, npm workspace of 1,000", ours.seconds, "s", "Turborepo", theirs.seconds)
    listing = replace(pair[0], argv=[bench.tenon, "list", "//..."], env=dict(pair[0].env))
    (first,) = run_interleaved([listing], 7, use_empty_store)
    yield Row("First load of those 1,000", first.seconds, "s", "Turborepo's no-op", theirs.seconds)


def pnpm_monorepo(bench: Bench) -> Iterator[Row]:
    ours, theirs = bench.scratch / "pnpm-tenon", bench.scratch / "pnpm-turbo"
    for root, last_step in ((ours, f"{bench.tenon} init"), (theirs, "true")):
        workspaces.write_pnpm(root)
        bench.program(root, "sh", "-c", f"pnpm install && {last_step} && {COMMIT}").run()
    pair = [bench.program(ours, bench.tenon, "build", "--jobs", "2"), bench.program(theirs, *TURBO)]
    warm_up(pair)
    sizes = [megabytes_in(Path(f"{ours}.store")), megabytes_in(theirs / ".turbo/cache")]
    ours_no_op, theirs_no_op = run_interleaved(pair, RUNS)
    bundles = [[file.read_bytes() for file in sorted(root.glob("pkgs/*/dist/*"))] for root in (ours, theirs)]
    if bundles[0] != bundles[1] or not bundles[0]:
        sys.exit("the pnpm monorepo's outputs differ")
    yield Row("No-op, pnpm monorepo of 10", ours_no_op.seconds, "s", "Turborepo", theirs_no_op.seconds)
    yield Row("Its store after a build", sizes[0], "MB", "Turborepo", sizes[1])
    pair[0] = observing(pair[0], "workspace")
    warm_up(pair)
    pair[0].run(expecting=": 11 cached")
    ours_no_op, theirs_no_op = run_interleaved(pair, RUNS)
    yield Row("No-op of that monorepo, observed", ours_no_op.seconds, "s", "Turborepo", theirs_no_op.seconds)


def observing(program: Program, level: str) -> Program:
    """With a store of its own."""
    return replace(program, env=program.env | {"TENON_OBSERVE": level, "TENON_ROOT": f"{program.directory}.{level}"})


def observed_no_ops(bench: Bench) -> Iterator[Row]:
    programs = [observing(bench.monorepo(workspaces.yaml, 1000), level) for level in ("off", "workspace", "tools")]
    # Each first build writes every output, which the others must then look at again.
    run_interleaved(programs, 1)
    warm_up(programs)
    for program in programs:
        program.run(expecting=": 1000 cached")
    off, workspace, tools = run_interleaved(programs, 2 * RUNS)
    yield Row('No-op, 1,000 under "workspace"', workspace.seconds, "s", "Unobserved", off.seconds)
    yield Row('No-op, 1,000 under "tools"', tools.seconds, "s", "Unobserved", off.seconds)


def observed_commands(bench: Bench) -> Iterator[Row]:
    root = bench.scratch / "observed"
    workspaces.write_compilers(root)
    bench.program(root, "npm", "install", "--no-audit", "--no-fund").run()
    for name, case in (("tsc", "A tsc build"), ("vite", "A Vite build"), ("cxx", "A C++ compile")):
        program = bench.program(root, bench.tenon, "build", "--force", f":{name}")
        programs = [observing(program, level) for level in ("off", "workspace", "tools")]
        run_interleaved(programs, 1)
        off, workspace, tools = run_interleaved(programs, 7)
        yield Row(f'{case} under "workspace"', workspace.seconds, "s", "Unobserved", off.seconds)
        yield Row(f'{case} under "tools"', tools.seconds, "s", "Unobserved", off.seconds)


def megabytes_in(directory: Path) -> float:
    return sum(file.stat().st_size for file in directory.rglob("*") if file.is_file()) / 1e6


def other_formats(bench: Bench) -> Iterator[Row]:
    dialects = (workspaces.yaml, workspaces.starlark, workspaces.markdown, workspaces.roster)
    programs = [bench.monorepo(dialect, 1000) for dialect in dialects]
    warm_up(programs)
    yaml, starlark, foreign, members = run_interleaved(programs, RUNS)
    check_same_outputs(programs, 1000)
    yield Row("No-op, 1,000 packages in Starlark", starlark.seconds, "s", "YAML", yaml.seconds)
    yield Row("No-op, 1,000 in a third-party format", foreign.seconds, "s", "YAML", yaml.seconds)
    yield Row("No-op, 1,000 from one workspace format", members.seconds, "s", "YAML", yaml.seconds)


def parts_of_a_large_workspace(bench: Bench) -> Iterator[Row]:
    large, small = bench.monorepo(workspaces.yaml, 10_000), bench.monorepo(workspaces.yaml, 10)
    warm_up([large, small])
    leaf = "//pkgs/p00000:build"
    among_many, among_few = run_interleaved(
        [replace(whole, argv=[bench.tenon, "build", leaf]) for whole in (large, small)], 101
    )
    yield Row("No-op of one leaf among 10,000", among_many.seconds, "s", "Among 10", among_few.seconds)
    query, no_op = run_interleaved([replace(large, argv=[bench.tenon, "query", f"rdeps(//..., {leaf})"]), large], RUNS)
    yield Row("rdeps(//..., X), 10,000 packages", query.seconds, "s", "A no-op", no_op.seconds)


def large_files(bench: Bench) -> Iterator[Row]:
    hasher = bench.single("hash", "inputs: [big]")
    big = hasher.directory / "big"
    with big.open("wb") as file:
        for _ in range(LARGE_FILE_BYTES // 1_000_000):
            file.write(os.urandom(1_000_000))
    os.sync()
    ours, theirs = run_interleaved([hasher, replace(hasher, argv=["b3sum", "big"])], 7, use_empty_store)
    yield Row("Hashing a 2 GB input", ours.seconds, "s", "b3sum", theirs.seconds)

    copier = bench.single("transfer", "fingerprint: { v: 1 }, outputs: [out], command: cp ../hash/big out")
    with servers.running(servers.buildbox, bench.scratch / "server") as port:
        copier.env.update(TENON_CACHE_REMOTE=f"grpc://127.0.0.1:{port}", TENON_CACHE_REQUIRED="true")
        yield Row("Memory to upload a 2 GB output", copier.run(expecting="1 built").megabytes, "MB")
        (copier.directory / "out").unlink()
        use_empty_store(copier, 0)
        yield Row("Memory to download it", copier.run(expecting="1 restored").megabytes, "MB")
    with big.open("rb") as sent, (copier.directory / "out").open("rb") as received:
        if hashlib.file_digest(sent, "sha256").digest() != hashlib.file_digest(received, "sha256").digest():
            sys.exit("the 2 GB output came back changed")


CASES = {
    "first": first_build,
    "1000": lambda bench: against_ninja(bench, 1000),
    "10000": lambda bench: against_ninja(bench, 10_000),
    "watch": watching,
    "restore": against_turborepo,
    "npm": npm_workspace,
    "pnpm": pnpm_monorepo,
    "observed": observed_no_ops,
    "traced": observed_commands,
    "formats": other_formats,
    "parts": parts_of_a_large_workspace,
    "large": large_files,
    "distant": distance.caches,
    "engine": distance.shared_input,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenon", type=Path, required=True)
    parser.add_argument("--plugin", type=Path, required=True, help="the compiled Markdown example")
    parser.add_argument("--chart", type=Path, required=True, help="redrawn only if every case runs")
    parser.add_argument("--only", nargs="+", choices=CASES)
    args = parser.parse_args()
    rows = []
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(args.plugin, scratch)
        shutil.copy(Path(__file__).parent.parent / "plugins/roster.wasm", scratch)
        bench = Bench(args.tenon, Path(scratch))
        # Plugins are compiled once a machine, which only the first case counts.
        bench.monorepo(workspaces.yaml, 10).run()
        for case in args.only or CASES:
            for row in CASES[case](bench):
                print(row, flush=True)
                rows.append(row)
    if not args.only:
        args.chart.write_text(chart(rows))


if __name__ == "__main__":
    main()
