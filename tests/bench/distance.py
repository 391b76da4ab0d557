"""The cases for remote caches and an engine that are 50 ms away."""

import itertools
import os
import random
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import servers
import workspaces
from bench import Bench, check_same_outputs, remove_outputs, use_empty_store
from relay import Relay, Traffic
from results import Row
from timing import Program, run_interleaved

PROTOCOLS = {
    "gRPC": (servers.buildbox, "grpc://127.0.0.1:{}"),
    "HTTP": (servers.nginx, "http://127.0.0.1:{}"),
    "S3": (servers.rclone, "s3://builds?region=here&endpoint=http://127.0.0.1:{}"),
}


def caches(bench: Bench) -> Iterator[Row]:
    write_text_files(bench.scratch / "texts")
    for name, (server, url) in PROTOCOLS.items():
        with servers.running(server, bench.scratch / f"{name}-server") as port:
            relay = Relay(port)
            env = servers.S3_KEYS | {"TENON_CACHE_REMOTE": url.format(relay.port), "TENON_CACHE_REQUIRED": "true"}
            for case in (thousand_hits, small_files, compressible):
                for row in case(bench, name, env, relay):
                    yield replace(row, case=f"{name}: {row.case}")


def write_text_files(root: Path) -> None:
    """20,000 files of about 1 KB, whose words are as uneven as those of source code."""
    rng = random.Random(0)
    words = ["".join(rng.choices("etaoinshrdlucm", k=rng.randint(2, 9))) for _ in range(5000)]
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
    for number in range(20_000):
        file = root / f"{number // 100}/{number}.js"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(" ".join(rng.choices(words, cum_weights=weights, k=160)))


def client(program: Program, env: dict[str, str], store: str) -> Program:
    return replace(program, env=program.env | env | {"TENON_ROOT": f"{program.directory}.{store}"})


def thousand_hits(bench: Bench, name: str, env: dict[str, str], _relay: Relay) -> Iterator[Row]:
    expected, program = bench.monorepo(workspaces.ninja, 1000), bench.monorepo(workspaces.yaml, 1000)
    expected.run()
    program = client(program, env, name)
    remove_outputs(program)
    program.run(expecting="1000 built")

    def make_fresh(program: Program, run: int) -> None:
        remove_outputs(program)
        use_empty_store(program, f"{name}-{run}")

    (taken,) = run_interleaved([program], 5, make_fresh, expecting="1000 restored")
    check_same_outputs([program, expected], 1000)
    yield Row("1,000 hits into an empty store", taken.seconds, "s")


def small_files(bench: Bench, name: str, env: dict[str, str], relay: Relay) -> Iterator[Row]:
    target = "inputs: [in], outputs: ['dir::out'], command: cp -r ../texts out; cp in out/100/10000.js"
    sender, receiver = (client(bench.single(f"{name}-{end}", target), env, "store") for end in ("up", "down"))

    def transfer(content: str) -> tuple[Traffic, Traffic]:
        relay.take_traffic()
        for program in (sender, receiver):
            (program.directory / "in").write_text(content)
        sender.run(expecting="1 built")
        up = relay.take_traffic()
        receiver.run(expecting="1 restored")
        subprocess.run(["diff", "-r", sender.directory / "out", receiver.directory / "out"], check=True)
        return up, relay.take_traffic()

    (up, down), (up_again, down_again) = transfer("first"), transfer("second")
    yield Row("20,000 small files, up", up.requests, "requests")
    yield Row("Those files, down", down.requests, "requests")
    yield Row("One of them changed, up", up_again.megabytes_up, "MB", "All", up.megabytes_up)
    yield Row("One of them changed, down", down_again.megabytes_down, "MB", "All", down.megabytes_down)


def compressible(bench: Bench, name: str, env: dict[str, str], relay: Relay) -> Iterator[Row]:
    target = "fingerprint: { v: 1 }, outputs: [out], command: find ../texts -type f | sort | xargs cat > out"
    program = client(bench.single(f"{name}-text", target), env, "store")
    relay.take_traffic()
    program.run(expecting="1 built")
    compressed = subprocess.check_output(["zstd", "-3", "--stdout", program.directory / "out"])
    yield Row("A 20 MB text, up", relay.take_traffic().megabytes_up, "MB", "zstd -3", len(compressed) / 1e6)


def shared_input(bench: Bench) -> Iterator[Row]:
    if not shutil.which("bwrap"):
        sys.exit("the engine needs bubblewrap")
    root = bench.scratch / "shared"
    root.mkdir()
    (root / "big").write_bytes(os.urandom(20_000_000))
    targets = (f"- {{ name: t{n}, inputs: [big], outputs: [o{n}], command: cksum big > o{n} }}\n" for n in range(16))
    (root / "BUILD.yaml").write_text(f"targets:\n{''.join(targets)}")
    with servers.running(servers.buildbox, bench.scratch / "engine") as port:
        relay = Relay(port)
        (root / "tenon.toml").write_text(f"execution = {{ remote = 'grpc://127.0.0.1:{relay.port}', required = true }}")
        bench.program(root, bench.tenon, "build", "--jobs", "2").run(expecting="16 built")
    yield Row("16 remote commands that share 20 MB, up", relay.take_traffic().megabytes_up, "MB")
