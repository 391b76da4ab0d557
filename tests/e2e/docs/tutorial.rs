//! The tutorial and the README's adoption, typed as a reader would: each step prints what is shown.

use serde_json::json;

use super::{assert_prints_as_shown, blocks, page, readme, steps, without_timing, write_listing};
use crate::support::{Workspace, eventually};

const WAITING: &str = "waiting for changes";

#[test]
fn the_tutorial_prints_what_it_shows() {
    let (ws, page) = (Workspace::empty_dir(), page("tutorial"));
    let mut watch = None;
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("yaml", file) => write_listing(&ws, file),
            ("console", session) => {
                for (typed, shown) in steps(session) {
                    if let Some(arguments) = typed.strip_prefix("tenon watch ") {
                        let running = ws.start(&format!("watch {arguments}"));
                        running.wait_until_it_says(WAITING);
                        watch = Some((running, shown));
                    } else {
                        assert_prints_as_shown(&ws, typed, shown);
                    }
                }
            }
            // What the watch goes on to print in its own terminal.
            ("text", second_round) => {
                let (running, first_round) = watch.take().unwrap();
                eventually("a second round ends", || running.stderr().matches(WAITING).count() > 1);
                let shown = format!("{first_round}\n{second_round}");
                assert_eq!(without_timing(&running.stderr()), without_timing(&shown));
            }
            (language, _) => panic!("cannot follow a block of {language}"),
        }
    }
    assert_eq!(ws.read("site/public/index.txt"), "2 fruits:\ndried fig\npear\n");
}

#[test]
#[ignore = "needs pnpm"]
fn the_readmes_monorepo_is_adopted_as_shown() {
    let mut ws = Workspace::empty_dir();
    ws.set_env("npm_config_offline", "true");
    ws.write(".gitignore", "node_modules\ndist\n");
    ws.write("package.json", r#"{"name": "shop", "private": true}"#);
    ws.write("pnpm-workspace.yaml", "packages: [apps/*, packages/*]\n");
    let tasks = json!({"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}});
    ws.write("turbo.json", &json!({"tasks": tasks}).to_string());
    for (parent, name) in [("packages", "ui"), ("apps", "web"), ("apps", "docs")] {
        let uses = if name == "ui" { json!({}) } else { json!({"ui": "workspace:*"}) };
        let scripts = json!({"build": "mkdir -p dist && cp src/index.js dist"});
        let manifest =
            json!({"name": name, "version": "1.0.0", "scripts": scripts, "dependencies": uses});
        ws.write(&format!("{parent}/{name}/package.json"), &manifest.to_string());
        ws.write(&format!("{parent}/{name}/src/index.js"), "module.exports = 1\n");
    }
    ws.sh("git init -q; pnpm install --lockfile-only --no-frozen-lockfile");

    for (typed, shown) in steps(&blocks(&readme(), "console")[0]) {
        assert_prints_as_shown(&ws, typed, shown);
    }
    assert!(ws.exists("apps/web/dist/index.js"));
}
