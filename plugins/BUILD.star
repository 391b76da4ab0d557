"""The built-in plugins, and the probes that the end-to-end tests load."""

load("cargo.star", "plugin_workspace")

sources = [
    plugin_workspace("builtins", "plugins", test_data = ["//tests/fuzz", "//tests/pkl"]),
    plugin_workspace("probes", "tests/plugins/probe"),
]

target(
    name = "components",
    doc = "Every plugin, compiled from source",
    command = "./build --out ../target/tenon/components",
    dependencies = sources,
    outputs = ["dir::../target/tenon/components"],
    concurrency_group = "cargo",
    tags = ["slow"],
)

target(
    name = "wasm_clippy",
    type = "test",
    command = "./build --lint",
    dependencies = sources,
    concurrency_group = "cargo",
    tags = ["lint", "slow"],
)

target(
    name = "fresh_test",
    command = "./build --check",
    dependencies = sources,
    inputs = ["//host/builtin", "//tests/plugins/*.{sources,wasm}"],
    # A sandbox turns the link sdk/wit into a directory, which changes the sources' digest.
    tags = ["no-sandbox"],
)

target(
    name = "refresh",
    doc = "Compile the committed plugins whose sources have changed",
    virtual = True,
    command = "./build",
    concurrency_group = "cargo",
)
