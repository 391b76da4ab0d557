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

/// A package whose build drops the comments of `index.js`, and whose test loads the result.
fn npm_package(ws: &Workspace, name: &str, dependencies: &[&str], code: &str) {
    let dependencies: serde_json::Map<_, _> =
        dependencies.iter().map(|name| (format!("@shop/{name}"), "*".into())).collect();
    let manifest = serde_json::json!({
        "name": format!("@shop/{name}"),
        "version": "1.0.0",
        "main": "dist/index.js",
        "scripts": {
            "build": "mkdir -p dist && grep -v '^//' index.js > dist/index.js && node dist/index.js",
            "test": "node -e \"require('assert').ok(require('./dist'))\"",
        },
        "dependencies": dependencies,
    });
    ws.write(&format!("packages/{name}/package.json"), &format!("{manifest:#}"));
    ws.write(
        &format!("packages/{name}/index.js"),
        &format!("// A comment.\nmodule.exports = {code};\n"),
    );
}

#[test]
#[ignore = "needs a Wasm toolchain and npm"]
fn an_npm_workspace_builds_incrementally() {
    let [money, cart, app] =
        ["//packages/money:build", "//packages/cart:build", "//packages/app:build"];
    let mut ws = workspace_with("package-json");
    ws.set_env("npm_config_cache", ws.path("../npm").to_str().unwrap());
    ws.set_env("npm_config_offline", "true");
    ws.set_env("npm_config_update_notifier", "false");
    ws.write("package.json", r#"{"name": "shop", "private": true, "workspaces": ["packages/*"]}"#);
    npm_package(&ws, "money", &[], "(cents) => '$' + cents / 100");
    npm_package(&ws, "cart", &["money"], "require('@shop/money')(250)");
    npm_package(&ws, "app", &["cart", "money"], "'Total: ' + require('@shop/cart')");
    ws.sh("npm install --no-audit --no-fund");
    ws.tenon("plugin check package-json.wasm --sample packages/app/package.json").assert_success();
    let total = || ws.sh("node -p \"require('@shop/app')\"");

    ws.build("//...").assert_ran([money, cart, app]);
    assert_eq!(total(), "Total: $2.5\n");
    ws.build("//...").assert_ran([]);
    ws.tenon("test //...").assert_ran([
        "//packages/money:test",
        "//packages/cart:test",
        "//packages/app:test",
    ]);

    ws.replace("packages/app/index.js", "Total", "Sum");
    ws.tenon("bat //...").assert_ran([app, "//packages/app:test"]);
    ws.replace("packages/money/index.js", "A comment", "Another comment");
    ws.build("//...").assert_ran([money]);
    ws.replace("packages/money/index.js", "'$'", "'£'");
    ws.build("//...").assert_ran([money, cart, app]);

    ws.sh("rm -r packages/*/dist");
    ws.build("//...").assert_ran([]);
    assert_eq!(total(), "Sum: £2.5\n");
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
