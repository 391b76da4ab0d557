//! The plugins in `examples/plugins`, each built apart from Tenon, checked, added and used.

use std::fs;

use super::compile;
use crate::support::{Workspace, repository};

fn workspace_with(example: &str) -> Workspace {
    let ws = Workspace::new();
    compile(&ws, &repository(&format!("examples/plugins/{example}")));
    ws.tenon(&format!("plugin add {example}.wasm --grant")).assert_success();
    ws
}

#[test]
fn a_useful_format_fits_in_forty_lines() {
    let source = fs::read_to_string(repository("examples/plugins/markdown/src/lib.rs")).unwrap();
    assert!(source.lines().count() <= 40);
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn a_page_of_markdown_builds() {
    let ws = workspace_with("markdown");
    ws.write(
        "TASKS.md",
        "## sort\n- inputs: `words`\n- outputs: `sorted`\n```sh\nsort words > sorted\n```\n",
    );
    ws.write("words", "pear\nfig\n");
    ws.tenon("plugin check markdown.wasm --sample TASKS.md").assert_success();
    ws.build("//:sort").assert_ran(["//:sort"]);
    ws.build("//:sort").assert_ran([]);
    assert_eq!(ws.read("sorted"), "fig\npear\n");
}

#[test]
#[ignore = "needs a Wasm toolchain and go"]
fn a_go_workspace_builds_only_what_an_edit_reaches() {
    let mut ws = workspace_with("go");
    ws.set_env("GOCACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/go"));
    ws.set_env("GOPROXY", "off");
    ws.write("go.work", "go 1.22\nuse (\n./app\n./lib\n)\n");
    ws.write("app/go.mod", "module example.com/app\ngo 1.22\n");
    ws.write(
        "app/main.go",
        "package main\nimport \"example.com/lib/greet\"\nfunc main() { println(greet.Word) }\n",
    );
    ws.write("lib/go.mod", "module example.com/lib\ngo 1.22\n");
    ws.write("lib/greet/greet.go", "package greet\nconst Word = \"hello\"\n");
    ws.write("lib/sum/sum.go", "package sum\nconst Two = \"2\"\n");
    ws.write(
        "lib/sum/sum_test.go",
        "package sum\nimport \"testing\"\nfunc TestTwo(t *testing.T) {}\n",
    );
    ws.tenon("list //...").assert_refused("not allowed to start `go`");
    ws.tenon("plugin check go.wasm --grant --sample go.work").assert_success();

    let [app, greet, sum] = ["//app:build", "//lib/greet:build", "//lib/sum:build"];
    ws.tenon("bat //...").assert_ran([app, greet, sum, "//lib/sum:test"]).assert_warnings(0);
    ws.tenon("bat //...").assert_ran([]);
    ws.replace("lib/greet/greet.go", "hello", "howdy");
    ws.tenon("bat //...").assert_ran([app, greet]);
    ws.tenon("run //app:build").assert_says("howdy");

    ws.write(
        "lib/greet/greet.go",
        "package greet\nimport \"example.com/lib/sum\"\nconst Word = sum.Two\n",
    );
    ws.build("//...").assert_ran([app, greet]);
    ws.replace("lib/sum/sum.go", "2", "two");
    ws.build("//...").assert_ran([app, greet, sum]);
}

#[test]
#[ignore = "needs jco, tsc, oxlint and just"]
fn a_format_in_javascript_runs_the_recipes_of_a_justfile() {
    let ws = Workspace::new();
    let (source, wit) = (repository("examples/plugins/justfile"), repository("wit"));
    ws.sh(&format!(
        "mkdir -p ../source/examples/plugins; cd ../source; cp -R '{}' .; cp -R '{}' examples/plugins
        cd examples/plugins/justfile; oxlint --deny-warnings *.js; npm test; npm run build
        cp justfile.wasm ../../../../checkout",
        wit.display(),
        source.display()
    ));
    ws.write("words", "pear\nfig\n");
    ws.write("justfile", "# inputs: words\n# outputs: sorted\nsort:\n  sort words > sorted\n\ncount: sort\n  wc -l < sorted > counted\n");
    ws.tenon("plugin check justfile.wasm --sample justfile").assert_success();
    ws.tenon("plugin add justfile.wasm").assert_success();

    ws.build("//...").assert_ran(["//:sort"]);
    ws.remove("sorted");
    ws.build("count").assert_ran(["//:count"]);
    assert_eq!((ws.read("sorted"), ws.read("counted").trim()), ("fig\npear\n".into(), "2"));
}

