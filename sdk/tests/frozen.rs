//! Plugins that were written for each release still compile, and work on the in-memory host.

#[path = "../../tests/fixtures/plugins/format.rs"]
mod format;
#[path = "../../tests/fixtures/plugins/output.rs"]
mod output;
#[path = "../../tests/fixtures/plugins/policy.rs"]
mod policy;

#[path = "../../tests/fixtures/plugins/1.1"]
mod v1_1 {
    pub mod format;
    pub mod output;
    pub mod policy;
    pub mod workspace_format;
}

use tenon_sdk::programs::Finished;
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

#[test]
fn those_for_1_1_play_their_roles() {
    let host = Host::new();
    host.set_program("echo", |_, _| Finished::ok("answer\n"));
    let package = host.parse::<v1_1::format::Asked>("a.asked", "question").unwrap();
    assert_eq!(package["targets"][0]["name"], "answer");

    let members = host.write("members.frozen", "app").load::<v1_1::workspace_format::Listed>("");
    assert_eq!(members.unwrap()[0].files, ["app/name", "app/notes"]);

    host.write("obj/a.o", "made")
        .output::<v1_1::output::Objects>("", "frozen::obj")
        .unwrap()
        .assert_round_trip();

    let verdict = host.decide::<v1_1::policy::Local>(&Rule::new("frozen"), &Target::default());
    assert_eq!(verdict.unwrap().action, Action::Run);
}
