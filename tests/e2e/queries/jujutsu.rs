//! `--since` with a real Jujutsu, beside git and on its own.

use super::{assert_lists, diamond};
use crate::support::Workspace;

/// Both sorts of repository, each with the bookmark `main` on a second commit that edited `docs`.
fn repositories() -> [Workspace; 2] {
    ["--colocate", "--no-colocate"].map(|sort| {
        let mut ws = diamond();
        ws.set_env("JJ_USER", "test");
        ws.set_env("JJ_EMAIL", "test@example.com");
        ws.set_env("XDG_CONFIG_HOME", ws.root.with_file_name("config").to_str().unwrap());
        ws.write(".gitignore", "ignored.c");
        ws.sh(&format!(
            "jj git init {sort}; jj commit -m one; echo x > docs/pages/a.md; jj commit -m two
            jj bookmark create main -r @-"
        ));
        ws
    })
}

#[test]
#[ignore = "needs jj"]
fn every_sort_of_change_is_seen() {
    for ws in repositories() {
        for (script, labels) in [
            ("touch lib/left.c base/ignored.c", ""),
            ("echo x > lib/left.c", "//lib:left"),
            ("echo x > lib/left.c; jj commit -m more", "//lib:left"),
            ("chmod +x app/main.c", "//app:app"),
            ("mv base/util.c 'docs/pages/{a => b}'", "//base:base //docs:site"),
            ("cp base/base.c docs/pages", "//docs:site"),
            ("touch 'base/two\nlines.c'", "//base:base"),
            ("head -c 2000000 /dev/zero > base/large.c", "//base:base"),
            (
                "rm base/large.c; jj config set --repo snapshot.auto-track 'none()'; touch base/new.c",
                "//base:base",
            ),
        ] {
            ws.sh(&format!("jj new main; {script}"));
            assert_lists(&ws.tenon("changes --since main"), labels);
        }
    }
}

#[test]
#[ignore = "needs jj"]
fn a_revision_may_be_spelt_either_way() {
    for ws in repositories() {
        ws.write("lib/left.c", "edited");
        let change = ws.sh("jj log --no-graph -r main- -T 'change_id.short()'");
        for revision in ["main~1", "main^", "HEAD~", "main-", "@--", &change] {
            assert_lists(
                &ws.tenon(&format!("changes --since {revision}")),
                "//docs:site //lib:left",
            );
        }
        assert_lists(&ws.tenon("changes --since main~1..main"), "//docs:site");
        assert!(ws.tenon("changes --since root()").assert_success().stdout.contains("//base:base"));
        for revision in ["none()", "all()", "nowhere"] {
            ws.tenon(&format!("changes --since {revision}")).assert_code(1);
        }
    }
}

#[test]
#[ignore = "needs jj"]
fn a_build_starts_at_the_merge_base_even_in_a_merge() {
    for ws in repositories() {
        ws.sh(
            "jj new main-; echo x > base/base.c; jj commit -m work; jj bookmark create work -r @-",
        );
        for script in ["true", "jj new work main"] {
            ws.sh(script);
            let planned = ws.build("//docs/... //base:base --since main --dry-run").stdout;
            assert!(planned.contains("//base:base") && !planned.contains("//docs"), "{planned}");
        }
    }
}
