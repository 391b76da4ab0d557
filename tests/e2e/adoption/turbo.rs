//! What real `turbo.json` files do, and agreement with Turborepo itself.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::npm::package;
use super::{repository, write_json};
use crate::support::Workspace;

fn with_tasks(turbo: Value) -> Workspace {
    let ws = repository();
    let scripts = json!({"docs": "true"});
    write_json(
        &ws,
        "package.json",
        json!({"name": "root", "packageManager": "npm@10.0.0", "workspaces": ["packages/*"], "scripts": scripts}),
    );
    write_json(&ws, "turbo.json", turbo);
    ws.write("tenon.toml", "[plugins.npm.settings]\ninstall = false\n");
    ws
}

#[test]
#[ignore = "needs turbo and npm"]
fn edges_and_inputs_are_those_of_a_dry_run() {
    let ws = with_tasks(json!({"tasks": {
        "build": {"dependsOn": ["^build", "gen"], "inputs": ["$TURBO_DEFAULT$", "!*.md", "!src", ".env", "$TURBO_ROOT$/shared"]},
        "gen": {"inputs": ["src"]},
        "lint": {"dependsOn": ["^lint"]},
        "c#build": {"dependsOn": ["//#docs", "a#lint"]},
        "//#docs": {"inputs": ["shared/*"]},
    }}));
    let scripts = json!({"build": "true", "gen": "true", "lint": "true"});
    package(&ws, "a", "", json!({"scripts": scripts}));
    package(&ws, "b", "", json!({"dependencies": {"a": "*"}}));
    package(
        &ws,
        "c",
        "",
        json!({"scripts": scripts, "devDependencies": {"b": "^1.0.0"}, "peerDependencies": {"d": "*"}}),
    );
    package(
        &ws,
        "d",
        "",
        json!({"scripts": scripts, "dependencies": {"a": "^2.0.0", "b": "file:../b"}}),
    );
    write_json(
        &ws,
        "packages/d/turbo.json",
        json!({"extends": ["//"], "tasks": {"build": {"dependsOn": ["$TURBO_EXTENDS$", "lint"]}}}),
    );
    ws.sh("echo .env >> .gitignore; mkdir shared packages/a/src; cd packages/a; touch ../../shared/x src/y README.md .env .hidden; git add -A");

    let dry: Value = serde_json::from_str(
        &ws.sh("TURBO_TELEMETRY_DISABLED=1 turbo run build lint --dry=json 2>/dev/null"),
    )
    .unwrap();
    let label = |id: &Value| match id.as_str().unwrap().split_once('#').unwrap() {
        ("//", task) => format!("//:{task}"),
        (name, task) => format!("//packages/{name}:{task}"),
    };
    let tasks = Vec::from_iter(
        dry["tasks"].as_array().unwrap().iter().filter(|it| it["command"] != "<NONEXISTENT>"),
    );
    assert_eq!(tasks.len(), 9);
    for task in tasks {
        let (own, directory) = (label(&task["taskId"]), task["directory"].as_str().unwrap());
        let lines = |command: &str| {
            BTreeSet::from_iter(
                ws.tenon_with(&["query", command])
                    .assert_success()
                    .lines()
                    .into_iter()
                    .map(String::from),
            )
        };
        let mut edges = lines(&format!("deps({own}, 1)"));
        edges.retain(|it| *it != own && !it.contains(":_"));
        assert_eq!(
            edges,
            task["dependencies"].as_array().unwrap().iter().map(label).collect(),
            "{own}"
        );

        let from_root = |file: &String| {
            file.strip_prefix("../../").map_or_else(
                || format!("{directory}/{file}").trim_start_matches('/').into(),
                String::from,
            )
        };
        assert_eq!(
            lines(&format!("inputs({own})")),
            task["inputs"].as_object().unwrap().keys().map(from_root).collect(),
            "{own}"
        );
    }
}

#[test]
#[ignore = "needs npm"]
fn loose_outputs_lose_no_source_and_need_not_match() {
    let ws = with_tasks(
        json!({"tasks": {"build": {"outputs": ["dist/**", "lib/**", ".next/**", "!dist/cache/**"]}}}),
    );
    package(
        &ws,
        "a",
        "",
        json!({"scripts": {"build": "mkdir -p dist/cache && cp lib/* dist && echo >> dist/cache/runs"}}),
    );
    ws.write("packages/a/lib/old.js", "");
    ws.build("").assert_success().assert_warnings(0);
    ws.sh("cd packages/a; mv lib/old.js lib/new.js");
    ws.build("").assert_ran(["//packages/a:build"]).assert_warnings(0);
    assert_eq!(
        ws.sh("cd packages/a; echo lib/* dist/*; wc -l < dist/cache/runs"),
        "lib/new.js dist/cache dist/new.js\n2\n"
    );
}

#[test]
#[ignore = "needs npm"]
fn two_tasks_may_share_a_directory() {
    let ws = with_tasks(
        json!({"tasks": {"build": {"outputs": ["dist/**"]}, "types": {"outputs": ["dist/**"]}}}),
    );
    package(
        &ws,
        "a",
        "",
        json!({"scripts": {"build": "mkdir -p dist && cp index.js dist/js", "types": "mkdir -p dist && cp index.js dist/ts"}}),
    );
    let build = || ws.build("//...:build //...:types");
    for (change, content) in [
        ("echo 1 > index.js", "1\n"),
        ("echo 2 > index.js", "2\n"),
        ("echo 1 > index.js", "1\n"),
        ("rm -r dist", "1\n"),
    ] {
        ws.sh(&format!("cd packages/a; {change}"));
        build().assert_success().assert_warnings(0);
        assert_eq!([ws.read("packages/a/dist/js"), ws.read("packages/a/dist/ts")], [content; 2]);
        build().assert_ran([]);
    }
}

