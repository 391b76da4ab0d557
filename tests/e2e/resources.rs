//! Services that start for the commands that need them.

use crate::support::Workspace;

const STACK: &str = r#"
    - { name: a, dependencies: [':db'], command: 'echo "a $URL $PORT ${NET-}" >> ../events' }
    - { name: b, dependencies: [':a', ':database'], command: 'echo "b $PORT" >> ../events' }
    - { name: indirect, dependencies: [':b'], command: 'test -z "${PORT-}"' }
    aliases: [{ name: database, actual: ':db' }]
    resources:
      - { name: net, up: echo net up >> ../events, down: echo net down >> ../events, exports: { NET: inner } }
      - name: db
        dependencies: [':net']
        exports: { URL: fixed, PORT: 0 }
        up: |
          echo "db up $NET $GROG_RESOURCE ${#GROG_RESOURCE_ID}" >> ../events
          printf '# chosen now\n\nPORT=5432\n' >> "$GROG_RESOURCE_EXPORTS_FILE"
        ready: 'echo "db probed $PORT" >> ../events; test -e ../second || { touch ../second; false; }'
        down: echo "db down $PORT" >> ../events
"#;

#[test]
fn a_resource_starts_once_and_only_for_a_command_that_runs() {
    let ws = Workspace::with(STACK);
    ws.build("").assert_ran(["//:a", "//:b", "//:indirect"]);
    let events = "net up\ndb up inner //:db 12\ndb probed 5432\ndb probed 5432\na fixed 5432 \nb 5432\ndb down 5432\nnet down\n";
    assert_eq!(ws.read("../events"), events);
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("../events"), events);
}

#[test]
fn its_definition_is_in_its_dependents_keys() {
    let ws = Workspace::with(STACK);
    ws.build(":a").assert_success();
    ws.replace("BUILD.yaml", "NET: inner", "NET: other");
    ws.build(":a").assert_reason("//:a", "dependency //:db changed");
}

#[test]
fn a_failed_start_fails_its_dependents_and_is_still_stopped() {
    for (fields, says) in [
        ("up: 'echo no port; false'", "no port"),
        ("up: 'echo nonsense > $TENON_RESOURCE_EXPORTS_FILE'", "line 1 of its exports file"),
        ("up: 'true', ready: 'false', timeout: 1s", "timed out after 1s"),
    ] {
        let ws = Workspace::with(&format!(
            "
            - {{ name: t, dependencies: [':r'], command: 'true' }}
            resources: [{{ name: r, {fields}, down: touch ../down }}]
        "
        ));
        ws.build("")
            .assert_code(1)
            .assert_status("failed", ["//:t"])
            .assert_says(says)
            .assert_says("//:r");
        assert!(ws.exists("../down"));
    }
}

#[test]
fn what_up_leaves_running_may_go_on_printing_and_a_failed_down_only_warns() {
    let ws = Workspace::with("
        - { name: t, dependencies: [':r'], command: 'touch ../asked; until test -e ../answered; do sleep 0.01; done', timeout: 1m }
        resources:
          - name: r
            up: (until test -e ../asked; do sleep 0.01; done; echo serving; touch ../answered) &
            down: 'false'
    ");
    ws.build("")
        .assert_success()
        .assert_says("warning: `down` of the resource //:r exited with status 1");
    ws.tenon("logs :r").assert_prints(["serving"]);
}

#[test]
fn what_it_depends_on_is_in_its_dependents_keys() {
    let ws = Workspace::with(
        "
        - { name: schema, inputs: [schema.sql] }
        - { name: t, dependencies: [':db'], command: 'true' }
        resources: [{ name: db, dependencies: [':schema'], up: 'true' }]
    ",
    );
    for content in ["A", "B"] {
        ws.write("schema.sql", content);
        ws.build("").assert_ran(["//:schema", "//:t"]);
    }
}

#[test]
fn any_signal_that_would_end_tenon_takes_resources_down() {
    use rustix::process::Signal;

    let ws = Workspace::with(
        "
        - { name: a, dependencies: [':db'], command: 'ulimit -c 0; touch started; sleep 600' }
        resources: [{ name: db, up: touch up, down: rm up started }]",
    );
    for signal in [Signal::QUIT, Signal::USR1, Signal::ALARM] {
        let build = ws.start("build");
        crate::support::eventually("it has started", || ws.exists("started"));
        build.signal(signal);
        build.finish().assert_code(128 + signal.as_raw());
        assert!(!ws.exists("up"));
    }
}
