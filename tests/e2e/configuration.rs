//! The root file, profiles, variables and flags.

use crate::support::Workspace;

/// The value of `$V` in a command.
fn value_of_v(ws: &Workspace, flags: &str) -> String {
    ws.build(flags).assert_success();
    ws.read("../seen")
}

fn printing_v(root_file: &str) -> Workspace {
    let ws = Workspace::empty_dir();
    ws.write(root_file, "");
    ws.targets(
        "",
        r#"- { name: t, tags: [no-cache], command: 'printf %s "${V-unset}" > ../seen' }"#,
    );
    ws
}

#[test]
fn only_help_and_the_like_work_outside_a_workspace() {
    let ws = Workspace::empty_dir();
    ws.build("").assert_refused("tenon init");
    for command in [
        "help",
        "--help",
        "version",
        "--version",
        "completion zsh",
        "schema build",
        "clean --expunge",
    ] {
        ws.tenon(command).assert_success();
    }
}

#[test]
fn later_sources_of_variables_win() {
    let mut ws = printing_v("grog.toml");
    ws.set_env("V", "inherited");
    assert_eq!(value_of_v(&ws, ""), "inherited");
    ws.write("grog.toml", "environment_variables_file = 'vars.env'");
    ws.build("").assert_refused("vars.env does not exist").assert_says("grog.toml:1");
    ws.write_bytes("vars.env", b"\xEF\xBB\xBFexport A='from'\r\nV=\"$A file\"\r\n");
    assert_eq!(value_of_v(&ws, ""), "from file");
    ws.write(
        "grog.toml",
        "environment_variables_file = 'vars.env'\n[environment_variables]\nV = 1.10",
    );
    assert_eq!(value_of_v(&ws, ""), "1.10");
    ws.replace("BUILD.yaml", "name: t", "name: t, environment_variables: { V: $own }");
    assert_eq!(value_of_v(&ws, ""), "$own");
}

#[test]
fn a_profile_replaces_the_base_file() {
    for stem in ["tenon", "grog"] {
        let mut ws = printing_v(&format!("{stem}.toml"));
        ws.write(&format!("{stem}.toml"), "environment_variables.V = 'base'");
        ws.write(&format!("{stem}.ci.toml"), "environment_variables.V = 'ci'");
        ws.write(&format!("{stem}.empty.toml"), "");
        assert_eq!(value_of_v(&ws, "--profile missing"), "base");
        for ci in ["1", "true"] {
            ws.set_env("CI", ci);
            assert_eq!(value_of_v(&ws, ""), "ci");
        }
        ws.set_env("GROG_PROFILE", "empty");
        assert_eq!(value_of_v(&ws, ""), "unset");
        assert_eq!(value_of_v(&ws, "--profile ci"), "ci");
    }
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let mut ws = Workspace::new();
    let platform = |ws: &Workspace, flags: &str| {
        let info = ws.tenon(&format!("info {flags}"));
        info.assert_success()
            .lines()
            .iter()
            .find_map(|line| line.strip_prefix("platform "))
            .unwrap()
            .trim()
            .to_owned()
    };
    ws.write("tenon.toml", "os = 'file'\narch = 'file'");
    assert_eq!(platform(&ws, ""), "file/file");
    ws.set_env("GROG_OS", "grog");
    assert_eq!(platform(&ws, ""), "grog/file");
    ws.set_env("TENON_OS", "tenon");
    assert_eq!(platform(&ws, ""), "tenon/file");
    assert_eq!(platform(&ws, "--platform flag/flag"), "flag/flag");
    ws.set_env("GROG_NUM_WORKERS", "many");
    ws.tenon("info").assert_refused("GROG_NUM_WORKERS");
}

#[test]
fn the_root_key_moves_the_store() {
    let mut ws = printing_v("grog.toml");
    ws.set_env("TENON_ROOT", "");
    ws.write("grog.toml", "root = '../moved'");
    ws.build("").assert_success();
    assert!(ws.exists("../moved/v1") && !ws.exists("../store"));
}

#[test]
fn required_versions_are_checked() {
    let ws = Workspace::new();
    ws.write("tenon.toml", "requires_grog = '>=0.40.0 <0.46.0'\nrequires_tenon = '>=0.1'");
    ws.tenon("check").assert_success();
    ws.write("tenon.toml", "\n\nrequires_grog = '>0.45.0'");
    ws.tenon("check").assert_refused("requires Grog `>0.45.0`");
    ws.write("tenon.toml", "requires_tenon = '>=99'");
    ws.tenon("check").assert_refused("requires Tenon").assert_says("tenon.toml:1");
}

#[test]
fn every_tuning_key_of_grog_is_accepted() {
    let ws = printing_v("grog.toml");
    ws.write(
        "grog.toml",
        r#"
        num_workers = 2
        num_io_workers = 32
        num_async_writers = 6
        async_cache_writes = false
        hash_algorithm = "sha256"
        log_output_path = "stdout"
        debug_completion = false
        disable_tea = true
        disable_progress_tracker = true
        [traces]
        enabled = false
        backend = "s3"
        [oci]
        backend = "registry"
        registry = "localhost:1"
        [docker]
        backend = "tarball"
    "#,
    );
    ws.build("--disable-tea --disable-progress-tracker --async-cache-writes=true")
        .assert_success()
        .assert_silent_on("warning");
    ws.tenon("traces list --limit 3").assert_refused("--trace");
}

