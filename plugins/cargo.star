"""The checks of a Cargo workspace of plugins."""

def plugin_workspace(name, directory, test_data = []):
    """Declares NAME_sources, NAME_rustfmt, NAME_clippy and NAME_test. `directory` starts at the root."""
    sources = target(
        name = name + "_sources",
        inputs = ["//" + directory, "!//%s/**/target" % directory],
        dependencies = ["//host:sdk"],
    )

    def check(suffix, command, **fields):
        target(
            name = name + suffix,
            type = "test",
            # They share one directory, so that the SDK's dependencies are compiled once.
            command = """
                export CARGO_TARGET_DIR="$TENON_WORKSPACE_ROOT/target/plugins"
                cd "$TENON_WORKSPACE_ROOT/%s"
                cargo %s
            """ % (directory, command),
            dependencies = [sources],
            inputs = test_data,
            **fields
        )

    compiles = dict(concurrency_group = "cargo", env_inputs = ["RUSTFLAGS"])

    # `--all` would follow the SDK into the host's workspace.
    check("_rustfmt", "fmt --check", tags = ["lint"])
    check("_clippy", "clippy --locked --workspace --all-targets -- -D warnings", tags = ["lint", "slow"], **compiles)
    check("_test", 'test --locked --workspace "$@"', tags = ["slow"], **compiles)
    return sources
