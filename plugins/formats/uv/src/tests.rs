//! uv workspaces, loaded by the in-memory host.

use tenon_sdk::testing::Host;

use super::Uv;
use crate::projects::normalized_name;

#[test]
fn names_are_compared_as_python_does() {
    assert_eq!(
        ["My_Lib[extra]>=2", " a.-b ; python_version"].map(normalized_name),
        ["my-lib", "a-b"]
    );
}

#[test]
fn a_member_gets_only_the_targets_that_it_has_the_means_for() {
    let host = Host::new();
    host.write("pyproject.toml", "tool.uv.workspace = {members = ['*'], exclude = ['c']}");
    host.write("a/pyproject.toml", "project.name = 'a'").write("a/tests/test_a.py", "");
    host.write("b/pyproject.toml", "project.name = 'b'\n[build-system]")
        .write("c/pyproject.toml", "project.name = 'c'");
    let members = host.load::<Uv>("").unwrap();
    let targets = Vec::from_iter(members.iter().flat_map(|it| it.declarations["targets"].items()));
    assert_eq!(
        Vec::from_iter(targets.iter().filter_map(|it| it["name"].as_str())),
        ["sync", "test", "wheel"]
    );
    assert!(targets[1]["command"].as_str().unwrap().contains("-m unittest discover -s tests"));
}