#[test]
fn a_misspelt_key_is_an_error_or_for_grog_a_warning() {
    let ws = printing_v("grog.toml");
    ws.write("grog.toml", "# first\nfailfast = true");
    ws.build("").assert_success().assert_says("did you mean `fail_fast`?");
    ws.sh("cp grog.toml tenon.toml");
    ws.build("").assert_refused("tenon.toml:2");
    ws.write("tenon.toml", "load_outputs = 'minimum'");
    ws.build("").assert_refused("did you mean `minimal`?");
}

#[test]
fn verbosity_and_colour_can_be_chosen() {
    let mut ws = Workspace::with(
        "- { name: b, inputs: [missing], command: 'true' }\n- { name: a, dependencies: [':b'], command: 'true' }",
    );
    ws.write("tenon.toml", "disable_non_deterministic_logging = true");
    ws.build("").assert_says("   built //:a\n   built //:b\nFinished 2 targets: 2 built\n");
    ws.build("").assert_silent_on("//:a");
    for flag in ["-v", "-vv", "--debug", "--log-level=trace", "--output-mode=detailed"] {
        ws.build(flag).assert_says("cached //:a");
    }
    ws.build("--log-level warn").assert_says("warning").assert_silent_on("Finished");
    assert_eq!(ws.build("--log-level error").stderr, "");
    ws.build("--color yes").assert_says("\x1b[");
    ws.set_env("CLICOLOR_FORCE", "1");
    ws.set_env("NO_COLOR", "1");
    ws.build("").assert_silent_on("\x1b[");
}

#[test]
fn the_root_file_may_be_saved_in_any_unicode_encoding() {
    let ws = printing_v("tenon.toml");
    let text = "\u{FEFF}[environment_variables]\r\nV = 'größe'\r\n";
    for bytes in [text.into(), text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()] {
        ws.write_bytes("tenon.toml", &bytes);
        assert_eq!(value_of_v(&ws, ""), "größe");
    }
    ws.write_bytes("tenon.toml", b"# gr\xF6\xDFe\nenvironment_variables.V = 'gr\xF6\xDFe'");
    ws.build("").assert_refused("tenon.toml:2").assert_says("save the file as UTF-8");
}

#[test]
fn what_was_pasted_from_a_web_page_is_pointed_out() {
    let ws = Workspace::new();
    for (text, cause) in [
        ("num_workers =\u{A0}2", "U+00A0"),
        ("color = “no”", "curly quote"),
        ("```toml\ncolor = 'no'\n```", "Markdown fence"),
    ] {
        ws.write("tenon.toml", text);
        ws.tenon("info").assert_refused("tenon.toml:1").assert_says(cause);
    }
}

#[test]
fn a_mistake_in_the_environment_file_shows_no_value() {
    let ws = printing_v("tenon.toml");
    ws.write("tenon.toml", "environment_variables_file = 'vars.env'");
    for line in [&b"V=\"sesame"[..], b"V='sesame' --x=1", b"V=sesame\xE9", b"sesame"] {
        ws.write_bytes("vars.env", &[b"A=1\n", line].concat());
        ws.build("").assert_refused("vars.env:2").assert_silent_on("sesame");
    }
}

#[test]
fn empty_text_means_the_default() {
    let mut ws = printing_v("grog.toml");
    ws.set_env("TENON_ROOT", "");
    ws.set_env("HOME", ws.path("../home").to_str().unwrap());
    ws.set_env("XDG_CACHE_HOME", ws.path("../home/cache").to_str().unwrap());
    let info_without_sizes = || ws.sh("$TENON info > ../info; sed 's/ (.*//' ../info");
    let usual = info_without_sizes();
    let keys = "root os arch platform log_level color load_outputs environment_variables_file";
    ws.write("grog.toml", &format!("{} = ''", keys.replace(' ', " = ''\n")));
    assert_eq!(info_without_sizes(), usual);
}

#[test]
fn the_store_cannot_be_the_workspace() {
    let mut ws = Workspace::new();
    ws.write("plugins/mine", "");
    ws.set_env("TENON_ROOT", ".");
    ws.tenon("clean --expunge").assert_refused("cannot be the workspace itself");
    assert!(ws.exists("plugins/mine"));
}

#[test]
fn variables_reach_the_keys_of_grogs_buckets() {
    let mut ws = Workspace::grog();
    ws.write("grog.toml", "[cache]\nbackend = 's3'\ns3 = { bucket = 'file', prefix = 'kept' }");
    ws.set_env("GROG_CACHE_S3_BUCKET", "variable");
    assert!(ws.tenon("info").assert_success().stdout.contains("s3://variable/kept"));
}

#[test]
fn a_key_or_flag_with_no_effect_warns() {
    let ws = printing_v("tenon.toml");
    ws.build("--remote-jobs 2").assert_success().assert_says("--remote-jobs has no effect");
    let directory = format!("cache.remote = 'file://{}'", ws.path("../shared").display());
    for (key, value, remote) in [
        ("cache.required", "true", ""),
        ("execution.required", "true", ""),
        ("cache.instance", "'main'", directory.as_str()),
        ("cache.headers", "'team=blue'", directory.as_str()),
    ] {
        ws.write("tenon.toml", &format!("{key} = {value}\n{remote}"));
        ws.build("").assert_success().assert_says(&format!("`{key}` has no effect"));
    }
    ws.write("tenon.toml", "cache = { remote = 'off', required = true }");
    ws.build("").assert_success().assert_silent_on("warning");
}
