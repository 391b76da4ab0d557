//! `unignored::`: the files that git would keep.

use crate::support::Workspace;

/// Builds until the result is remembered with its stat log, which takes settled timestamps.
fn settle(ws: &Workspace) {
    std::thread::sleep(std::time::Duration::from_millis(50));
    ws.build("//app:a").assert_success();
    ws.build("//app:a").assert_ran([]);
}

fn reading_sources() -> Workspace {
    let ws = Workspace::new();
    ws.targets("app", "- {name: a, command: 'true', inputs: ['unignored::.']}");
    ws.write(".gitignore", "*.log\ncache/\n");
    ws.sh("mkdir -p app/src/cache; touch app/src/main app/src/a.log app/src/cache/x app/src/cache/y; git init -q; git add -A");
    settle(&ws);
    ws
}

#[test]
fn ignored_files_are_left_out_and_untracked_ones_are_not() {
    let ws = reading_sources();
    ws.sh("echo 1 | tee app/src/a.log app/src/cache/x app/new.log; mkdir app/empty");
    ws.build("//app:a").assert_ran([]);
    ws.tenon("owners app/src/a.log").assert_prints([]);
    ws.write("app/src/.hidden", "");
    ws.build("//app:a").assert_reason("//app:a", "input app/src/.hidden was added");
}

#[test]
fn a_change_to_any_rule_is_noticed() {
    let ws = reading_sources();
    for (change, reason) in [
        ("echo '!a.log' > app/src/.gitignore", "input app/src/.gitignore was added, and 1 more"),
        ("echo '*.log' > .gitignore", "input app/src/cache/x was added, and 1 more"),
        ("echo y > .git/info/exclude", "input app/src/cache/y was removed"),
    ] {
        ws.sh(change);
        ws.build("//app:a").assert_reason("//app:a", reason);
        settle(&ws);
    }
}

#[test]
fn a_tracked_file_counts_though_a_rule_covers_it() {
    let ws = reading_sources();
    ws.sh("git add -f app/src/cache/x");
    ws.build("//app:a").assert_reason("//app:a", "input app/src/cache/x was added");
    settle(&ws);
    ws.write("app/src/cache/y", "1");
    ws.build("//app:a").assert_ran([]);
    ws.write("app/src/cache/x", "1");
    ws.build("//app:a").assert_ran(["//app:a"]);
}

#[test]
fn an_output_can_leave_alone_what_is_not_ignored() {
    let ws = Workspace::with(
        "- {name: a, command: cp lib/a.ts lib/a.js, inputs: ['unignored::lib'], outputs: ['glob::lib/**', '!unignored::lib']}",
    );
    ws.write(".gitignore", "*.js\n");
    for (version, ran) in [("1", 1), ("2", 1), ("1", 0)] {
        ws.write("lib/a.ts", version);
        assert_eq!(ws.build("a").assert_warnings(0).with_status("built").len(), ran);
        assert_eq!([ws.read("lib/a.ts"), ws.read("lib/a.js")], [version; 2]);
    }
}
