//! The output-kind role: has a plugin clear, capture, compare, restore or publish one output.

use crate::base::error::Fault;
use crate::base::{Context, Digest, Error, Result, path};
use crate::graph::Output;
use crate::os::{mounts, spawn};
use crate::plugin::imports::{Call, OutputScope, Ownership, Permission};
use crate::plugin::instance::{Instance, exported};
use crate::plugin::invoke::Plugin;
use crate::plugin::wit::output_kind as wit;
use crate::plugin::wit::types::Diagnostic;
use crate::store::{
    Blobs, Encoding, FileKind, Files, MemoQuery, PathSearch, Snapshot, Table, disk,
};

/// What a capture is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Only telling whether the output has changed.
    Identity,
    /// Restoring it one day, too.
    Content,
}

/// What capturing gave.
pub struct Capture<T> {
    pub content: T,
    /// What could be kept of it.
    pub kept: Keep,
    /// A file in it that holds the checkout's absolute path.
    pub file_with_checkout_path: Option<String>,
}

/// One output, with the plugin that provides its kind.
pub struct OutputKind<'a> {
    pub plugin: &'a Plugin,
    pub files: &'a Files,
    pub blobs: &'a Blobs,
    /// The directory of the package that declares it.
    pub package: &'a str,
    pub output: &'a Output,
    /// If the output has only some of the files at its place.
    pub ownership: Option<Box<dyn Ownership + 'a>>,
}

