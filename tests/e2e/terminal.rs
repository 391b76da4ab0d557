//! The live view, in a real terminal.

use crate::support::{Workspace, eventually};

/// A shell in an 80-column tmux of its own, which ends when this is dropped.
struct Terminal<'w>(&'w Workspace);

impl<'w> Terminal<'w> {
    fn open(ws: &'w Workspace) -> Self {
        let terminal = Self(ws);
        terminal.tmux("-f /dev/null new-session -d -x 80 -y 24 env PS1='ready> ' sh");
        terminal.wait_for("ready>");
        terminal
    }

    fn tmux(&self, arguments: &str) -> String {
        self.0.sh(&format!("tmux -u -S ../tmux {arguments}"))
    }

    fn wait_for(&self, text: &str) -> String {
        let mut screen = String::new();
        eventually(&format!("the screen shows {text:?}"), || {
            screen = self.tmux("capture-pane -p");
            screen.contains(text)
        });
        screen
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.0.program("tmux").args(["-S", "../tmux", "kill-server"]).status().ok();
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_live_view_shows_what_runs_and_leaves_nothing_behind() {
    let ws = Workspace::with(&format!(
        "
        - {{ name: broken, command: 'echo it broke; false' }}
        - {{ name: {}slow, command: sleep 600 }}
    ",
        "very-".repeat(20)
    ));
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON build -j2' Enter");
    terminal.wait_for("1/2, 1 failed");
    terminal.wait_for("very-slow\n");
    terminal.tmux("send-keys C-c");
    terminal.wait_for("Stopped 2 targets");
    terminal.tmux("send-keys 'echo status $?' Enter");
    let screen = terminal.wait_for("status 130");
    assert!(
        screen.contains("it broke") && !screen.contains("Building") && !screen.contains("very-"),
        "{screen}"
    );
}

#[test]
#[ignore = "needs tmux"]
fn the_terminal_is_as_it_was_however_a_build_ends() {
    for (ending, timeout) in [("kill -TERM $PPID", "1h"), ("kill -HUP $PPID", "1h"), (":", "2s")] {
        let command = format!("until test -e go; do sleep 0.1; done; {ending}; sleep 600");
        let ws =
            Workspace::with(&format!("- {{ name: t, command: '{command}', timeout: {timeout} }}"));
        let terminal = Terminal::open(&ws);
        terminal.tmux(
            "send-keys 'stty -g > before; $TENON build; stty -g > after; echo ended $?' Enter",
        );
        if ending != ":" {
            terminal.wait_for("Building");
        }
        ws.write("go", "");
        assert!(!terminal.wait_for("ended 0").contains("Building"), "{ending}");
        assert_eq!(ws.read("before"), ws.read("after"));
        assert_eq!(terminal.tmux("display-message -p '#{cursor_flag}#{wrap_flag}'"), "11\n");
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_build_that_is_slow_to_stop_says_how_to_hurry_it() {
    let ws = Workspace::with("- { name: deaf, command: trap '' INT TERM; touch deaf; sleep 600 }");
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON build' Enter");
    eventually("the command ignores signals", || ws.exists("deaf"));
    terminal.tmux("send-keys C-c");
    terminal.wait_for("Ctrl-C again");
    terminal.tmux("send-keys C-c");
    assert!(!terminal.wait_for("Stopped 1 target").contains("Ctrl-C again"));
}

#[test]
#[ignore = "needs tmux"]
fn the_live_view_erases_nothing_that_was_printed_while_it_was_suspended() {
    let ws = Workspace::with("- { name: slow, command: sleep 600 }");
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON build' Enter");
    terminal.wait_for("//:slow");
    terminal.tmux("send-keys C-z");
    terminal.wait_for("\nready>");
    terminal.tmux("send-keys 'seq 101 103; fg' Enter");
    eventually("it draws again", || {
        terminal.tmux("capture-pane -p").matches("Building").count() == 2
    });
    assert!(terminal.wait_for("//:slow").contains("101\n102\n103\n"));
    terminal.tmux("send-keys C-c");
    terminal.wait_for("Stopped 1 target");
}

#[test]
#[ignore = "needs tmux"]
fn a_build_in_the_background_draws_no_live_view() {
    let ws = Workspace::with(
        "
        - { name: first, command: sleep 1 }
        - { name: slow, command: sleep 600 }
    ",
    );
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON build -j2 &' Enter");
    let screen = terminal.wait_for("built //:first");
    assert!(!screen.contains("Building"), "{screen}");
    terminal.tmux("send-keys fg Enter");
    terminal.wait_for("Building");
    terminal.tmux("send-keys C-c");
    terminal.wait_for("Stopped 2 targets");
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_c_is_for_an_interactive_target_until_that_dies_of_it() {
    let ws = Workspace::with(
        r#"- { name: ask, interactive: true, command: 'trap "echo caught" INT; echo name?; read a || read a; trap - INT; echo "got $a"; sleep 600' }"#,
    );
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON build ask' Enter");
    terminal.wait_for("name?");
    terminal.tmux("send-keys C-c");
    terminal.wait_for("caught");
    terminal.tmux("send-keys me Enter");
    assert!(!terminal.wait_for("got me").contains("Building"));
    terminal.tmux("send-keys C-c");
    terminal.wait_for("Stopped 1 target");
}

#[test]
#[ignore = "needs tmux"]
fn servers_follow_a_resize_a_suspension_and_ctrl_c() {
    let command = r#"echo $$ > ../$TENON_TARGET_ID; trap "stty size <&2" WINCH; stty size <&2; while :; do sleep 0.05; done"#;
    let server = |name| {
        format!(
            "- {{ name: {name}, persistent: true, command: '{}' }}\n",
            command.replace("$TENON_TARGET_ID", name)
        )
    };
    let ws = Workspace::with(&["a", "b"].map(server).concat());
    let terminal = Terminal::open(&ws);
    terminal.tmux("send-keys '$TENON run a b' Enter");
    terminal.wait_for("//:a | 10000 73");
    terminal.wait_for("//:b | 10000 73");
    terminal.tmux("resize-window -x 100");
    terminal.wait_for("//:b | 10000 93");
    terminal.tmux("send-keys C-z");
    terminal.wait_for("\nready>");
    eventually("both are suspended", || {
        ["../a", "../b"].iter().all(|id| matches!(ws.process_state(id), Some('T' | 'D')))
    });
    terminal.tmux("send-keys fg Enter");
    eventually("both go on", || {
        ["../a", "../b"].iter().all(|id| ws.process_state(id) == Some('S'))
    });
    terminal.tmux("send-keys C-c");
    terminal.tmux("send-keys 'echo status $?' Enter");
    terminal.wait_for("status 130");
    assert!(!ws.is_alive("../a") && !ws.is_alive("../b"));
}
