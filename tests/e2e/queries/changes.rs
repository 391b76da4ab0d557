//! `tenon changes`, `explain-changes`, and `--since`.

use super::{assert_lists, diamond};
use crate::support::{Workspace, repository};

pub(super) const COMMIT: &str = "git add -A; git commit -qm change";

pub(super) fn committed(ws: Workspace) -> Workspace {
    ws.sh(&format!("git init -qb main; {COMMIT}"));
    ws
}

/// Each edit is made to the committed workspace, on a branch of its own.
#[track_caller]
fn assert_changes(ws: &Workspace, cases: &[(&str, &str)]) {
    for (script, labels) in cases {
        println!("{script}");
        ws.sh(&format!("git checkout -qfB work main; git clean -qfd; {script}"));
        assert_lists(&ws.tenon("changes --since main"), labels);
    }
}

#[test]
fn every_sort_of_change_is_seen() {
    assert_changes(
        &committed(diamond()),
        &[
            ("touch lib/left.c; echo x > README; echo x > base/skip.c", ""),
            ("echo x > lib/left.c", "//lib:left"),
            (
                "echo x > lib/left.c; git add lib; git show main:lib/left.c > lib/left.c",
                "//lib:left",
            ),
            (&format!("echo x > shared/version; {COMMIT}"), "//lib:right"),
            ("chmod +x app/main.c", "//app:app"),
            ("echo x > \"base/größe 's.c\"", "//base:base"),
            ("rm base/util.c", "//base:base"),
            (
                "echo x > lib/left.c; git add lib; git show main:lib/left.c > lib/left.c; git reset -q",
                "",
            ),
            (&format!("git mv base/util.c docs/pages; {COMMIT}"), "//base:base //docs:site"),
            ("echo >> app/BUILD.yaml", "//app:app //app:app_test"),
        ],
    );
}

#[test]
fn a_change_to_any_file_that_defines_a_target_counts() {
    let ws = Workspace::with("- { name: plain, inputs: ['app/[id]/page.ts'], command: 'true' }");
    ws.write(
        "tenon.toml",
        "environment_variables_file = './env'\n[plugins.hostile]\npath = 'plugin.wasm'",
    );
    std::fs::copy(repository("tests/plugins/hostile.wasm"), ws.path("plugin.wasm")).unwrap();
    ws.write(
        "rules.star",
        "def rule(inputs):\n    target(name = 'made', command = 'true', inputs = inputs)\n",
    );
    ws.write("star/BUILD.star", "load('//rules.star', 'rule')\nrule(glob(['*.txt']))\n");
    ws.sh("mkdir -p 'app/[id]'; chmod -x plugin.wasm; touch env star/a.txt star/b.txt star/c.md 'app/[id]/page.ts'");
    assert_changes(
        &committed(ws),
        &[
            ("echo >> rules.star", "//star:made"),
            ("rm star/a.txt", "//star:made"),
            ("rm star/c.md", ""),
            ("rm -r app", "//:plain"),
            ("echo A=b > env", "//:plain //star:made"),
            ("echo >> tenon.toml", "//:plain //star:made"),
            ("chmod +x plugin.wasm", "//:plain //star:made"),
        ],
    );
}

#[test]
fn a_change_to_a_module_that_pkl_imports_counts() {
    let ws = Workspace::with("- name: plain");
    ws.write("names.pkl", "made = \"made\"\n");
    ws.write("pkl/BUILD.pkl", "import \"../names.pkl\"\ntargets { new { name = names.made } }\n");
    assert_changes(&committed(ws), &[("echo >> names.pkl", "//pkl:made")]);
}

#[test]
fn dependents_and_filters_widen_and_narrow() {
    let ws = committed(diamond());
    ws.write("base/base.c", "edited");
    let changes =
        |flags| ws.tenon(&format!("-C docs changes --since HEAD --dependents transitive {flags}"));
    assert_lists(&changes("--target-type no_test"), "//app:app //base:base //lib:left //lib:right");
    assert_lists(
        &changes("--target-type test --exclude-tag slow"),
        "//app:app_test //base:base_test",
    );
}

