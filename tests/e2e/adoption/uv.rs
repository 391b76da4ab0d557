//! uv workspaces.

use super::repository;

#[test]
#[ignore = "needs uv and its index"]
fn each_checkout_tests_its_own_code_and_an_upgrade_reruns_only_its_users() {
    let [app, lib] = ["//app:test", "//lib:test"];
    let ws = repository();
    let project = |name: &str, dependencies: &str| {
        format!(
            "[project]\nname = '{name}'\nversion = '1'\nrequires-python = '>=3.11'\ndependencies = [{dependencies}]\n[build-system]\nrequires = ['hatchling']\nbuild-backend = 'hatchling.build'\n"
        )
    };
    ws.write("pyproject.toml", "[dependency-groups]\ndev = ['pytest']\n[tool.uv]\nworkspace.members = ['app', 'lib']\nsources.my-lib.workspace = true\n");
    ws.write("lib/pyproject.toml", &project("My_Lib", ""));
    ws.write("lib/src/my_lib/__init__.py", "WORD = 'hello'\n");
    ws.write("lib/tests/test_lib.py", "import my_lib\ndef test(): assert my_lib.WORD\n");
    ws.write("app/pyproject.toml", &project("app", "'my-lib', 'six==1.15.0'"));
    ws.write("app/src/app/__init__.py", "from my_lib import WORD\n");
    ws.write("app/tests/test_app.py", "import app, six\ndef test(): assert app.WORD == 'hello'\n");
    ws.sh("uv lock");
    ws.tenon("init").assert_success();

    ws.tenon("bat")
        .assert_ran(["//:sync", app, lib, "//app:wheel", "//lib:wheel"])
        .assert_warnings(0);
    ws.remove("app/dist");
    ws.tenon("bat").assert_ran([]);
    assert_eq!(ws.sh("ls app/dist"), "app-1-py3-none-any.whl\n");

    ws.replace("app/pyproject.toml", "1.15.0", "1.16.0");
    ws.sh("uv lock");
    ws.tenon("test").assert_ran(["//:sync", app]);
    ws.remove(".venv");
    ws.tenon("test").assert_ran(["//:sync"]);

    // A copy, whose `.venv` still leads to the original's code.
    let mut second = ws.second_checkout();
    second.set_env("VIRTUAL_ENV", ws.path(".venv").to_str().unwrap());
    second.replace("lib/src/my_lib/__init__.py", "hello", "howdy");
    second.tenon("test").assert_status("failed", [app]).assert_says("howdy");
    ws.tenon("test").assert_ran([]);
}
