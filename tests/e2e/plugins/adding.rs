//! `tenon plugin add`.

use super::{NEEDY_GRANTS, probe, with_plugin, with_probes};

#[test]
fn it_shows_the_plugin_and_keeps_the_comments() {
    let ws = with_probes();
    let before = "# Ours.\nnum_workers   = 2  # Two.\n\n[alias]\nall = '//:a'\n\n# The end.\n";
    ws.write("tenon.toml", before);
    let added = ws.tenon("plugin add ./replacer.wasm");
    assert!(added.assert_success().stdout.contains("replaces  file, on-changed, yaml"), "{added}");
    let after = format!("{before}\n[plugins.replacer]\npath = \"replacer.wasm\"\n");
    assert_eq!(ws.read("tenon.toml"), after);

    ws.tenon("plugin add replacer.wasm").assert_success();
    assert_eq!(ws.read("tenon.toml"), after);
}

#[test]
fn every_way_of_writing_the_table_is_extended() {
    let ws = with_probes();
    for before in [
        "plugins = { hostile = { path = 'hostile.wasm' } }\n",
        "plugins.hostile.path = 'hostile.wasm'\n# The end.",
        "[plugins]\nhostile = { path = 'hostile.wasm' }\n",
        "[plugins.hostile]\npath = 'hostile.wasm'\n[alias]\n# all = '//:a'\n",
        "\u{FEFF}[plugins.hostile]\r\npath = 'hostile.wasm'\r\n",
    ] {
        ws.write("tenon.toml", before);
        ws.tenon("plugin add needy.wasm --grant").assert_success();
        let (list, after) = (ws.tenon("plugin list --json").json(), ws.read("tenon.toml"));
        assert_eq!([&list[0]["name"], &list[1]["name"]], ["hostile", "needy"], "{after}");
        assert_eq!(after.contains("\r\n"), before.contains("\r\n"));
        assert_eq!(after.contains('#'), before.contains('#'));
    }
}

#[test]
fn the_path_is_written_from_the_root() {
    let ws = with_probes();
    ws.write_bytes("tools/deep/p.wasm", &probe("hostile"));
    ws.tenon("-C tools plugin add deep/p.wasm --name mine").assert_success();
    assert_eq!(ws.read("tenon.toml"), "[plugins.mine]\npath = \"tools/deep/p.wasm\"\n");

    ws.write_bytes("../p.wasm", &probe("replacer"));
    ws.tenon("plugin add ../p.wasm").assert_success().assert_says("outside the workspace");
    ws.tenon("plugin list").assert_success();
}

#[test]
fn nothing_is_granted_without_the_flag() {
    let ws = with_probes();
    let refusal = ws.tenon("plugin add needy.wasm");
    refusal.assert_refused("run `tee`").assert_says("starts with `NEEDY_`").assert_says("--grant");
    assert_eq!(ws.read("tenon.toml"), "");

    ws.tenon("plugin add needy.wasm --grant").assert_success();
    assert_eq!(
        ws.read("tenon.toml"),
        format!("[plugins.needy]\npath = \"needy.wasm\"\n{NEEDY_GRANTS}\n")
    );
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `script`, for a terminal"]
fn it_prompts_for_grants_on_a_terminal() {
    let ws = with_probes();
    for (answer, is_added) in [("", false), ("no", false), ("y", true)] {
        let add = "script -qec '$TENON plugin add needy.wasm' /dev/null";
        let screen = ws.sh(&format!("echo {answer} | {add} || true"));
        assert!(screen.contains("Grant this? [y/N]"), "{screen}");
        assert_eq!(ws.read("tenon.toml").contains(NEEDY_GRANTS), is_added);
    }
}

#[test]
fn it_adds_a_missing_grant_to_an_existing_table() {
    let ws = with_plugin("needy", "settings = { a = 1 } # Ours.");
    ws.tenon("plugin add needy.wasm --grant").assert_success();
    assert!(ws.read("tenon.toml").contains("settings = { a = 1 } # Ours."));
    ws.tenon("plugin list").assert_success();
    // There is now nothing new to agree to.
    ws.tenon("plugin add needy.wasm").assert_success();
}

#[test]
fn another_component_does_not_inherit_grants_with_a_name() {
    let ws = with_plugin("needy", NEEDY_GRANTS);
    ws.write_bytes("newer.wasm", &probe("needy"));
    ws.tenon("plugin add newer.wasm").assert_refused("--grant");
    ws.tenon("plugin add hostile.wasm --name needy").assert_success();
    assert!(!ws.read("tenon.toml").contains("allow"));
}

#[test]
fn a_mistake_changes_nothing() {
    let ws = with_plugin("replacer", "");
    let before = ws.read("tenon.toml");
    for (arguments, message) in [
        ("replacer.wasm --name second", "the plugins `replacer` and `second` both provide"),
        ("absent.wasm", "cannot read absent.wasm"),
        (&format!("hostile.wasm --sha256 {}", "0".repeat(64)), "pins a URL"),
    ] {
        ws.tenon(&format!("plugin add {arguments}")).assert_refused(message);
        assert_eq!(ws.read("tenon.toml"), before);
    }
}

#[test]
fn remove_takes_out_one_table_even_if_its_plugin_does_not_load() {
    let ws = with_probes();
    let kept = "[plugins.hostile]\npath = 'hostile.wasm' # Mine.\n";
    ws.write("tenon.toml", &format!("# About us.\n[plugins.gone]\npath = 'gone.wasm'\n[plugins.gone.settings]\na = 1\n{kept}"));
    ws.tenon("plugin update gone").assert_refused("has no `url`");
    ws.tenon("plugin remove gone").assert_success();
    assert_eq!(ws.read("tenon.toml"), format!("# About us.\n{kept}"));
    ws.tenon("plugin remove yaml").assert_refused("`enabled = false`");
}
