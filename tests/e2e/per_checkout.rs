//! Installs: the `perCheckout` policy, and `after`.

use crate::support::Workspace;

const INSTALL: &str = "- {name: install, command: mkdir -p modules; cp lock modules/version; grep -v bad lock, inputs: [lock], rebuild: perCheckout, outputs: ['dir::modules']}";

fn installed(targets: &str) -> Workspace {
    let ws = Workspace::with(targets);
    ws.write(".gitignore", "modules\n");
    ws.write("lock", "first lock");
    ws.build("install").assert_ran(["//:install"]);
    ws
}

#[test]
fn only_the_last_success_in_this_checkout_counts() {
    let ws = installed(INSTALL);
    ws.build("install").assert_ran([]);
    ws.second_checkout().build("install").assert_ran(["//:install"]);
    for (lock, code) in [("second", 0), ("first lock", 0), ("bad", 1), ("first lock", 0)] {
        ws.write("lock", lock);
        ws.build("install").assert_code(code);
        assert_eq!(ws.read("modules/version"), lock);
    }
}

#[test]
fn nothing_is_stored_even_by_a_forced_run() {
    let ws = installed(INSTALL);
    ws.tenon("taint install").assert_success();
    ws.build("install").assert_ran(["//:install"]);
    assert_eq!(
        ws.sh(&format!(
            "grep -rlx 'first lock' '{}' --exclude-dir=logs | grep -v log || true",
            ws.store.display()
        )),
        ""
    );
    ws.remove("modules");
    ws.build("install").assert_ran(["//:install"]);
}

#[test]
fn a_changed_output_is_left_unless_it_is_to_be_verified() {
    let ws = installed(INSTALL);
    ws.write("modules/cache", "");
    ws.build("install").assert_ran([]);
    ws.build("install").assert_ran([]);
    ws.replace("BUILD.yaml", "perCheckout", "{policy: perCheckout, verify: true}");
    ws.write("modules/version", "other");
    ws.build("install")
        .assert_ran(["//:install"])
        .assert_reason("//:install", "output modules changed");
}

#[test]
fn what_a_target_comes_after_is_built_first_and_stays_out_of_its_key() {
    let app = "- {name: app, command: cp modules/version out, inputs: [source], outputs: [out], after: [':install']}";
    let ws = installed(&format!("{INSTALL}\n{app}"));
    ws.write("source", "");
    ws.remove("modules");
    ws.build("app").assert_ran(["//:install", "//:app"]);
    ws.sh("git init -q; git add -A; git commit -qm first");

    ws.write("lock", "second");
    ws.build("app").assert_ran(["//:install"]);
    ws.tenon("deps app").assert_prints(["//:install"]);
    ws.tenon("changes --since HEAD --dependents transitive").assert_prints(["//:install"]);
    ws.write("lock", "bad");
    ws.build("app").assert_status("blocked", ["//:app"]);

    ws.replace("BUILD.yaml", "inputs: [lock]", "after: [':app']");
    ws.build("app").assert_refused("dependency cycle");
}
