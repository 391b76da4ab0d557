//! `BUCK` files: the rules that build, and asking about all the others.

use serde_json::json;

use crate::support::Workspace;

fn adopted(files: &[(&str, &str)]) -> Workspace {
    let ws = Workspace::empty_dir();
    ws.write(".buckconfig", "");
    files.iter().for_each(|(path, text)| ws.write(path, text));
    ws.sh("find . -name '*.sh' -exec chmod +x {} +");
    ws.tenon("init").assert_success().assert_says("Found .buckconfig");
    ws
}

fn libraries() -> Workspace {
    let libraries = r#"
cxx_library(name = "bar", srcs = ["bar.cpp", ":version"], exported_headers = ["App/bar.h"],
            deps = ["//base:base"], tests = ["//tests:chosen"], labels = ["core"])
genrule(name = "version", out = "version.cpp", cmd = "echo 1 > $OUT")
"#;
    let tests = r#"
java_test(name = "chosen", srcs = glob(["*.java"]))
java_test(name = "unlisted", deps = ["//foo:bar"])
"#;
    adopted(&[
        (".buckconfig", "[alias]\n  app = //foo:bar\n  both = app //base:base\n"),
        ("base/BUCK", "cxx_library(name = 'base', visibility = ['PUBLIC'])"),
        ("foo/BUCK", libraries),
        ("foo/bar.cpp", ""),
        ("foo/App/bar.h", ""),
        ("tests/BUCK", tests),
        ("tests/A.java", ""),
    ])
}

#[test]
fn any_rule_answers_queries_with_its_own_attributes() {
    let ws = libraries();
    let query = |text: &str| ws.tenon_with(&["query", text]);
    query("deps(app, 1)").assert_prints(["//base:base", "//foo:bar", "//foo:version"]);
    query("labels(deps, app)").assert_prints(["//base:base"]);
    query("labels(srcs, app)").assert_prints(["//foo:version", "foo/bar.cpp"]);
    query("inputs(app)").assert_prints(["foo/App/bar.h", "foo/bar.cpp"]);
    query("attrfilter(deps, //foo:version, //...)").assert_prints([]);
    query("attrfilter(labels, core, //...)").assert_prints(["//foo:bar"]);
    query("attrfilter(visibility, PUBLIC, //...)").assert_prints(["//base:base"]);
    query("testsof(both)").assert_prints(["//tests:chosen"]);
    query("buildfile(owner(foo/App/bar.h))").assert_prints(["foo/BUCK"]);
    ws.tenon("targets --type java_test").assert_prints(["//tests:chosen", "//tests:unlisted"]);
    ws.tenon("targets --type java_test --referenced-file foo/bar.cpp")
        .assert_prints(["//tests:unlisted"]);

    let chosen = ws.tenon("query deps(app) --output-attributes name exported_headers");
    let expected = json!({"exported_headers": ["App/bar.h"], "name": "bar"});
    assert_eq!(chosen.assert_warnings(0).json()["//foo:bar"], expected);
    let expected = json!([{
        "buck.base_path": "foo",
        "buck.direct_dependencies": [],
        "buck.type": "genrule",
        "cmd": "echo 1 > $OUT",
        "fully_qualified_name": "//foo:version",
        "name": "version",
        "out": "version.cpp",
    }]);
    assert_eq!(ws.tenon("targets //foo:version --json").json(), expected);
}

#[test]
fn a_rule_that_needs_a_toolchain_fails_alone_and_says_why() {
    let ws = libraries();
    ws.tenon("check").assert_success().assert_warnings(0);
    ws.build("//base: //foo:version")
        .assert_code(1)
        .assert_status("failed", ["//base:base"])
        .assert_says("Tenon cannot build this `cxx_library`");
    assert_eq!(ws.read("buck-out/gen/foo/version/version.cpp"), "1\n");
}

#[test]
fn aliases_follow_buckconfig_from_any_directory() {
    let ws = libraries();
    ws.tenon("-C tests targets --resolve-alias both").assert_prints(["//foo:bar", "//base:base"]);
    ws.write(".buckconfig.local", "[alias]\napp = //foo:version\ngone = //foo:gone");
    ws.build("app").assert_ran(["//foo:version"]);
    ws.tenon("query ap").assert_refused("did you mean `app`");
    ws.tenon("check").assert_refused("no target `gone`").assert_says(".buckconfig");
}

