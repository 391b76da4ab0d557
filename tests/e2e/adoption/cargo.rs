//! Cargo workspaces, with the Cargo that runs these tests.

use super::repository;
use crate::support::Workspace;

const APP: &str = "//crates/app:build";
const LIB: &str = "//crates/lib:build";
const SOLO: &str = "//crates/solo:build";

/// `app` uses `lib`, which uses a crate that is no member.
fn three_crates() -> Workspace {
    let ws = repository();
    ws.write("Cargo.toml", "[workspace]\nmembers = ['crates/*']\nexclude = ['vendor']\nresolver = '2'\npackage.version = '1.0.0'\ndependencies.lib.path = 'crates/lib'\n");
    let manifest =
        |name: &str, more: &str| format!("[package]\nname = '{name}'\nedition = '2021'\n{more}\n");
    ws.write("vendor/word/Cargo.toml", &manifest("word", ""));
    ws.write("vendor/word/src/lib.rs", "pub const WORD: &str = \"hello\";\n");
    ws.write(
        "crates/lib/Cargo.toml",
        &manifest("lib", "[dependencies]\nword.path = '../../vendor/word'"),
    );
    ws.write("crates/lib/src/lib.rs", "pub use word::WORD;\n");
    ws.write(
        "crates/app/Cargo.toml",
        &manifest("app", "version.workspace = true\n[dependencies]\nlib.workspace = true"),
    );
    ws.write(
        "crates/app/src/main.rs",
        "fn main() {\n    println!(\"{} {}\", lib::WORD, env!(\"CARGO_PKG_VERSION\"));\n}\n",
    );
    ws.write("crates/solo/Cargo.toml", &manifest("solo", ""));
    ws.write("crates/solo/src/lib.rs", "#[test]\nfn holds() {}\n");
    ws.sh("cargo generate-lockfile --offline");
    ws.tenon("init").assert_success();
    ws
}

#[test]
fn keys_cover_path_dependencies_inherited_settings_and_configuration() {
    let ws = three_crates();
    ws.build("").assert_ran([APP, LIB, SOLO]).assert_warnings(0);
    ws.tenon("test").assert_ran(["//crates/app:test", "//crates/lib:test", "//crates/solo:test"]);
    ws.tenon("bat").assert_ran([]);

    ws.replace("vendor/word/src/lib.rs", "hello", "howdy");
    ws.build("").assert_ran([APP, LIB]);
    ws.replace("Cargo.toml", "1.0.0", "2.0.0");
    ws.build("").assert_ran([APP]);
    ws.remove("target");
    ws.tenon(&format!("run {APP}")).assert_prints(["howdy 2.0.0"]);
    assert!(!ws.exists("target/debug"));

    ws.write(".cargo/config.toml", "[build]\nrustflags = ['--cfg', 'x']\n");
    ws.build("").assert_ran([APP, LIB, SOLO]);
}

#[test]
fn another_compiler_reruns_everything() {
    let mut ws = three_crates();
    ws.build(SOLO).assert_success();
    let real = ws.sh("command -v rustc");
    ws.write(
        "../bin/rustc",
        &format!(
            "#!/bin/sh\n{} \"$@\" || exit\nif [ \"$*\" = -vV ]; then echo patched: yes; fi\n",
            real.trim()
        ),
    );
    ws.chmod("../bin/rustc", 0o755);
    ws.set_env(
        "PATH",
        &format!("{}:{}", ws.path("../bin").display(), std::env::var("PATH").unwrap()),
    );
    ws.build(SOLO).assert_reason(SOLO, "policy value rustc changed");
}

#[test]
#[ignore = "needs clippy and rustfmt"]
fn lints_run_when_named() {
    let ws = three_crates();
    ws.build("//...:lint //...:fmt").assert_success();
    ws.write("crates/solo/src/lib.rs", "pub fn f() -> u8 { return 1; }\n");
    ws.build("//...:lint //...:fmt")
        .assert_status("failed", ["//crates/solo:lint", "//crates/solo:fmt"]);
}