impl OutputKind<'_> {
    pub fn clear(&self) -> Result<()> {
        if self.output.is_read_only() {
            return Ok(());
        }
        self.refuse_link_above()?;
        self.call(&self.scope(Permission::Write), |it, output| {
            exported(&it.output_kind)?.call_clear(&mut it.store, output)
        })
    }

    /// The output as it is now, or `None` if it is absent.
    pub fn capture(&self, mut keep: Keep) -> Result<Option<Capture<Snapshot>>> {
        self.refuse_link_above()?;
        let place = self.output.claim.place();
        if let Some(inner) = self.mount_inside().filter(|_| keep == Keep::Content) {
            inner
                .hint(
                    "Tenon neither clears nor stores what is \
                     mounted there, so this result is not cached",
                )
                .hint("mount it outside the output, or on the output itself")
                .warn();
            keep = Keep::Identity;
        }
        // The first release reads only plain blobs, and may share the results of any other output.
        let encoding =
            if self.output.selection.is_some() { Encoding::Compressed } else { Encoding::Plain };
        let scope = self.scope(if keep == Keep::Content {
            Permission::Store(encoding)
        } else {
            Permission::Read
        });
        let captured = self.call(&scope, |it, output| {
            exported(&it.output_kind)?.call_capture(&mut it.store, output)
        })?;
        let Some(wit::Snapshot { identity, manifest, blobs }) = captured else {
            let absent = || Capture {
                content: Snapshot::absent(),
                kept: keep,
                file_with_checkout_path: None,
            };
            return Ok(self.output.is_optional.then(absent));
        };
        let stored = |hex: &String| {
            let digest =
                hex.parse::<Digest>().ok().filter(|digest| scope.stored.borrow().contains(digest));
            digest.ok_or_else(|| {
                self.plugin.failure(Error::failed(format!(
                    "it listed `{hex:.80}`, a blob that it never stored"
                )))
            })
        };
        let mut blobs: Vec<_> = blobs.iter().map(stored).collect::<Result<_>>()?;
        let mut seen = crate::base::Set::default();
        blobs.retain(|digest| seen.insert(*digest));
        let kept = if scope.has_unstored_blob.get() { Keep::Identity } else { keep };
        let file_with_checkout_path = match scope.file_with_checkout_path.get() {
            Some(file) if path::contains(place, file) => Some(file.clone()),
            // A link's target is in the manifest.
            None if !PathSearch::is_in(self.files.root(), &manifest) => None,
            _ => Some(place.into()),
        };
        let content = Snapshot { identity, manifest, blobs };
        Ok(Some(Capture { content, kept, file_with_checkout_path }))
    }

    /// An error is the plugin breaking down. One that it merely reports counts as no.
    pub fn matches(&self, snapshot: &Snapshot) -> Result<bool> {
        if self.refuse_link_above().is_err() {
            return Ok(false);
        }
        let Output { kind, id, claim, selection, .. } = self.output;
        let is_absent = self.output.is_optional && snapshot.is_absent();
        let has_no_place = || claim.path().is_some_and(|place| self.files.is_absent(place));
        if is_absent && (self.output.is_read_only() || has_no_place()) {
            return Ok(true);
        }
        let rules = self.ownership.as_ref().and_then(|it| it.fingerprint());
        let parameters = (self.plugin.fingerprint, kind, id, snapshot, rules);
        // Many outputs can select from one directory.
        let selected = selection.as_ref().map(|it| Digest::of_value(it).hex());
        let query =
            MemoQuery::new(Table::Match, selected.as_deref().unwrap_or(claim.place()), &parameters);
        if query.get::<()>(self.files).is_some() {
            return Ok(true);
        }
        let scope = self.scope(Permission::Read);
        let matches = self.call(&scope, |it, output| {
            let kind = exported(&it.output_kind)?;
            let answer = match is_absent {
                true => kind.call_capture(&mut it.store, output)?.map(|found| found.is_none()),
                false => kind.call_matches(&mut it.store, output, &snapshot.into())?,
            };
            Ok(Ok(answer.unwrap_or(false)))
        })?;
        if let Some(stat_log) = scope.recorder.into_log().filter(|_| matches) {
            query.put(self.files, &(), &stat_log);
        }
        Ok(matches)
    }

    pub fn restore(&self, snapshot: &Snapshot) -> Result<()> {
        if self.output.is_optional && snapshot.is_absent() {
            return self.clear();
        }
        self.mount_inside().map_or(Ok(()), Err)?;
        // No snapshot is ever captured through a link, so this one stands where a directory was.
        while let Some(link) = self.link_above()? {
            let (place, target) = (self.output.claim.place(), self.files.read_link(link)?);
            Error::failed(format!(
                "to restore `{place}`, a directory has replaced \
                 the symbolic link `{link}`, which led to {target}"
            ))
            .warn();
            disk::remove(&self.files.absolute(link))
                .context(|| format!("cannot remove `{link}`"))?;
        }
        let restored = self.call(&self.scope(Permission::Write), |it, output| {
            exported(&it.output_kind)?.call_restore(&mut it.store, output, &snapshot.into())
        });
        spawn::wait_for_pending();
        // The command runs instead, which would hide a crash for good.
        restored.inspect_err(|error| {
            if self.plugin.is_crash(error) {
                error.clone().warn();
            }
        })
    }

    /// Whether anything had to be sent.
    pub fn publish(&self, snapshot: &Snapshot, destination: &str) -> Result<bool> {
        self.call(&self.scope(Permission::Read), |it, output| {
            let publisher = exported(&it.publisher)?;
            publisher.call_publish(&mut it.store, output, &snapshot.into(), destination)
        })
    }

    fn scope(&self, permission: Permission) -> OutputScope<'_> {
        let (plugin, claim) = (&self.plugin.setup.name, self.output.claim.path());
        OutputScope::new(
            self.files,
            self.blobs,
            plugin,
            (claim, self.ownership.as_deref()),
            permission,
        )
    }

    fn call<T>(
        &self,
        scope: &OutputScope,
        function: impl FnOnce(&mut Instance, &wit::Output) -> wasmtime::Result<Result<T, Diagnostic>>,
    ) -> Result<T> {
        let Output { kind, id, claim, .. } = self.output;
        let output =
            wit::Output { kind: kind.clone(), id: id.clone(), place: claim.place().into() };
        let answer = self.plugin.invoke(Call::Output(scope), |it| function(it, &output))?;
        answer.map_err(|diagnostic| Error::from(diagnostic).with_fault(Fault::Operation))
    }

    /// Says so, if another file system is mounted below the output's own place.
    fn mount_inside(&self) -> Option<Error> {
        let place = self.output.claim.path()?;
        let inner = mounts::first_below(&self.files.absolute(place))?;
        let inner = path::from_os(inner.strip_prefix(self.files.root()).unwrap_or(inner));
        if self.ownership.as_ref().is_some_and(|it| !it.has_directory(&inner)) {
            return None;
        }
        Some(Error::failed(format!("the output `{place}` holds the mount point `{inner}`")))
    }

    /// The outermost symbolic link on the way from the package to the output.
    fn link_above(&self) -> Result<Option<&str>> {
        let above = path::ancestors(self.output.claim.path().unwrap_or_default()).skip(1);
        let mut link = None;
        for directory in above.take_while(|directory| !path::contains(directory, self.package)) {
            if self.files.is(directory, FileKind::Link)? {
                link = Some(directory);
            }
        }
        Ok(link)
    }

    /// Through a link, clearing or restoring could destroy sources. A source is only ever read.
    fn refuse_link_above(&self) -> Result<()> {
        let place = self.output.claim.place();
        let is_harmless = || {
            (self.output.is_source || self.output.is_read_only())
                && self.files.stays_inside(path::parent(place).unwrap_or_default())
        };
        match self.link_above()? {
            Some(link) if !is_harmless() => Err(Error::failed(format!(
                "the output `{place}` lies beyond the symbolic link `{link}`"
            ))
            .hint("remove the link, or declare the output by its real path")),
            _ => Ok(()),
        }
    }
}

impl From<&Snapshot> for wit::Snapshot {
    fn from(Snapshot { identity, manifest, blobs }: &Snapshot) -> Self {
        let blobs = blobs.iter().map(Digest::hex).collect();
        Self { identity: identity.clone(), manifest: manifest.clone(), blobs }
    }
}
