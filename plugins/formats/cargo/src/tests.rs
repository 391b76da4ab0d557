//! Cargo workspaces, loaded by the in-memory host.

use tenon_sdk::Value;
use tenon_sdk::testing::Host;

use super::Cargo;

fn builds(host: &Host) -> Vec<Value> {
    host.load::<Cargo>("").unwrap().iter().map(|it| it.declarations["targets"][0].clone()).collect()
}

#[test]
fn an_upgrade_changes_only_its_users_fingerprints() {
    let [old, new] = ["1.0.0", "1.0.1"].map(|version| {
        let host = Host::new();
        host.write("Cargo.toml", "workspace.members = ['a', 'b']");
        host.write("a/Cargo.toml", "package.name = 'a'")
            .write("b/Cargo.toml", "package.name = 'b'");
        let package = |name: &str, more: &str| format!("[[package]]\nname = '{name}'\n{more}\n");
        let packages = [
            package("a", "version = '0.0.0'\ndependencies = ['x']"),
            package("b", "version = '0.0.0'"),
            package(
                "x",
                &format!("version = '{version}'\nsource = 'registry+https://example.com/index'"),
            ),
        ];
        let builds =
            builds(host.write("Cargo.lock", format!("version = 4\n{}", packages.concat())));
        assert_eq!(host.warnings(), []);
        builds
    });
    assert!(old[0] != new[0] && old[1] == new[1]);
}

#[test]
fn the_binaries_are_those_that_cargo_would_build() {
    let host = Host::new();
    let listed = "[[bin]]\nname = 'named'\npath = 'src/bin/file.rs'\n[[bin]]\nname = 'gated'\nrequired-features = ['off']";
    host.write("Cargo.toml", format!("[package]\nname = 'app'\n{listed}"));
    ["main.rs", "bin/file.rs", "bin/gated.rs", "bin/nested/main.rs"]
        .iter()
        .for_each(|it| _ = host.write(&format!("src/{it}"), ""));
    let build = &builds(&host)[0];
    assert_eq!(build["bin_output"], "target/tenon/app/app");
    assert_eq!(
        build["outputs"].to_string(),
        r#"["target/tenon/app/named", "target/tenon/app/nested"]"#
    );
}

#[test]
fn a_dependency_outside_the_workspace_turns_caching_off() {
    let host = Host::new();
    host.write("Cargo.toml", "package.name = 'app'\ndependencies.x.path = '../x'");
    assert!(builds(&host)[0]["tags"].items().iter().any(|tag| *tag == "no-cache"));
    assert!(host.warnings()[0].message.contains("`../x` is outside the workspace"));
}
