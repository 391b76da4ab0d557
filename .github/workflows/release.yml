# Attaches the packages to a GitHub release. It publishes to no registry.
name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: "1.95"
  MACOSX_DEPLOYMENT_TARGET: "11.0"

jobs:
  package:
    # Each platform has a machine of its own, since packaging runs the binary to compile its plugins.
    strategy:
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04, image: quay.io/pypa/manylinux_2_28_x86_64 }
          - { platform: linux-arm64, runner: ubuntu-24.04-arm, image: quay.io/pypa/manylinux_2_28_aarch64 }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-python@v6
        with: { python-version: "3.13" }
      - uses: actions/setup-node@v5
        with: { node-version: "22" }
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal

      - name: Check that the tag is Cargo's version
        run: |
          version=$(cargo pkgid tenon-build | sed 's/.*@//')
          if [[ $GITHUB_REF_NAME != "v$version" ]]; then
              echo "::error::The tag is $GITHUB_REF_NAME, but Cargo.toml says $version. Tag v$version instead."
              exit 1
          fi

      # A binary needs the glibc that it was linked to, and the runner's own is too new for many users.
      - name: Build for glibc 2.28
        if: matrix.image
        env:
          IMAGE: ${{ matrix.image }}
        run: |
          docker run --rm --user "$(id -u):$(id -g)" --env CARGO_HOME=/tmp/cargo --workdir /tenon \
              --volume "$PWD:/tenon" --volume "$(rustc --print sysroot):/rust:ro" "$IMAGE" \
              sh -c 'PATH=/rust/bin:$PATH cargo build --release --locked --package tenon-build'

      - name: Build for macOS
        if: runner.os == 'macOS'
        run: cargo build --release --locked --package tenon-build

      - name: Make the packages
        run: .ci/packages/make.py target/release/tenon target/packages

      - name: Install the package managers
        run: |
          python3 -m pip install 'uv==0.12.*'
          cd "$RUNNER_TEMP"
          npm install --prefix . pnpm@10 yarn@1 berry@npm:@yarnpkg/cli-dist@4
          mkdir managers
          ln -s "$PWD/node_modules/pnpm/bin/pnpm.cjs" managers/pnpm
          ln -s "$PWD/node_modules/yarn/bin/yarn.js" managers/yarn
          ln -s "$PWD/node_modules/berry/bin/yarn.js" managers/yarn-berry
          chmod +x managers/*
          echo "$PWD/managers" >>"$GITHUB_PATH"

      - name: Try the packages
        run: .ci/packages/check.py target/packages

      - uses: actions/upload-artifact@v5
        with:
          name: ${{ matrix.platform }}
          path: target/packages
          if-no-files-found: error
          compression-level: 0

  release:
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v6
        with: { path: artifacts }

      - name: Attach the packages to a release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          IS_PRERELEASE: ${{ contains(github.ref_name, '-') }}
        run: |
          mkdir packages
          # Every platform has made the main npm package, and any one copy will do.
          for platform in artifacts/*; do cp "$platform"/* packages; done
          (cd packages && sha256sum -- *) >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes \
              --prerelease="$IS_PRERELEASE" packages/* SHA256SUMS
