//! Components that jco makes.

use crate::support::Workspace;

const FORMAT: &str = r#"
    export const about = {
      describe: () => ({
        name: "script-js", version: "1", summary: "", needs: [],
        provides: [{ sort: "file", name: "BUILD.js" }],
      }),
    };
    export const format = {
      parse(path, text) {
        if (text === "fetch") fetch("http://127.0.0.1:1/");
        const node = (tag, val) => ({ value: { tag, val }, line: 1 });
        const field = (name, value) => node("fields", [{ name, line: 1, value }]);
        return [node("text", text), field("name", 0), node("items", new Uint32Array([1])), field("targets", 2)];
      },
    };
"#;

#[test]
#[ignore = "needs jco"]
fn a_component_with_default_settings_loads_and_has_no_network() {
    let mut ws = Workspace::new();
    ws.set_env("TENON_PLUGIN_CACHE", ws.root.with_file_name("compiled").to_str().unwrap());
    ws.write("app.js", FORMAT);
    ws.sh("$TENON plugin wit > plugin.wit; jco componentize app.js --wit plugin.wit -n format-plugin -o app.wasm");
    ws.tenon("plugin add app.wasm").assert_success().assert_says("compiling app.wasm");
    ws.write("BUILD.js", "hello");
    ws.tenon("list").assert_prints(["//:hello"]);
    ws.write("BUILD.js", "fetch");
    ws.tenon("list").assert_refused("plugins have no network");
}

#[test]
#[ignore = "needs jco"]
fn a_component_with_the_async_abi_is_refused_with_the_cure() {
    let ws = Workspace::new();
    ws.write("app.js", FORMAT);
    ws.sh("$TENON plugin wit > plugin.wit; jco componentize app.js --wit plugin.wit -n format-plugin --backend qjs -o app.wasm");
    ws.tenon("plugin add app.wasm").assert_refused("--backend-qjs-disable-async");
}
