//! Finding packages, selecting targets, and mistakes in the graph.

use crate::support::Workspace;

fn tree() -> Workspace {
    let ws = Workspace::with("- name: top");
    ws.targets("a", "- name: a\n- name: x\n- name: out/file.o");
    ws.targets("a/b", "- name: b\n- name: x\n- name: all");
    ws.targets("ab", "- name: x");
    ws
}

#[test]
fn every_pattern_selects_what_it_should() {
    let ws = tree();
    let whole_a = "//a:a //a:out/file.o //a:x";
    for (arguments, labels) in [
        ("//a/b:x", "//a/b:x"),
        ("//a/b", "//a/b:b"),
        ("//a:", whole_a),
        ("//a:all", whole_a),
        ("//a:...", whole_a),
        ("//a/b:all", "//a/b:all"),
        ("//a/b/...", "//a/b:all //a/b:b //a/b:x"),
        ("//a/...:x", "//a/b:x //a:x"),
        ("//...:x //a:x", "//a/b:x //a:x //ab:x"),
        ("", "//:top"),
        ("top a/b", "//:top //a/b:b"),
        ("-C a", whole_a),
        ("-C a :x b:x ../ab:x", "//a/b:x //a:x //ab:x"),
        ("-C a ...:x out/file.o", "//a/b:x //a:out/file.o //a:x"),
    ] {
        assert_eq!(
            ws.tenon(&format!("list {arguments}")).assert_success().lines().join(" "),
            labels,
            "{arguments}"
        );
    }
}

#[test]
fn a_build_defaults_to_here_and_below() {
    tree().build("-C a/b").assert_ran(["//a/b:all", "//a/b:b", "//a/b:x"]);
}

#[test]
fn a_pattern_that_matches_nothing_is_an_error_even_among_others() {
    let ws = tree();
    ws.build("//a:x //a/...:nothing").assert_refused("nothing matches //a/...:nothing");
    ws.build("//nowhere/...").assert_refused("no such directory");
    ws.build("//a:z").assert_refused("no target `z` in //a");
    ws.build("//a/c:all").assert_refused("no package //a/c");
    ws.build("//aa/b:b").assert_refused("did you mean `//a/b:b`?");
}

#[test]
fn an_alias_of_the_configuration_comes_before_a_target() {
    let ws = tree();
    ws.write("tenon.toml", "[alias]\ntop = '//a'\nboth = ['top', '//ab:x']\nround = 'round'");
    ws.build("both").assert_ran(["//a:a", "//ab:x"]);
    ws.build("round").assert_refused("circle").assert_says("tenon.toml:4");
}

#[test]
fn a_broken_file_stops_only_what_needs_it() {
    let ws = tree();
    ws.write("ab/BUILD.yaml", "targets: [");
    ws.targets("c", "- nmae: x");
    ws.build("//a/...").assert_success();
    ws.build("").assert_refused("ab/BUILD.yaml");
    ws.tenon("check").assert_refused("ab/BUILD.yaml").assert_says("c/BUILD.yaml:2");
}

#[test]
fn a_cycle_shows_its_path() {
    let ws = Workspace::with("- { name: in, dependencies: ['//a:x'] }");
    ws.targets("a", "- { name: x, dependencies: ['//b:y'] }\n- { name: z, dependencies: [x] }");
    ws.targets("b", "- { name: y, dependencies: ['//a:z'] }");
    ws.build(":in")
        .assert_refused("dependency cycle: //a:x -> //b:y -> //a:z -> //a:x")
        .assert_says("a/BUILD.yaml:2");
    Workspace::with("- { name: t, dependencies: [':t'] }").build("").assert_refused("//:t -> //:t");
    Workspace::with("  []\naliases: [{ name: a, actual: ':b' }, { name: b, actual: ':a' }]")
        .build("")
        .assert_refused("//:a -> //:b -> //:a");
}

#[test]
fn a_missing_dependency_suggests_the_nearest() {
    let outcome = Workspace::with("- name: library\n- { name: app, dependencies: [':libary'] }")
        .build(":app");
    assert_eq!(
        outcome.assert_code(2).stderr,
        "error: //:app depends on //:libary: there is no target `libary` in //\n  \
           --> BUILD.yaml:3\n   \
           3 | - { name: app, dependencies: [':libary'] }\n\
         hint: did you mean `//:library`?\n"
    );
    Workspace::with("- { name: t, dependencies: ['//a/...'] }")
        .build("")
        .assert_refused("not the label of one target");
}

