//! The in-memory host refuses what Tenon would, so that a plugin which passes its tests also works.

use std::io::{Read, Seek, SeekFrom};

use tenon_sdk::testing::{Host, Target};
use tenon_sdk::{
    Claim, Declaration, Output, OutputKind, Policy, Result, Rule, Snapshot, Verdict, blobs, disk,
    workspace,
};

/// A kind that makes the mistake named after the `#` in its id.
struct Careless;

impl OutputKind for Careless {
    const KINDS: &[&str] = &["careless"];

    fn claim(declaration: &Declaration) -> Result<Claim> {
        Ok(Claim::Path(if declaration.id.ends_with("#claim") { "src" } else { "out" }.into()))
    }

    fn capture(output: &Output) -> Result<Option<Snapshot>> {
        match output.id.as_str() {
            "out#peek" => drop(disk::inspect("outer")?),
            "out#climb" => drop(disk::inspect("out/../src")?),
            "out#write" => disk::append("out", b"!")?,
            "out#chmod" => disk::set_mode("out", 0o600)?,
            _ => {}
        }
        // It forgets to list the blob.
        Ok(Some(Snapshot { manifest: blobs::store("out")?.into(), ..Snapshot::default() }))
    }

    fn matches(_: &Output, _: &Snapshot) -> Result<bool> {
        Ok(false)
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        if output.id == "out#tunnel" {
            disk::make_link("out", "src")?;
            disk::append("out/main.c", b"!")?;
        }
        blobs::place(&[str::from_utf8(&snapshot.manifest)?], "out", 0o644)
    }
}

impl Policy for Careless {
    const NAMES: &[&str] = &["careless"];

    fn decide(_: &Rule) -> Result<Verdict> {
        disk::stat("VERSION").map(|_| Verdict::run("curious"))
    }
}

fn complaint_about(id: &str) -> String {
    let host = Host::new();
    let output = host.write("out", "built").output::<Careless>("", &format!("careless::{id}"));
    let restored = output.and_then(|output| output.restore(&output.capture()?.unwrap()));
    restored.unwrap_err().message
}

#[test]
fn a_kind_is_confined_to_its_claim() {
    assert_eq!(complaint_about("out#claim"), "`careless::out#claim` cannot claim `src`");
    assert_eq!(complaint_about("out#peek"), "`outer` is outside what the output claims");
    assert_eq!(complaint_about("out#climb"), "`out/../src` is outside what the output claims");
    assert_eq!(
        complaint_about("out#tunnel"),
        "`out/main.c` is below `out`, which is not a directory"
    );
}

#[test]
fn capturing_changes_nothing() {
    for id in ["out#write", "out#chmod"] {
        assert_eq!(complaint_about(id), "`out` can be changed only during `clear` and `restore`");
    }
}

#[test]
fn a_blob_that_is_not_listed_is_lost() {
    assert_eq!(complaint_about("out"), format!("no blob {}", blobs::digest(b"built")));
}

#[test]
#[should_panic = "are for an output kind"]
fn another_roles_import_is_a_trap() {
    _ = Host::new().decide::<Careless>(&Rule::new("careless"), &Target::default());
}

#[test]
fn a_format_sees_the_workspace_and_no_more() {
    let host = Host::new();
    host.write("app/a.c", "\u{feff}one\r\n").write("app/src/b.c", "").write("app/tmp/c.c", "");
    assert_eq!(workspace::read_text("app/src/../a.c"), Ok(Some("one\n".into())));
    assert_eq!(workspace::list_directory("app").unwrap(), ["a.c", "src/", "tmp/"]);
    assert_eq!(workspace::glob("app", &["*.c"]).unwrap(), ["a.c"]);
    assert_eq!(workspace::glob("app", &["./**/*.c", "!tmp"]).unwrap(), ["a.c", "src/b.c"]);
    assert!(workspace::read("app/../../secret").is_err() && workspace::read("/secret").is_err());
}

#[test]
fn a_reader_seeks_and_reads_like_a_file() {
    Host::new().write("digits", "0123456789");
    let mut reader = disk::Reader::new("digits");
    let mut tail = String::new();
    reader.seek(SeekFrom::End(-3)).unwrap();
    reader.read_to_string(&mut tail).unwrap();
    assert_eq!(tail, "789");
    assert!(reader.seek(SeekFrom::Current(-11)).is_err());
}
