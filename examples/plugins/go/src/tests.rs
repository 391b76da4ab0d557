use tenon_sdk::programs::Finished;
use tenon_sdk::testing::Host;

use super::Go;

const LISTING: &str = "\
x/app\tmain\t/ws/app\t/ws\tmain.go \t \tfmt x/lib\t \t
x/lib\tlib\t/ws/lib\t/ws\tlib.go \tlib_test.go \t\ttesting \t
";

#[test]
fn imports_become_dependencies_and_a_program_gets_a_binary() {
    let host = Host::new();
    host.set_variable("TENON_WORKSPACE_ROOT", "/ws");
    host.set_program("go", |arguments, _| {
        Finished::ok(if arguments.contains(&"-e") { LISTING } else { "x" })
    });
    let [app, lib] = &host.load::<Go>("").unwrap()[..] else { panic!("expected two members") };

    let build = &app.declarations["targets"][0];
    assert_eq!(build["dependencies"].to_string(), r#"["//lib:build"]"#);
    assert_eq!(build["bin_output"], "bin/main");
    assert_eq!(lib.declarations["targets"][1]["name"], "test");
    assert_eq!(lib.files, ["lib/lib.go", "lib/lib_test.go"]);
}

#[test]
fn what_go_complains_of_is_the_error() {
    let host = Host::new();
    host.set_program("go", |_, _| Finished::failed("go.mod:3: unknown directive"));
    assert_eq!(host.load::<Go>("").unwrap_err().message, "go.mod:3: unknown directive");
}
