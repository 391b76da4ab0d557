//! Small things in which Tenon does as Grog, its libraries and git do.

use crate::support::Workspace;

#[test]
fn a_test_without_a_command_stops_only_its_own_build_and_check() {
    let ws = Workspace::with(
        "
        - { name: lib, inputs: [tenon.toml], command: 'true' }
        - { name: lib_test, dependencies: [':lib'] }",
    );
    ws.tenon("rdeps :lib").assert_prints(["//:lib_test"]);
    ws.build("").assert_ran(["//:lib"]);
    for command in ["test", "check"] {
        ws.tenon(command).assert_refused("has no command").assert_says("BUILD.yaml:3");
    }
}

#[test]
fn under_grog_minimal_loads_only_direct_dependencies() {
    for (ws, loads_indirect) in [(Workspace::grog(), false), (Workspace::new(), true)] {
        ws.targets(
            "",
            "
            - { name: a, inputs: [a.in], command: cp a.in a.out, outputs: [a.out] }
            - { name: b, dependencies: [':a'], command: cp a.out b.out, outputs: [b.out] }
            - { name: c, dependencies: [':b'], inputs: [c.in], command: cp b.out c.out, outputs: [c.out] }",
        );
        ws.sh("echo 1 > a.in; echo 1 > c.in; $TENON build; rm *.out; echo 2 > c.in");
        ws.build("--load-outputs=minimal").assert_ran(["//:c"]).assert_warnings(0);
        assert_eq!((ws.read("c.out"), ws.exists("a.out")), ("1\n".into(), loads_indirect));
    }
}

#[test]
fn a_target_with_nothing_but_checks_is_built_when_they_first_pass() {
    let ws = Workspace::grog();
    ws.targets("", "- { name: tool, output_checks: [{ command: test -e ../tool }] }");
    ws.build("").assert_status("failed", ["//:tool"]);
    ws.write("../tool", "");
    ws.build("").assert_ran(["//:tool"]).assert_says("1 built");
    ws.build("").assert_ran([]);
}

#[test]
fn a_backslash_escapes_anywhere_in_a_glob() {
    let ws = Workspace::new();
    ws.sh(r"touch 'a]' 'b}' c- 'd\e'");
    for (glob, file) in
        [(r"a\]", "a]"), (r"b\}", "b}"), (r"a[\]x]", "a]"), (r"c[\-x]", "c-"), (r"d\e", r"d\e")]
    {
        ws.targets("", &format!("- {{ name: t, inputs: ['{glob}'] }}"));
        ws.tenon("query inputs(//:t)").assert_prints([file]);
    }
}

#[test]
fn braces_in_an_ignore_file_hide_no_other_package() {
    let ws = Workspace::new();
    ws.write(".gitignore", "{lib,tmp}\n{{name}}\n");
    ["lib", "{{name}}"].iter().for_each(|package| ws.targets(package, "- name: t"));
    ws.tenon("list //...").assert_prints(["//lib:t"]).assert_warnings(0);
}

#[test]
fn ignore_files_cover_what_they_do_for_git() {
    let ws = Workspace::with("- { name: t, inputs: ['unignored::files'] }");
    ws.sh(r"git init -q; mkdir -p files/sub/deep; cd files; touch a b '{a,b}' 1 x1 'c ' ']' sub/d sub/deep/e");
    for rules in [
        "{a,b}",
        "[[:digit:]]",
        "c\\ \na ",
        "[]]\n[!a-z]1",
        "a\\",
        "sub/\n!sub/d",
        "sub/**/e\nx**",
        "*\n!*/\n!d",
    ] {
        ws.write("files/.gitignore", rules);
        let kept = ws.sh("git ls-files -oz --exclude-standard files | tr '\\0' '\\n' | sort");
        assert_eq!(ws.tenon("query inputs(:t)").lines(), Vec::from_iter(kept.lines()), "{rules}");
    }
}
