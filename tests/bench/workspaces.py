"""One synthetic monorepo, written for each tool.

Packages form ten layers, and each depends on three of the layer below. Each has ten sources and one
command, which checksums them with its dependencies' outputs, so every tool does the same work.
"""

import json
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

SOURCES = [f"src/f{number}.txt" for number in range(10)]
GLOB = "src/**/*.txt"
OUTPUT = "out.txt"

Files = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class Package:
    name: str
    dependencies: tuple[str, ...]

    @property
    def directory(self) -> str:
        return f"pkgs/{self.name}"

    @property
    def command(self) -> str:
        theirs = "".join(f" ../{name}/{OUTPUT}" for name in self.dependencies)
        return f"cksum src/*.txt{theirs} > {OUTPUT}"

    @property
    def labels(self) -> list[str]:
        return [f"//pkgs/{name}:build" for name in self.dependencies]


def packages(count: int) -> list[Package]:
    rng = random.Random(count)
    names = [f"p{number:05}" for number in range(count)]
    width = max(1, count // 10)
    layers = [names[start : start + width] for start in range(0, count, width)]
    return [
        Package(name, tuple(sorted(rng.sample(below, min(3, len(below))))))
        for below, layer in zip([[], *layers], layers, strict=False)
        for name in layer
    ]


def yaml(everything: list[Package]) -> Files:
    yield "tenon.toml", ""
    for package in everything:
        fields = f"command: {package.command}\n    inputs: ['{GLOB}']\n    outputs: [{OUTPUT}]"
        text = f"targets:\n  - name: build\n    {fields}\n    dependencies: {package.labels}\n"
        yield f"{package.directory}/BUILD.yaml", text


def starlark(everything: list[Package]) -> Files:
    yield "tenon.toml", ""
    call = f"target('build', command, dependencies, inputs = ['{GLOB}'], outputs = ['{OUTPUT}'])"
    yield "rules.star", f"def checksum(command, dependencies):\n    {call}\n"
    for package in everything:
        text = f"load('//rules.star', 'checksum')\nchecksum({package.command!r}, {package.labels})\n"
        yield f"{package.directory}/BUILD.star", text


def markdown(everything: list[Package]) -> Files:
    yield "tenon.toml", "plugins.markdown.path = '../markdown.wasm'"
    for package in everything:
        fields = {"inputs": [GLOB], "outputs": [OUTPUT], "dependencies": package.labels}
        listed = "".join(f"- {name}: `{'` `'.join(items)}`\n" for name, items in fields.items() if items)
        yield f"{package.directory}/TASKS.md", f"## build\n{listed}```sh\n{package.command}\n```\n"


def roster(everything: list[Package]) -> Files:
    """The tests' workspace format, which declares the same targets as the YAML does."""
    yield "tenon.toml", "plugins.roster = { path = '../roster.wasm', allow.run = ['sh'] }"
    yield "ROSTER", "".join(f"{package.directory}\n" for package in everything)
    for package in everything:
        fields = {"name": "build", "command": package.command, "inputs": GLOB, "outputs": OUTPUT}
        fields["dependencies"] = " | ".join(package.labels)
        yield f"{package.directory}/MEMBER", "".join(f"{name}: {text}\n" for name, text in fields.items() if text)


def ninja(everything: list[Package]) -> Files:
    text = "rule run\n  command = cd $directory && $script\n"
    for package in everything:
        inputs = [f"{package.directory}/{source}" for source in SOURCES]
        inputs += [f"pkgs/{name}/{OUTPUT}" for name in package.dependencies]
        text += f"build {package.directory}/{OUTPUT}: run {' '.join(inputs)}\n"
        text += f"  directory = {package.directory}\n  script = {package.command}\n"
    yield "build.ninja", text


def turbo(everything: list[Package]) -> Files:
    root = {"name": "root", "workspaces": ["pkgs/*"], "packageManager": "npm@10.0.0"}
    task = {"dependsOn": ["^build"], "inputs": [GLOB], "outputs": [OUTPUT]}
    lock: dict[str, object] = {"": root}
    for package in everything:
        manifest = {
            "name": package.name,
            "dependencies": dict.fromkeys(package.dependencies, "*"),
            "scripts": {"build": package.command},
        }
        lock[package.directory] = manifest
        lock[f"node_modules/{package.name}"] = {"resolved": package.directory, "link": True}
        yield f"{package.directory}/package.json", json.dumps(manifest)
    yield "package.json", json.dumps(root)
    yield "package-lock.json", json.dumps({"lockfileVersion": 3, "packages": lock})
    yield "turbo.json", json.dumps({"tasks": {"build": task}})


def npm(everything: list[Package]) -> Files:
    """Turborepo's files as they are, for Tenon to adopt."""
    yield from turbo(everything)
    yield "tenon.toml", "[plugins.npm]"


Dialect = Callable[[list[Package]], Files]


def write(root: Path, dialect: Dialect, count: int) -> None:
    everything = packages(count)
    rng = random.Random(0)
    for package in everything:
        (root / package.directory / "src").mkdir(parents=True)
        for source in SOURCES:
            (root / package.directory / source).write_text(rng.randbytes(1024).hex())
    for path, text in dialect(everything):
        (root / path).write_text(text)
    (root / ".gitignore").write_text(f"{OUTPUT}\n.turbo\n.ninja_*\nnode_modules\n")


def write_pnpm(root: Path) -> None:
    """Ten React libraries that import each other, each bundled by esbuild with a source map."""
    tools = {"esbuild": "0.25.0", "typescript": "5.9.2", "eslint": "9.20.0"}
    libraries = {"react": "19.0.0", "react-dom": "19.0.0", "zod": "3.24.2", "date-fns": "4.1.0"}
    files = {
        "package.json": json.dumps({"name": "root", "packageManager": "pnpm@10.34.10", "devDependencies": tools}),
        "pnpm-workspace.yaml": "packages: [pkgs/*]\nmanagePackageManagerVersions: false\n",
        "turbo.json": json.dumps({"tasks": {"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}}}),
        ".gitignore": "node_modules\ndist\n.turbo\n",
    }
    for number, package in enumerate(packages(10)):
        library = list(libraries)[number % len(libraries)]
        manifest = {
            "name": package.name,
            "main": "dist/index.js",
            "dependencies": libraries | dict.fromkeys(package.dependencies, "workspace:*"),
            "scripts": {"build": "esbuild src/index.ts --bundle --sourcemap --format=esm --outdir=dist"},
        }
        modules = [f"./m{index}" for index in range(30)]
        files[f"{package.directory}/package.json"] = json.dumps(manifest)
        files[f"{package.directory}/src/index.ts"] = "".join(
            f"export * as e{index} from '{name}';\n"
            for index, name in enumerate([library, *package.dependencies, *modules])
        )
        for module in modules:
            files[f"{package.directory}/src/{module}.ts"] = f"export const name = '{package.name}{module}';\n"
    write_files(root, files)


def write_compilers(root: Path) -> None:
    """Three commands that declare next to nothing: tsc on Zod's sources, Vite on a React page, and g++."""
    versions = {"typescript": "5.9.2", "vite": "7.1.5", "zod": "3.25.76", "date-fns": "4.1.0"}
    versions |= {"react": "19.0.0", "react-dom": "19.0.0"}
    tsc = "node_modules/.bin/tsc node_modules/zod/src/v3/index.ts --strict --skipLibCheck"
    commands = {
        "tsc": f"mkdir tsc; {tsc} --target es2022 --module nodenext --outDir tsc",
        "vite": "node_modules/.bin/vite build --outDir vite",
        "cxx": "mkdir cxx; g++ -O2 -c words.cc -o cxx/words.o",
    }
    targets = [
        {"name": name, "command": command, "inputs": ["package.json"], "outputs": [f"dir::{name}"]}
        for name, command in commands.items()
    ]
    modules = ("react", "react-dom/client", "zod", "date-fns")
    headers = ("algorithm", "fstream", "iostream", "map", "string", "vector")
    count_words = """int main(int, char **arguments) {
        std::ifstream file(arguments[1]);
        std::map<std::string, int> counts;
        for (std::string word; file >> word;) counts[word]++;
        std::vector<std::pair<std::string, int>> sorted(counts.begin(), counts.end());
        std::sort(sorted.begin(), sorted.end(), [](auto &a, auto &b) { return a.second > b.second; });
        for (auto &[word, count] : sorted) std::cout << count << ' ' << word << std::endl;
    }"""
    files = {
        "tenon.toml": "",
        "BUILD.json": json.dumps({"targets": targets}),
        ".gitignore": "node_modules\n/tsc\n/vite\n/cxx\n",
        "package.json": json.dumps({"type": "module", "dependencies": versions}),
        "index.html": '<script type="module" src="/main.js"></script>',
        "main.js": "".join(f"import * as m{n} from '{name}'; console.log(m{n});\n" for n, name in enumerate(modules)),
        "words.cc": "".join(f"#include <{header}>\n" for header in headers) + count_words,
    }
    write_files(root, files)


def write_files(root: Path, files: dict[str, str]) -> None:
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)
