# The test suite, and the linters for all that is not Rust.

x-lint: &lint
  type: test
  dependencies: [":tools"]
  tags: [lint]

targets:
  # Runs in every build, so that what depends on it runs again after an upgrade.
  - name: tools
    rebuild: always
    command: |
      mkdir -p ../target/tenon
      for tool in mypy python3 ruff shellcheck; do $tool --version; done > ../target/tenon/tools.txt
    outputs: [../target/tenon/tools.txt]

  # The tests read the manual, the examples, the plugins' sources and these BUILD files.
  - name: suite
    doc: The unit and end-to-end tests; a filter may follow `--`
    type: test
    command: cd .. && cargo test --locked "$@"
    inputs: ["//**", "!//**/target", "!//**/__pycache__"]
    dependencies: ["//host:toolchain"]
    env_inputs: [RUSTFLAGS, TENON_TEST_FUZZ_ROUNDS, TENON_TEST_SEEDS]
    concurrency_group: cargo
    tags: [slow]

  - name: servers
    doc: Run the tests that need real servers and toolchains
    virtual: true
    command: cd .. && cargo test --locked -- --ignored
    concurrency_group: cargo

  # Each linter is given exactly its inputs, so none can read a file that is not in its key.
  - name: shellcheck
    <<: *lint
    command: shellcheck -x --source-path=.. $(deps)
    deps: ["../.ci/{check-macos,install,run}", ../plugins/build, bench/run, "../**/*.{bash,sh}"]
    exclude_inputs: ["//**/target"]

  - name: ruff
    <<: *lint
    command: |
      ruff check --no-cache $(deps python)
      ruff format --no-cache --check $(deps python)
    deps:
      python: ["../**/*.py"]
      settings: [../.ruff.toml, "../**/pyproject.toml"]
    exclude_inputs: ["//**/target", "//**/bindings"]

  - name: mypy
    <<: *lint
    command: mypy --strict --cache-dir /dev/null $(deps)
    deps: ["bench/*.py", "../.ci/packages/*.py"]