#[test]
fn a_workspace_that_has_not_turned_them_on_is_told_so() {
    let ws = Workspace::new();
    ws.write(".buckconfig", "");
    ws.write("app/BUCK", "genrule(name = 'app', out = 'a', cmd = 'touch $OUT')");
    for command in ["build", "build //app", "check"] {
        ws.tenon(command).assert_says("BUCK is not read; `tenon init` shows");
    }
    ws.tenon("init").assert_says("[plugins.starlark]\nfiles = [\"BUCK\", \".buckconfig\"]");
}

#[test]
fn shell_rules_build_and_follow_every_source() {
    let tools = r#"
sh_binary(name = "shout", main = "shout.sh", visibility = ["PUBLIC"])
sh_binary(name = "sign", main = "sign.sh", resources = ["data/author"], visibility = ["PUBLIC"])
"#;
    let site = r#"
load("//defs:page.bzl", "page")
export_file(name = "head.txt")
filegroup(name = "parts", srcs = glob(["parts/**"]) + [":head.txt"])
page("index", srcs = ["body.txt", ":head.txt"])
genrule(name = "tree", srcs = {"in/b": "body.txt"}, out = "tree",
        bash = "cp -R '$(location :parts)' $OUT && cp in/b \$(dirname $OUT)/tree && [[ -d $TMP ]]")
genrule(name = "tool", out = "t.sh", executable = True, cmd = "echo 'echo made' > $OUT")
sh_test(name = "checks", test = "check.sh", args = ["a b", "$(location :index)"], env = {"TOOL": "$(exe :tool)"})
"#;
    let page = r#"
def page(name, **more):
    native.genrule(name = name, out = name + ".html",
                   cmd = "{ cat $SRCS | $(exe //tools:shout); $(exe //tools:sign); } > $OUT", **more)
"#;
    let ws = adopted(&[
        ("defs/page.bzl", page),
        ("tools/BUCK", tools),
        ("tools/shout.sh", "#!/bin/sh\ntr a-z A-Z\n"),
        ("tools/sign.sh", "#!/bin/sh\ncat \"$BUCK_PROJECT_ROOT/tools/data/author\"\n"),
        ("tools/data/author", "me\n"),
        ("site/BUCK", site),
        ("site/head.txt", "head\n"),
        ("site/body.txt", "body\n"),
        ("site/parts/deep/it's here", "part\n"),
        (
            "site/check.sh",
            "#!/bin/sh\n[ \"$1\" = 'a b' ] && grep BODY \"$2\" && $TOOL && [ -d site ]\n",
        ),
    ]);
    ws.tenon("build-and-test --sandbox").assert_success().assert_warnings(0);
    ws.tenon("build-and-test").assert_success().assert_warnings(0);
    let (index, tree) = ("buck-out/gen/site/index/index.html", "buck-out/gen/site/tree/tree");
    ws.tenon("targets //site:index --show-output")
        .assert_prints([&format!("//site:index {index}")]);
    assert_eq!(ws.read(index), "BODY\nHEAD\nme\n");
    let files = ws.sh(&format!("cd {tree} && find . -type f | sort"));
    assert_eq!(files, "./b\n./head.txt\n./parts/deep/it's here\n");
    ws.tenon("run //tools:sign").assert_prints(["me"]);

    let before = ws.tree("buck-out/gen");
    ws.remove("buck-out");
    ws.build("").assert_ran([]);
    assert_eq!(ws.tree("buck-out/gen"), before);

    ws.write("tools/data/author", "you\n");
    ws.build("").assert_ran(["//site:index", "//tools:sign"]);
    ws.write("tools/shout.sh", "#!/bin/sh\ncat\n");
    ws.tenon("test").assert_status("failed", ["//site:checks"]);
    assert_eq!(ws.read(index), "body\nhead\nyou\n");
}

#[test]
fn what_a_genrule_asks_for_in_vain_fails_its_build_and_no_query() {
    let ws = adopted(&[(
        "BUCK",
        r#"
genrule(name = "a", out = "a", cmd = "echo $(classpath :b) > $OUT")
genrule(name = "b", out = "b", cmd = select({"DEFAULT": "touch $OUT"}))
genrule(name = "c", out = "c", cmd = "true")
"#,
    )]);
    ws.tenon("deps //:a").assert_prints(["//:b"]);
    ws.build(":b").assert_code(1).assert_says("it uses `select`");
    ws.build(":c").assert_code(1).assert_says("buck-out/gen/c/c");
    ws.replace("BUCK", r#"select({"DEFAULT": "touch $OUT"})"#, "'touch $OUT'");
    ws.build(":a").assert_code(1).assert_says("it uses `$(classpath ...)`");
}
