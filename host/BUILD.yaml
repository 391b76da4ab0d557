# The Cargo workspace at the root: the host and the SDK. Its tests are in //tests.

# Cargo uses every core, and locks its directory.
x-compiles: &compiles
  concurrency_group: cargo
  env_inputs: [RUSTFLAGS]

targets:
  # Runs in every build, so that what depends on it runs again after an upgrade.
  - name: toolchain
    rebuild: always
    command: |
      mkdir -p ../target/tenon
      { rustc -vV; cargo -V; rustfmt -V; cc --version; } > ../target/tenon/toolchain.txt
    outputs: [../target/tenon/toolchain.txt]

  # Declared here because a file in sdk/ or wit/ counts as a source of every compiled plugin.
  - name: sdk
    # Cargo reads the manifests of all members of a workspace.
    inputs: [//sdk, //wit, //Cargo.toml, Cargo.toml, //.rustfmt.toml, "!//sdk/target"]
    dependencies: [":toolchain"]

  - name: sources
    inputs: [build.rs, builtin, src, templates, wit, //Cargo.lock]
    dependencies: [":sdk"]

  - name: all_rust
    inputs: [//tests/e2e, "//tests/fixtures/plugins/*.rs", //tests/fuzz]
    dependencies: [":sources"]

  - name: tenon
    <<: *compiles
    doc: The release binary
    command: cargo install --locked --force --no-track --path . --root ../target/tenon
    dependencies: [":sources"]
    bin_output: ../target/tenon/bin/tenon
    tags: [slow]

  - name: rustfmt
    type: test
    command: cargo fmt --all --check
    dependencies: [":all_rust"]
    tags: [lint]

  - name: clippy
    <<: *compiles
    type: test
    command: cd .. && cargo clippy --locked --all-targets -- -D warnings
    dependencies: [":all_rust"]
    tags: [lint, slow]

  - name: sdk_rustdoc
    <<: *compiles
    type: test
    command: RUSTDOCFLAGS=-Dwarnings cargo doc --locked --no-deps --package tenon-sdk
    dependencies: [":sources"]
    tags: [lint, slow]