#[test]
#[ignore = "needs a Wasm toolchain, tar and python3"]
fn repacking_the_same_content_rebuilds_nothing_downstream() {
    let ws = workspace_with("archive");
    ws.tenon("plugin check archive.wasm").assert_code(1).assert_says("--sample");
    for (file, pack) in
        [("a.tar", "tar cf"), ("a.tgz", "tar czf"), ("a.zip", "python3 -m zipfile -c")]
    {
        let targets = format!(
            "
            - name: pack
              command: cp x y stage; cd stage; touch -t `cat ../time` x y; {pack} ../{file} `cat ../order`
              inputs: [x, y, time, order]
              outputs: ['archive::{file}']
            - {{name: use, command: cksum {file}, dependencies: [':pack']}}
            "
        );
        ws.targets("", &targets);
        ws.sh("mkdir -p stage; echo 1 > x; echo 2 > y; echo 202001010000 > time; echo x y > order");
        ws.build("//:use").assert_ran(["//:pack", "//:use"]);
        ws.tenon(&format!("plugin check archive.wasm --sample {file}")).assert_success();
        let first = ws.sh(&format!("cksum {file}"));

        ws.sh("echo 202402020000 > time; echo y x > order");
        ws.build("//:use").assert_ran(["//:pack"]);
        let second = ws.sh(&format!("cksum {file}"));
        assert_ne!(first, second);
        ws.remove(file);
        ws.build("//:use").assert_ran([]);
        assert_eq!(ws.sh(&format!("cksum {file}")), second);

        ws.write("y", "3\n");
        ws.build("//:use").assert_ran(["//:pack", "//:use"]);
    }
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn a_fetched_result_expires() {
    let ws = workspace_with("max-age");
    ws.tenon("plugin check max-age.wasm --grant").assert_code(1).assert_says("--argument");
    ws.tenon("plugin check max-age.wasm --grant --argument age=1h").assert_success();
    ws.targets(
        "",
        "
        - {name: fetch, command: cp ../rates rates, outputs: [rates], rebuild: {policy: max-age, age: 1day}}
        - {name: use, command: cat rates, dependencies: [':fetch']}
        ",
    );
    ws.write("../rates", "1.1");
    ws.build("//:use").assert_ran(["//:fetch", "//:use"]);
    ws.build("//:use").assert_ran([]).assert_reason("//:fetch", "newer than 1day");

    ws.replace("BUILD.yaml", "1day", "1ms");
    ws.build("//:use").assert_ran(["//:fetch"]);
    ws.write("../rates", "1.2");
    ws.build("//:use")
        .assert_ran(["//:fetch", "//:use"])
        .assert_reason("//:fetch", "older than 1ms");

    ws.replace("BUILD.yaml", "1ms", "soon");
    ws.build("//:use").assert_refused("`age` cannot be `soon`").assert_says("BUILD.yaml:2");
}

#[test]
#[ignore = "needs componentize-py"]
fn a_format_in_python_runs_only_the_tests_that_an_edit_reaches() {
    let ws = Workspace::new();
    let source = repository("examples/plugins/python-format");
    ws.sh(&format!(
        "cp -R '{}' ../source; cd ../source; python3 -m unittest; $TENON plugin wit > plugin.wit
        componentize-py -d plugin.wit -w format-plugin componentize app -o ../checkout/py.wasm",
        source.display()
    ));
    ws.tenon("plugin add py.wasm").assert_success();
    let test = "import unittest, MODULE\nclass T(unittest.TestCase):\n    def test(self): assert MODULE.X\n";
    for module in ["cart", "user"] {
        ws.write(&format!("shop/test_{module}.py"), &test.replace("MODULE", module));
        ws.write(&format!("shop/{module}.py"), "X = 1\n");
    }
    ws.tenon("plugin check py.wasm --sample shop/test_cart.py").assert_success();
    ws.tenon("test //...").assert_ran(["//shop:test_cart", "//shop:test_user"]);

    ws.write("shop/tax.py", "X = 2\n");
    ws.write("shop/cart.py", "from tax import X\n");
    ws.tenon("test //...").assert_ran(["//shop:test_cart"]);
    ws.write("shop/tax.py", "X = 3\n");
    ws.tenon("test //...").assert_ran(["//shop:test_cart"]);

    ws.write("shop/tax.py", "X = 3\ndef (\n");
    ws.tenon("test //...").assert_refused("shop/tax.py:2");
}
