//! The recipes, with the real tools: each builds, is cached, and runs again for just the right edits.

use super::{blocks, page, write_listing};
use crate::support::Workspace;

/// A workspace with the page's files, each of which starts with a comment that gives its path.
fn recipes() -> Workspace {
    let (ws, page) = (Workspace::new(), page("recipes"));
    for file in [blocks(&page, "make"), blocks(&page, "yaml")].concat() {
        write_listing(&ws, &file);
    }
    ws
}

#[test]
fn c_with_make() {
    const COMPILER: &str = "//c:compiler";
    let mut ws = recipes();
    ws.write("c/lib/add.h", "int add(int, int);\n#define FIRST 1\n");
    ws.write("c/lib/add.c", "int add(int a, int b) { return a + b; }\n");
    ws.write(
        "c/app/main.c",
        r#"
        #include <stdio.h>
        #include "../lib/add.h"
        int main(void) { printf("%d\n", add(FIRST, 2)); }
    "#,
    );
    ws.tenon("bat c").assert_success().assert_silent_on("warning");
    assert!(!ws.exists("c/lib/add.o"));
    ws.sh("rm c/lib/libadd.a c/app/app");
    ws.tenon("bat c").assert_ran([COMPILER]);

    // The archive comes out the same, so only the group brings this to the program.
    ws.replace("c/lib/add.h", "FIRST 1", "FIRST 5");
    ws.tenon("run c/app").assert_prints(["7"]);
    ws.set_env("CFLAGS", "-Dadd=sum");
    ws.tenon("run c/app").assert_prints(["7"]);
    assert!(ws.sh("cat c/lib/libadd.a").contains("sum"));
}

#[test]
#[ignore = "needs npm"]
fn a_generator_beside_an_npm_workspace() {
    let mut ws = recipes();
    ws.set_env("npm_config_offline", "true");
    ws.write(".gitignore", "node_modules\ndist\n/web/**/words.txt\n");
    ws.write("web/package.json", r#"{"private": true, "workspaces": ["packages/*"]}"#);
    ws.write(
        "web/packages/site/package.json",
        r#"{"name": "site", "scripts": {"build": "mkdir -p dist; cp words.txt dist/page"}}"#,
    );
    ws.write("data/words.txt", "pear\nfig\n");
    ws.remove("tenon.toml");
    ws.tenon("init").assert_success();

    ws.build("web").assert_success().assert_silent_on("warning");
    ws.build("web").assert_ran([]);
    ws.write("data/words.txt", "pear\napple\n");
    ws.build("web").assert_success();
    assert_eq!(ws.read("web/packages/site/dist/page"), "apple\npear\n");
}

#[test]
#[ignore = "needs pip, which downloads pytest and setuptools"]
fn a_python_package() {
    let ws = recipes();
    ws.write("py/pyproject.toml", "[project]\nname = 'tally'\nversion = '1.0'\n");
    ws.write("py/requirements.txt", "pytest==8.3.5\n");
    ws.write("py/src/tally/__init__.py", "count = len\n");
    ws.write("py/src/tally/old.py", "");
    ws.write("py/tests/test_a.py", "import tally\ndef test_two(): assert tally.count('ab') == 2\n");
    ws.tenon("bat py").assert_ran(["//py:packages", "//py:unit_test", "//py:wheel"]);
    let plan = ws.tenon("bat py --dry-run");
    plan.assert_prints([]).assert_says("0 would be restored").assert_silent_on("warning");

    ws.remove("py/src/tally/old.py");
    ws.remove("py/.packages");
    ws.tenon("bat py").assert_ran(["//py:unit_test", "//py:wheel"]);
    let wheel = ws.sh("python3 -m zipfile -l py/dist/*.whl");
    assert!(wheel.contains("tally/__init__.py") && !wheel.contains("old.py"), "{wheel}");
    ws.tenon("test py -- -k absent").assert_code(1).assert_says("1 deselected");
}
