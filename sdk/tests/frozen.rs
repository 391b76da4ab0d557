//! Plugins that were written for the first release still compile, and work on the in-memory host.

#[path = "../../tests/fixtures/plugins/format.rs"]
mod format;
#[path = "../../tests/fixtures/plugins/output.rs"]
mod output;
#[path = "../../tests/fixtures/plugins/policy.rs"]
mod policy;

use tenon_sdk::testing::{Host, Target};
use tenon_sdk::{Action, Rule};

#[test]
fn the_format_parses() {
    let host = Host::new();
    let package = host.write("app/notes", "").parse::<format::Survey>("app/BUILD.frozen", "notes");
    assert_eq!(package.unwrap()["targets"][0]["name"], "survey");
}

#[test]
fn the_kind_restores() {
    let host = Host::new();
    host.write("dist/bin/tool", "made").chmod("dist/bin", 0o700).make_link("dist/latest", "bin");
    host.output::<output::Tree>("", "frozen::dist").unwrap().assert_round_trip();
}

#[test]
fn the_policy_decides() {
    let verdict = Host::new().decide::<policy::Witness>(&Rule::new("frozen"), &Target::default());
    assert_eq!(verdict.unwrap().action, Action::Run);
}