#[test]
#[ignore = "needs npm and tsc"]
fn incremental_typescript_makes_everything_again() {
    let ws = with_tasks(json!({"tasks": {"build": {"outputs": ["dist/**"]}}}));
    package(&ws, "a", "", json!({"scripts": {"build": "tsc"}}));
    write_json(
        &ws,
        "packages/a/tsconfig.json",
        json!({"compilerOptions": {"composite": true, "rootDir": "src", "outDir": "dist", "types": [], "lib": ["es5"]}, "include": ["src"]}),
    );
    ws.write("packages/a/src/same.ts", "export {}");
    for version in [1, 2] {
        ws.write("packages/a/src/edited.ts", &format!("export const x = {version}"));
        ws.build("").assert_ran(["//packages/a:build"]).assert_warnings(0);
        assert!(ws.exists("packages/a/dist/same.js"));
    }
}

#[test]
#[ignore = "needs npm"]
fn variables_and_global_files_count_as_they_do_for_turborepo() {
    let task = json!({"outputs": ["dist/**"], "env": ["APP_*", "!APP_SECRET"], "passThroughEnv": ["TOKEN"], "novel": ["x"]});
    let mut ws = with_tasks(
        json!({"globalEnv": ["STAGE"], "globalDependencies": ["base.json"], "tasks": {"build": task}}),
    );
    package(
        &ws,
        "a",
        "",
        json!({"scripts": {"build": "mkdir dist && env > dist/env"}, "dependencies": {"vite": "*"}}),
    );
    ws.write("base.json", "");
    ws.build("").assert_says("Tenon does not honour `novel`").assert_says("turbo.json:");
    for (name, is_keyed) in [
        ("TOKEN", false),
        ("OTHER", false),
        ("APP_SECRET", false),
        ("APP_X", true),
        ("STAGE", true),
        ("VITE_URL", true),
    ] {
        ws.set_env(name, "1");
        assert_eq!(ws.build("").with_status("built").len(), usize::from(is_keyed), "{name}");
    }
    let env = ws.read("packages/a/dist/env");
    assert!(env.contains("\nTOKEN=1") && !env.contains("OTHER=") && !env.contains("APP_SECRET="));
    ws.write("base.json", "{}");
    ws.build("").assert_ran(["//packages/a:build"]);
}

#[test]
#[ignore = "needs npm"]
fn odd_directories_and_loose_globs_are_read_as_turborepo_reads_them() {
    for task in
        [json!({"outputs": ["dist/**.js"]}), json!({"inputs": ["src/**.js"], "outputs": ["dist"]})]
    {
        let ws = with_tasks(json!({"tasks": {"build": task}}));
        write_json(
            &ws,
            "packages/[a b]/package.json",
            json!({"name": "a", "scripts": {"build": "mkdir -p dist && cp -R src/x dist"}}),
        );
        for version in ["1", "2"] {
            ws.write("packages/[a b]/src/x/a.js", version);
            ws.build("").assert_ran(["//packages/[a b]:build"]).assert_warnings(0);
        }
        ws.remove("packages/[a b]/dist");
        ws.build("").assert_ran([]);
        assert_eq!(ws.read("packages/[a b]/dist/x/a.js"), "2");
    }
}

#[test]
#[ignore = "needs npm"]
fn an_ignored_file_among_sources_is_not_lost() {
    let ws = with_tasks(json!({"tasks": {"build": {"outputs": ["src/**"]}}}));
    package(&ws, "a", "", json!({"scripts": {"build": "cp index.js src/made.js"}}));
    ws.sh("printf '.env\\n*.js\\n' >> .gitignore; cd packages/a; mkdir src; echo mine | tee src/.env src/local.js src/made.js");
    ws.build("").assert_success().assert_says("has replaced 1 file").assert_says("src/local.js");
    assert!(ws.exists("packages/a/src/.env"));
}

#[test]
fn long_running_tasks_become_persistent_targets() {
    let ws = with_tasks(json!({"tasks": {
        "build": {},
        "dev": {"cache": false, "dependsOn": ["^build"]},
        "api#dev": {"persistent": true, "interruptible": true, "dependsOn": ["^build"]},
        "web#dev": {"persistent": true, "dependsOn": ["^build"], "with": ["api#dev"]},
        "left#serve": {"persistent": true, "with": ["right#serve"]},
        "right#serve": {"persistent": true, "with": ["left#serve"]},
        "ask": {"cache": false, "interactive": true},
    }}));
    package(&ws, "lib", "", json!({"scripts": {"build": "true", "ask": "true"}}));
    for name in ["api", "web", "left", "right"] {
        let scripts = json!({"dev": "true", "serve": "true"});
        package(&ws, name, "", json!({"scripts": scripts, "dependencies": {"lib": "*"}}));
    }
    let query = |expression: &str| ws.tenon_with(&["query", expression]);
    query("attrfilter(persistent, true, //...:dev)").assert_warnings(0).assert_prints([
        "//packages/api:dev",
        "//packages/left:dev",
        "//packages/right:dev",
        "//packages/web:dev",
    ]);
    query("attrfilter(interactive, true, //...)").assert_prints(["//packages/lib:ask"]);
    // Only the one that may be interrupted has its dependencies in its key.
    let attributes = ws.tenon("query //...:dev --output-attributes after dependencies").json();
    assert_eq!(
        attributes["//packages/web:dev"],
        json!({"after": ["//packages/lib:build", "//packages/api:dev"]})
    );
    assert_eq!(attributes["//packages/api:dev"]["dependencies"][0], "//packages/lib:build");
    query("deps(//packages/left:serve)").assert_prints([
        "//packages/left:_serve",
        "//packages/left:serve",
        "//packages/right:_serve",
    ]);
}
