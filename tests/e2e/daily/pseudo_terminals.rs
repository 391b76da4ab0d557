//! What a command sees when Tenon's own output is a terminal.

use crate::support::Workspace;

fn with_command(command: &str) -> Workspace {
    Workspace::with(&format!("- name: a\n  inputs: [BUILD.yaml]\n  command: |\n    {command}"))
}

#[test]
fn only_a_colour_terminal_is_passed_on_and_no_variable_differs() {
    let ws = with_command(
        "env | grep -v ^TERM= > ../env; if test -t 1 -a -t 2 -a ! -t 0; then echo tty; else echo pipe; fi",
    );
    assert!(ws.in_terminal("build --stream-logs").contains(" tty\r\n"));
    let with_terminal = ws.read("../env");
    ws.build("--force --stream-logs --color yes").assert_says(" pipe\n");
    assert_eq!(ws.read("../env"), with_terminal);
    assert!(ws.in_terminal("build --force --stream-logs --color no").contains(" pipe\r\n"));
}

#[test]
fn a_failure_keeps_its_colours_and_a_script_gets_none() {
    let ws = with_command(r"printf '1%%\r99%%\r\033[K\033[31mwrong\033[0m\n'; false");
    let shown = ws.in_terminal("build");
    assert!(shown.contains("  \x1b[31mwrong\x1b[0m") && !shown.contains("99%"), "{shown:?}");
    assert!(ws.in_terminal("logs a").contains("\x1b[31mwrong"));
    ws.tenon("logs a").assert_prints(["wrong"]);
}

#[test]
fn all_of_a_quick_and_long_output_arrives() {
    let ws = with_command("seq 50000");
    ws.in_terminal("build");
    assert_eq!(ws.tenon("logs a").stdout, ws.sh("seq 50000"));
}

#[test]
fn a_probe_or_a_prompt_finds_no_terminal_to_read() {
    let ws = with_command(
        "(stty echo < /dev/tty) 2> /dev/null || echo no tty; read a || echo no input; read a <&2 || echo no answer",
    );
    for colour in ["yes", "no"] {
        let shown = ws.in_terminal(&format!("build --force --stream-logs --color {colour}"));
        assert!(
            ["no tty", "no input", "no answer", "built"].iter().all(|it| shown.contains(it)),
            "{shown}"
        );
    }
    assert!(with_command("read a < /dev/tty").in_terminal("build").contains("`interactive: true`"));
}

#[test]
fn a_prompt_that_takes_no_answer_fails_instead_of_hanging() {
    let shown = with_command("until read a <&2; do echo again; done").in_terminal("build");
    assert!(shown.contains("kept waiting for input from the terminal"), "{shown}");
}

#[test]
#[ignore = "needs less and more"]
fn a_pager_shows_everything_and_ends() {
    for (command, last) in [
        ("git log", "the message"),
        ("seq 30 | less", "30"),
        ("seq 25000 | less", "25000"),
        ("seq 300 | more", "300"),
    ] {
        let ws = with_command(command);
        ws.sh(
            "git init -q; git config core.pager less; git commit -q --allow-empty -m 'the message'",
        );
        let shown = ws.in_terminal("build");
        assert!(shown.contains("built"), "{shown}");
        let log = ws.tenon("logs a");
        assert!(log.lines().iter().any(|line| line.trim() == last), "{log}");
    }
}

#[test]
fn an_interactive_target_has_the_real_one() {
    let ws = Workspace::with(
        "- { name: a, interactive: true, command: 'test -t 0; stty -echo < /dev/tty; touch ../done' }",
    );
    for command in ["build", "run"] {
        ws.in_terminal(&format!("{command} a"));
        ws.remove("../done");
    }
}