#[test]
fn a_workspace_may_be_part_of_a_repository() {
    let ws = diamond();
    ws.sh(&format!(
        "cd ..; mkdir lib; touch lib/right.c; git init -q; {COMMIT}; echo x > lib/right.c"
    ));
    ws.sh("echo x > lib/left.c; touch base/new.c");
    assert_lists(&ws.tenon("changes --since HEAD"), "//base:base //lib:left");
}

#[test]
fn a_store_in_the_workspace_is_no_change() {
    let mut ws = committed(Workspace::with("- { name: all, inputs: ['**'], command: 'true' }"));
    ws.store = ws.path("store");
    ws.build("").assert_ran(["//:all"]);
    assert_lists(&ws.tenon("changes --since HEAD"), "");
}

#[test]
fn a_git_failure_is_an_error_and_not_an_empty_list() {
    let mut ws = diamond();
    let ceiling = ws.path("..").display().to_string();
    ws.set_env("GIT_CEILING_DIRECTORIES", &ceiling);
    ws.tenon("changes --since main").assert_code(1).assert_says("not a git repository");
    ws.sh(&format!("git init -qb main; {COMMIT}; touch new; {COMMIT}; git clone -q --depth 1 file://$PWD ../shallow"));
    ws.tenon("changes --since=--cached").assert_code(1).assert_says("no such commit");
    for command in ["changes", "explain-changes", "build", "test"] {
        let outcome = ws.tenon(&format!("-C ../shallow {command} --since HEAD~1"));
        assert_eq!(outcome.assert_code(1).assert_says("git fetch --unshallow").stdout, "");
    }
    ws.set_env("PATH", "/nowhere");
    ws.tenon("changes --since main").assert_code(1).assert_says("cannot run git");
}

#[test]
fn the_explanation_is_a_tree() {
    let ws = committed(diamond());
    ws.sh("echo x > lib/left.c; echo x > shared/version");
    ws.tenon("explain-changes --since main").assert_prints([
        "//lib:left",
        "├── lib/left.c",
        "└── //app:app",
        "    └── //app:app_test",
        "//lib:right",
        "├── shared/version",
        "├── //app:app (*)",
        "└── //lib:right_test",
    ]);
    ws.tenon("explain-changes --since main --tag slow --files-first").assert_prints([
        "shared/version",
        "└── //lib:right",
        "    └── //lib:right_test",
    ]);
    ws.tenon("explain-changes --since main --tag slow --show-files=false")
        .assert_prints(["//lib:right", "└── //lib:right_test"]);
    ws.tenon("explain-changes --since main --files-first --show-files=false")
        .assert_success()
        .assert_says("--files-first has no effect");
}

#[test]
fn since_selects_what_is_affected_after_the_merge_base() {
    let ws = committed(diamond());
    ws.sh(&format!("git branch work; echo x > docs/pages/a.md; {COMMIT}; git checkout -q work"));
    assert_lists(&ws.tenon("changes --since main"), "//docs:site");
    ws.build("--since main").assert_ran([]).assert_says("Nothing that is selected is affected");
    ws.sh(&format!("echo x > lib/left.c; {COMMIT}"));
    ws.tenon("test //lib/... --since main").assert_ran([]).assert_silent_on("Finished");
    ws.build("//lib/... --since main").assert_ran(["//base:base", "//lib:left"]);
    ws.tenon("test --since main").assert_ran(["//lib:right", "//app:app", "//app:app_test"]);
}

#[test]
fn git_stands_in_for_jujutsu_only_where_they_share_the_working_copy() {
    let ws = committed(diamond());
    ws.sh("mkdir .jj; echo x > lib/left.c");
    assert_lists(&ws.tenon("changes --since HEAD"), "//lib:left");
    ws.remove(".git");
    ws.tenon("changes --since HEAD").assert_code(1).assert_says("jj");
}