#[test]
fn files_of_one_directory_merge_and_share_a_namespace() {
    let ws = Workspace::with("- { name: a, deps: [b] }");
    ws.write("BUILD.json", r#"{"targets": [{"name": "b"}]}"#);
    ws.build(":a").assert_ran(["//:a", "//:b"]);
    ws.write("BUILD.yml", "aliases: [{ name: b, actual: ':a' }]");
    ws.build(":a")
        .assert_refused("//:b is declared twice")
        .assert_says("BUILD.yml:1")
        .assert_says("BUILD.json:1");
}

#[test]
fn hidden_ignored_and_linked_directories_hold_no_packages() {
    let ws = Workspace::new();
    for package in
        ["seen", "seen/skipped", "seen/kept", ".hidden", "ignored", "excluded", "module", "nested"]
    {
        ws.targets(package, "- name: t");
    }
    ws.write(".gitignore", "/ignored/\nkept");
    ws.write("seen/.ignore", "skipped\n!kept");
    ws.write(".git/info/exclude", "excluded");
    ws.write(".gitmodules", "[submodule \"m\"]\n\tpath = module\n");
    ws.sh("ln -s seen linked; touch nested/grog.toml");
    ws.tenon("list //...").assert_prints(["//nested:t", "//seen/kept:t", "//seen:t"]);
    for package in [".hidden", "ignored", "linked", "seen/skipped"] {
        ws.build(&format!("//{package}:t")).assert_refused("hidden, ignored");
    }
    ws.write("tenon.toml", "include_hidden = true");
    ws.tenon("list //.hidden/...").assert_prints(["//.hidden:t"]);
}

#[test]
fn a_nested_workspaces_packages_are_not_in_the_outer_one() {
    let ws = Workspace::with("- { name: t, inputs: ['**/*.c'], command: 'true' }");
    ws.write("inner/tenon.toml", "");
    ws.targets("inner/a", "- { name: a, dependencies: ['//b'] }");
    ws.targets("inner/b", "- name: b");
    ws.build("").assert_ran(["//:t"]);
    ws.build("//inner/a").assert_refused("below another tenon.toml");
    ws.tenon("-C inner list //...").assert_prints(["//a:a", "//b:b"]);
    ws.write("inner/a/read.c", "");
    ws.build("").assert_ran(["//:t"]);
}

#[test]
fn an_argument_that_is_not_a_label_gets_a_specific_hint() {
    let ws = Workspace::new();
    ws.targets("c/lib", "- name: lib\n- name: tests");
    ws.targets("c/app", "- { name: app, dependencies: [../lib] }");
    ws.write("c/app/main.c", "");
    ws.build("c/app/main.c").assert_refused("`tenon owners c/app/main.c`");
    ws.build("clean").assert_refused("`clean` is no alias, no target here and no directory");
    ws.build("c/app").assert_refused("write `//c/lib`");
    ws.tenon("test //c/lib:tests").assert_refused("a test's name ends in `test`");
}

#[test]
fn tags_select_but_dependencies_come_regardless() {
    let ws = Workspace::with(
        "
        - { name: a, tags: [x], dependencies: [':c'] }
        - { name: b, tags: [x, slow] }
        - { name: c, tags: [slow] }
        - { name: d, tags: [y] }
        - { name: e }
    ",
    );
    ws.build("--tag x,y --exclude-tag slow").assert_ran(["//:a", "//:c", "//:d"]);
    ws.tenon("list --tag slow --tag y").assert_prints(["//:b", "//:c", "//:d"]);
    ws.build("--tag x --exclude-tag x").assert_refused("both required and excluded");
    ws.build("--tag none").assert_refused("no target is selected");
}

#[test]
fn platforms_in_both_spellings() {
    let ws = Workspace::with(
        "
        - { name: inherits }
        - { name: anywhere, platforms: [] }
        - { name: old, platform: { os: [plan9], arch: [] } }
        - { name: tagged, platforms: [gpu] }
        default_platforms: [plan9/mips]
    ",
    );
    ws.write(
        "BUILD.json",
        r#"{"default_platform": {"arch": ["vax"]}, "targets": [{"name": "json"}]}"#,
    );
    ws.tenon("list").assert_prints(["//:anywhere"]);
    ws.tenon("list --platform plan9/mips").assert_prints(["//:anywhere", "//:inherits", "//:old"]);
    ws.tenon("list --platform plan9/vax --platform-tag gpu").assert_prints([
        "//:anywhere",
        "//:json",
        "//:old",
        "//:tagged",
    ]);
    assert_eq!(ws.build("-a").with_status("built").len(), 5);
    ws.build(":old :anywhere").assert_success().assert_says("skipped: //:old is for plan9");
    ws.build("-a --platform a/b").assert_refused("exclude each other");
    ws.targets("p", "- { name: t, dependencies: ['//:old'] }");
    ws.build("//p:t").assert_refused("//p:t depends on //:old, which is for plan9");
}

#[test]
fn an_alias_is_filtered_as_what_it_stands_for() {
    let ws = Workspace::with(
        "
        - { name: plain }
        - { name: unit_test, command: 'true' }
        - { name: foreign, platforms: [plan9/mips] }
        aliases: [{ name: unit, actual: ':unit_test' }, { name: other, actual: ':foreign' }]
    ",
    );
    ws.build("").assert_ran(["//:plain"]);
    ws.tenon("test :unit").assert_ran(["//:unit_test"]);
}
