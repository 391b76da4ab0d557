//! npm, pnpm and Yarn workspaces.

use serde_json::{Value, json};

use super::{repository, write_json};
use crate::support::Workspace;

const APP: &str = "//packages/app:build";
const LIB: &str = "//packages/lib:build";
const SOLO: &str = "//packages/solo:build";
const INSTALL: &str = "//:install";

pub fn package(ws: &Workspace, name: &str, code: &str, mut manifest: Value) {
    (manifest["name"], manifest["version"]) = (name.into(), "1.0.0".into());
    write_json(ws, &format!("packages/{name}/package.json"), manifest);
    ws.write(&format!("packages/{name}/index.js"), code);
}

/// `app` bundles `lib`, which passes on `words`, which has no build. `solo` has a package from the registry.
fn shop(manager: &str, has_turbo: bool) -> Workspace {
    let ws = repository();
    let range = if manager.starts_with("npm") || manager.starts_with("yarn@1") {
        "^1.0.0"
    } else {
        "workspace:*"
    };
    write_json(
        &ws,
        "package.json",
        json!({"name": "shop", "private": true, "workspaces": ["packages/*"], "scripts": {"build": "exit 1"}}),
    );
    if manager == "pnpm" {
        ws.write("pnpm-workspace.yaml", "packages: [packages/*]\n");
    }
    let build = |script: &str| json!({"build": format!("mkdir -p dist && {script}"), "deploy": "echo >> ../../../deployed"});
    package(&ws, "words", "module.exports = 'hello'", json!({}));
    let scripts = build("cp index.js dist");
    package(
        &ws,
        "lib",
        "module.exports = require('words')",
        json!({"main": "dist/index.js", "dependencies": {"words": range}, "scripts": scripts}),
    );
    let mut scripts = build("node index.js > dist/page");
    scripts["test"] = "grep -q o dist/page".into();
    package(
        &ws,
        "app",
        "console.log(require('lib'))",
        json!({"dependencies": {"lib": range}, "scripts": scripts}),
    );
    let code = "console.log(require('is-number/package.json').version)";
    package(
        &ws,
        "solo",
        code,
        json!({"dependencies": {"is-number": "6.0.0"}, "scripts": build("node index.js > dist/page")}),
    );
    if has_turbo {
        let tasks = json!({"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}, "test": {"dependsOn": ["build"]}});
        write_json(&ws, "turbo.json", json!({"tasks": tasks}));
    }
    ws
}

/// `lock` is the command that brings the lock file up to date.
fn live_in(ws: &Workspace, lock: &str) {
    let pages = |ws: &Workspace| ws.sh("cat packages/app/dist/page packages/solo/dist/page");
    ws.sh(&format!("{lock}; rm -rf node_modules packages/*/node_modules"));
    ws.tenon("init").assert_success().assert_says("with 5 packages");
    ws.sh("git add -A; git commit -qm first");
    let build = |ran: &[&str]| {
        let outcome = ws.build("");
        let mut built = outcome.assert_success().assert_warnings(0).with_status("built");
        built.retain(|label| [INSTALL, APP, LIB, SOLO].contains(label));
        built.sort_unstable();
        assert_eq!(built, ran);
    };
    build(&[INSTALL, APP, LIB, SOLO]);
    build(&[]);
    ws.tenon("test").assert_ran(["//packages/app:test"]);
    assert_eq!((ws.sh("git status --short"), ws.exists("../deployed")), (String::new(), false));

    ws.replace("packages/words/index.js", "hello", "howdy");
    build(&[APP, LIB]);
    ws.replace("packages/solo/package.json", "6.0.0", "7.0.0");
    ws.sh(lock);
    build(&[INSTALL, SOLO]);
    assert_eq!(pages(ws), "howdy\n7.0.0\n");

    let is_cached = ws.exists("turbo.json");
    ws.sh("git checkout -q .");
    build(if is_cached { &[INSTALL] } else { &[INSTALL, APP, LIB, SOLO] });
    ws.sh("rm -r node_modules packages/app/dist");
    build(if is_cached { &[INSTALL] } else { &[INSTALL, APP] });
    assert_eq!(pages(ws), "hello\n6.0.0\n");

    ws.sh("git worktree add -q ../second; cd ../second; $TENON build");
    assert_eq!(ws.read("../second/packages/app/dist/page"), "hello\n");
    ws.sh("$TENON build //packages/app:deploy; $TENON build //packages/app:deploy");
    assert_eq!(ws.read("../deployed"), "\n\n");
}

#[test]
#[ignore = "needs npm and its registry"]
fn npm_with_turbo_json() {
    live_in(&shop("npm", true), "npm install --package-lock-only");
}

#[test]
#[ignore = "needs npm and its registry"]
fn npm_without_turbo_json() {
    live_in(&shop("npm", false), "npm install --package-lock-only");
}

#[test]
#[ignore = "needs pnpm and npm's registry"]
fn pnpm() {
    live_in(&shop("pnpm", true), "pnpm install --lockfile-only --no-frozen-lockfile");
}

#[test]
#[ignore = "needs Yarn 1 and npm's registry"]
fn yarn_classic() {
    let ws = shop("yarn@1", true);
    ws.sh("echo \"registry \\\"$(npm config get registry)\\\"\" > .yarnrc");
    live_in(&ws, "yarn install");
}

#[test]
#[ignore = "needs Yarn 4 as `yarn-berry`, and npm's registry"]
fn yarn() {
    let mut ws = shop("yarn", true);
    ws.sh("printf 'nodeLinker: node-modules\\nenableTelemetry: false\\nnpmRegistryServer: %s\\n' $(npm config get registry) > .yarnrc.yml");
    ws.sh("mkdir ../bin; ln -s $(command -v yarn-berry) ../bin/yarn");
    ws.set_env(
        "PATH",
        &format!("{}:{}", ws.path("../bin").display(), std::env::var("PATH").unwrap()),
    );
    live_in(&ws, "yarn install --no-immutable --mode update-lockfile");
}

#[test]
#[ignore = "needs npm"]
fn early_cutoff_spares_dependents_until_an_output_changes() {
    let ws = shop("npm", true);
    ws.remove("packages/solo");
    ws.write("tenon.toml", "[plugins.npm.settings]\nearly_cutoff = true\n");
    ws.tenon("bat").assert_success();
    ws.write("packages/lib/README.md", "");
    ws.tenon("bat").assert_ran([LIB]);
    ws.replace("packages/words/index.js", "hello", "howdy");
    ws.tenon("bat").assert_success();
    assert_eq!(ws.read("packages/app/dist/page"), "howdy\n");
}

#[test]
#[ignore = "needs npm"]
fn a_build_is_not_taken_for_cached_while_what_it_made_is_missing() {
    for (rules, directory) in [("", "dist"), ("node_modules", "dist"), ("node_modules\nlib", "lib")]
    {
        let ws = repository();
        ws.write(".gitignore", rules);
        write_json(&ws, "package.json", json!({"workspaces": ["packages/*"]}));
        package(
            &ws,
            "app",
            "",
            json!({"scripts": {"build": format!("mkdir -p {directory} && cp index.js {directory}")}}),
        );
        ws.tenon("init").assert_success();
        ws.build("").assert_ran([INSTALL, APP]).assert_warnings(0);
        ws.build("").assert_ran([]);
        ws.remove(&format!("packages/app/{directory}/index.js"));
        ws.build("").assert_ran([APP]);
    }
}