#[test]
fn a_range_compares_its_two_ends() {
    let ws = committed(diamond());
    ws.sh(&format!(
        "git branch work; echo x > docs/pages/a.md; {COMMIT}; git checkout -q work
        echo x > lib/left.c; {COMMIT}; echo x > app/main.c"
    ));
    for (range, labels) in [
        ("main...HEAD", "//lib:left"),
        ("main...", "//lib:left"),
        ("main..work", "//docs:site //lib:left"),
        ("work...main", "//docs:site"),
    ] {
        assert_lists(&ws.tenon(&format!("changes --since {range}")), labels);
    }
    ws.build("//docs/... //lib:left --since main..HEAD").assert_ran(["//base:base", "//lib:left"]);
    ws.tenon("changes --since main..nowhere").assert_code(1).assert_says("`nowhere`");
}

#[test]
fn a_hook_gets_the_same_answer_in_any_worktree() {
    let ws = diamond();
    ws.write("../.gitignore", "/store\n/said");
    ws.sh(&format!(
        "cd ..; git init -q; {COMMIT}; git worktree add -q store/linked; mkdir -p .git/hooks"
    ));
    let said = ws.root.with_file_name("said");
    ws.write(
        "../.git/hooks/pre-commit",
        &format!("#!/bin/sh\ncd checkout; $TENON changes --since HEAD > {said:?}"),
    );
    ws.chmod("../.git/hooks/pre-commit", 0o755);
    for top in ["..", "../store/linked"] {
        for commit in [
            "git commit -qam more",
            "git add -u; git commit -qm more",
            "git commit -qm more checkout/lib",
        ] {
            ws.sh(&format!("cd {top}; echo x >> checkout/lib/left.c; {commit}"));
            assert_eq!(ws.read("../said"), "//lib:left\n", "{top}: {commit}");
        }
    }
}

#[test]
fn what_is_being_merged_in_is_no_change() {
    let ws = committed(diamond());
    ws.sh(&format!(
        "git branch work; echo x > docs/pages/a.md; {COMMIT}; git checkout -q work
        echo x > base/base.c; {COMMIT}; git merge -q --no-commit main"
    ));
    ws.build("//docs/... //base:base --since main").assert_ran(["//base:base"]);
}

#[test]
fn an_edit_under_assume_unchanged_or_skip_worktree_counts() {
    let ws = committed(diamond());
    ws.sh("git update-index --assume-unchanged lib/left.c app/main.c; echo x > lib/left.c
        git update-index --skip-worktree lib/right.c base/base.c; echo x > lib/right.c");
    assert_lists(&ws.tenon("changes --since HEAD"), "//lib:left //lib:right");
}

#[test]
fn a_tracked_package_under_an_ignore_rule_warns_until_either_fix_is_made() {
    let ws = Workspace::with("- { name: a, inputs: [build/link], command: 'true' }");
    ws.write(".gitignore", "build/");
    ws.targets("tools/build", "- { name: b, inputs: [in] }");
    ws.write("tools/build/vendor/Makefile", "all:");
    ws.sh("mkdir build; ln -s ../tools/build/in build/link; touch tools/build/in");
    ws.sh("git init -q; git add -f .; git commit -qm one; echo x > tools/build/in");
    for command in ["changes --since HEAD", "check"] {
        ws.tenon(command).assert_warnings(1).assert_says("tools/build/BUILD.yaml is tracked");
    }
    for (rule, labels) in [("!/tools/build", "//:a //tools/build:b"), ("/tools/build", "//:a")] {
        ws.write(".ignore", rule);
        assert_lists(ws.tenon("changes --since HEAD").assert_warnings(0), labels);
    }
}
#[test]
fn a_file_that_a_format_looked_for_affects_its_package_by_coming_or_going() {
    let ws = Workspace::new();
    ws.write("star/BUILD.star", "target(name = 'a', command = 'echo %d' % len(glob(['*.flag'])))");
    ws.write("pkl/BUILD.pkl", "amends \"@tenon/package.pkl\"\ntargets { new { name = \"a\"; command = read?(\"../opt\")?.text ?? \"true\" } }");
    ws.sh("touch opt; git init -q; git add .; git -c user.name=a -c user.email=a@example.com commit -qm one");
    ws.sh("touch star/new.flag; rm opt");
    assert_lists(&ws.tenon("changes --since HEAD"), "//pkl:a //star:a");
}
