//! An output survives capture, clear, restore and compare, on nothing but the blobs that it listed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::fixture::{Fixture, subject};
use super::report::{Report, ensure, survives};
use crate::base::error::Locate;
use crate::base::{Context, Error, Result, path};
use crate::graph::Selector;
use crate::plugin::{Keep, OutputKind};
use crate::store::{Blobs, Encoding, Snapshot, Store, disk};

/// Not the root, where a kind that confuses an output's `id` with its `place` would pass.
const PACKAGE: &str = "package";

pub fn check(
    fixture: &Fixture,
    samples: &[&PathBuf],
    declared: Option<&str>,
    report: &mut Report,
) -> Result<()> {
    let declared = declared.and_then(|output| output.split_once("::"));
    let kinds = fixture.description.kinds.iter();
    for kind in kinds.filter(|kind| declared.is_none_or(|(only, _)| only == *kind)) {
        let check = KindCheck { fixture, kind, id: declared.map(|(_, id)| id) };
        if samples.is_empty() {
            check.run(&stock_samples(fixture)?, report)?;
        }
        samples.iter().try_for_each(|sample| check.run(&[sample.to_path_buf()], report))?;
    }
    Ok(())
}

/// A text file and a directory, one of which suits most kinds.
fn stock_samples(fixture: &Fixture) -> Result<Vec<PathBuf>> {
    let [file, directory] =
        [fixture.directory()?.join("sample"), fixture.directory()?.join("sample")];
    for path in [&file, &directory.join("first"), &directory.join("nested/second")] {
        disk::write_atomically(path, b"a sample\nof two lines\n")?;
    }
    Ok(vec![file, directory])
}

struct KindCheck<'a> {
    fixture: &'a Fixture<'a>,
    kind: &'a str,
    /// If the user gave one.
    id: Option<&'a str>,
}

impl KindCheck<'_> {
    /// Uses the first of `samples` that the kind can capture. They all have the same name.
    fn run(&self, samples: &[PathBuf], report: &mut Report) -> Result<()> {
        let name = path::from_os(samples[0].file_name().unwrap_or("sample".as_ref()));
        let (kind, id) = (self.kind, self.id.unwrap_or(&name));
        let title = |what: &str| format!("kind {kind}::{id}: {what}");
        let workspace = self.fixture.open(self.fixture.directory()?)?;
        fs::create_dir(workspace.files.absolute(PACKAGE))?;
        let plugin = subject(&workspace);

        let output = plugin
            .declare(kind, id, PACKAGE, &workspace.packages.evaluator.recorder())
            .and_then(|output| {
                let claim = &output.claim;
                ensure(
                    claim.path().is_some() || self.id.is_some(),
                    "it is not a path, so no sample can be made",
                )?;
                ensure(
                    output.has_patterns()
                        || claim.path().is_none_or(|it| !path::contains(it, PACKAGE)),
                    "it claims its whole package",
                )?;
                Ok(output)
            });
        let output =
            output.map_err(|error| error.hint(format!("declare one with `--output {kind}::ID`")));
        let Some(output) = report.note(title("is claimed"), output) else { return Ok(()) };
        let store = || self.fixture.directory().map(|directory| Blobs::new(&Store::new(directory)));
        let (here, elsewhere) = (store()?, store()?);
        let [capturer, restorer] = [&here, &elsewhere].map(|blobs| OutputKind {
            plugin,
            files: &workspace.files,
            blobs,
            package: PACKAGE,
            output: &output,
            ownership: workspace
                .inputs
                .selected_by(&output)
                .ok()
                .flatten()
                .map(|it| Box::new(it) as _),
        });

        let Some(snapshot) = report.note(title("is captured"), capture_one(&capturer, samples))
        else {
            return Ok(());
        };
        // As a remote cache would, hand over only what the snapshot lists.
        for digest in &snapshot.blobs {
            File::open(here.plain_file(digest)?.path())
                .and_then(|blob| elsewhere.put(&blob, blob.metadata()?.len(), Encoding::Plain))
                .context(|| "cannot copy a blob")?;
        }
        // A read-only kind is never asked to clear or restore.
        for (what, step) in
            STEPS.into_iter().take(if output.is_read_only() { 1 } else { STEPS.len() })
        {
            if report.note(title(what), step(&restorer, &snapshot)).is_none() {
                break;
            }
        }
        Ok(())
    }
}

