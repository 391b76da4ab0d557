//! Changes that start no round.

use super::{COPY, Watch, save};
use crate::support::Workspace;

#[test]
fn outputs_reads_and_other_files_start_nothing() {
    let ws = Workspace::with(
        r#"
        - { name: make, inputs: [in], outputs: ["dir::made"], command: mkdir -p made; cp in made }
        - name: use
          dependencies: [":make"]
          inputs: ["made/*", "*.tmp"]
          outputs: [out]
          command: cp made/in out.tmp; mv out.tmp out; date > junk
        "#,
    );
    ws.write("in", "one");
    let watch = Watch::start(&ws, "");
    ws.sh("cat in out; touch in; echo > notes; mkdir more; echo > more/notes");
    watch.after(|| save(&ws, "in", "two"));
    watch.after(|| save(&ws, "in", "three"));
    assert_eq!(ws.read("out"), "three");
    assert_eq!(watch.reasons(), ["in", "in"]);
}

#[test]
fn a_command_that_writes_its_own_inputs_does_not_loop() {
    for self_write in ["echo $$ >> log", "mktemp junk.XXXXXX", "echo $$ >> old"] {
        let ws = Workspace::with(&format!(
            "- {{ name: t, inputs: ['*'], outputs: [out], command: 'cp in out; {self_write}' }}"
        ));
        ws.sh("echo one > in; echo > old");
        let watch = Watch::start(&ws, "");
        assert!(watch.0.stderr().contains("changes in every round"), "{}", watch.0.stderr());
        let printed = watch.after(|| save(&ws, "in", "two"));
        assert_eq!(printed.matches(" changed\n").count(), 1, "{printed}");
        assert_eq!(ws.read("out"), "two");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn only_directories_that_matter_are_watched() {
    use std::os::unix::fs::MetadataExt;

    let ws = Workspace::with(&COPY.replace("[in]", "[in, 'vendor/used/**']"));
    ws.write(".gitignore", "vendor\n");
    ws.sh("echo > in; mkdir -p .git/objects node_modules/a vendor/used/b vendor/unused src");
    let watch = Watch::start(&ws, "");
    let table = ws.sh(&format!("cat /proc/{}/fdinfo/* 2>/dev/null || :", watch.0.id()));
    let watches: Vec<_> = table.lines().filter(|line| line.starts_with("inotify")).collect();
    let expected = ["", "src", "vendor", "vendor/used", "vendor/used/b"];
    assert_eq!(watches.len(), expected.len(), "{table}");
    for directory in expected {
        let inode = format!(" ino:{:x} ", ws.path(directory).metadata().unwrap().ino());
        assert!(watches.iter().any(|line| line.contains(&inode)), "{directory} is not watched");
    }
}