type Step = fn(&OutputKind, &Snapshot) -> Result<()>;

/// Each starts from the state that the one before it left.
const STEPS: [(&str, Step); 5] = [
    ("matches its snapshot", is_in_place),
    ("is cleared", clears),
    ("is restored from the blobs that it listed", restores),
    ("is restored over something else", repairs),
    ("survives a damaged snapshot", survives_damage),
];

fn capture_one(kind: &OutputKind, samples: &[PathBuf]) -> Result<Snapshot> {
    let mut refusal = None;
    for sample in samples {
        if let Some(place) = place_of(kind) {
            disk::remove(&place)
                .and_then(|()| copy(&sample.canonicalize()?, &place))
                .context(|| format!("cannot copy {}", sample.display()))?;
        }
        match survives(kind.plugin, kind.capture(Keep::Content))? {
            Ok(Some(capture)) => return Ok(capture.content),
            Ok(None) => {}
            Err(error) => refusal = refusal.or(Some(error)),
        }
    }
    Err(refusal
        .unwrap_or_else(|| Error::failed("`capture` says that the output is absent"))
        .hint("`--sample PATH` gives it an output of its own sort"))
}

fn is_in_place(kind: &OutputKind, snapshot: &Snapshot) -> Result<()> {
    ensure(kind.matches(snapshot)?, "`matches` says no, so every build would restore it")?;
    let again = kind.capture(Keep::Identity)?;
    ensure(
        again.is_some_and(|again| again.content.identity == snapshot.identity),
        "capturing it again gave another identity, so its dependents would run for nothing",
    )
}

fn clears(kind: &OutputKind, snapshot: &Snapshot) -> Result<()> {
    kind.clear()?;
    ensure(kind.capture(Keep::Identity)?.is_none(), "`capture` still finds it after `clear`")?;
    ensure(
        !kind.matches(snapshot)?,
        "`matches` says yes after `clear`, so it would never be restored",
    )?;
    kind.clear().map_err(|error| error.hint("`clear` must accept an output that is absent"))
}

fn restores(kind: &OutputKind, snapshot: &Snapshot) -> Result<()> {
    kind.restore(snapshot)?;
    is_in_place(kind, snapshot).within("after `restore`")
}

fn repairs(kind: &OutputKind, snapshot: &Snapshot) -> Result<()> {
    if let Some(place) = place_of(kind) {
        disk::remove(&place)?;
        disk::write_atomically(&place, b"something else\n")?;
        ensure(!kind.matches(snapshot)?, "`matches` says yes to other content, which would stay")?;
    }
    restores(kind, snapshot)
}

/// A snapshot may come from a remote cache, or from another version of the plugin.
fn survives_damage(kind: &OutputKind, snapshot: &Snapshot) -> Result<()> {
    let half = &snapshot.manifest[..snapshot.manifest.len() / 2];
    for manifest in [&[], half, &[0xFF; 40]] {
        let damaged = Snapshot { manifest: manifest.into(), blobs: Vec::new(), ..snapshot.clone() };
        kind.matches(&damaged)?;
        survives(kind.plugin, kind.restore(&damaged)).map(drop)?;
    }
    restores(kind, snapshot)
}

/// Where a sample goes: the claimed path, or one that the pattern matches.
fn place_of(kind: &OutputKind) -> Option<PathBuf> {
    let examples = kind.output.selector().ok()?.as_ref().map(Selector::examples)?;
    examples.first().map(|path| kind.files.absolute(path))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(disk::parent(to))?;
    match from.symlink_metadata()?.file_type() {
        kind if kind.is_symlink() => std::os::unix::fs::symlink(from.read_link()?, to),
        kind if kind.is_file() => fs::copy(from, to).map(drop),
        _ => {
            fs::create_dir(to)?;
            from.read_dir()?.try_for_each(|entry| {
                entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
            })
        }
    }
}
