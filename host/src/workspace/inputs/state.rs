//! A target's inputs at one moment: their share of its key, and whether any has changed since.
//!
//! That share is remembered with the stat log of the walk that found them, so the inputs of a target
//! that is up to date are never listed one by one.

use std::sync::OnceLock;

use super::entry::{Content, Entry, warn_of_unreadable};
use super::resolver::InputResolver;
use crate::base::{Digest, Result};
use crate::graph::{Label, Target};
use crate::store::{MemoQuery, StatLog, StatRecorder, Table};
use crate::workspace::key_parts::{KeyParts, Part};

/// Sorted by path.
type Contents = Vec<(String, Content)>;

pub struct InputState<'a> {
    resolver: &'a InputResolver,
    target: &'a Target,
    /// The digest of [`Self::key_parts`].
    pub digest: Digest,
    /// `None` if a file was too young for its stamp to tell.
    stat_log: Option<StatLog>,
    /// Read on demand, if the digest was remembered.
    contents: OnceLock<Contents>,
}

impl<'a> InputState<'a> {
    pub fn of(resolver: &'a InputResolver, label: &Label, target: &'a Target) -> Result<Self> {
        let generated: Vec<_> = resolver.wholly_generated(target).collect();
        let selections: Vec<_> =
            target.generated().filter_map(|it| it.selection.as_ref()).collect();
        let mut patterns = target.inputs.iter().chain(&target.exclude_outputs);
        let rules = patterns.any(|it| it.is_unignored).then(|| resolver.ignored.fingerprint());
        let written = (&target.inputs, &target.exclude_inputs, generated, selections, rules);
        let parameters = (env!("TENON_SOURCE_DIGEST"), &resolver.store_directory, written);
        let (files, query) =
            (&*resolver.files, MemoQuery::new(Table::Inputs, label.as_str(), &parameters));
        if let Some((digest, stat_log)) = query.get(files) {
            let (stat_log, contents) = (Some(stat_log), OnceLock::new());
            return Ok(Self { resolver, target, digest, stat_log, contents });
        }
        let (contents, stat_log) = read(resolver, target, StatRecorder::new(files))?;
        let digest = key_parts(&contents).digest();
        let state = Self { resolver, target, digest, stat_log, contents: contents.into() };
        // What is worth a warning is worth it in every build.
        let is_unreadable = |(_, content): &(_, Content)| *content == Content::Unreadable;
        if let Some(stat_log) = &state.stat_log
            && state.absent().next().is_none()
            && !state.match_nothing()
            && !state.contents()?.iter().any(is_unreadable)
        {
            query.put(files, &digest, stat_log);
        }
        Ok(state)
    }

    /// Those that were named outright and do not exist.
    pub fn absent(&self) -> impl Iterator<Item = &str> {
        let contents = self.contents.get().into_iter().flatten();
        contents.filter(|(_, content)| *content == Content::Absent).map(|(path, _)| path.as_str())
    }

    /// Whether the target has inputs, and nothing at all is there for them.
    pub fn match_nothing(&self) -> bool {
        let is_absent = |(_, content): &(_, Content)| *content == Content::Absent;
        !self.target.inputs.is_empty()
            && self.contents.get().is_some_and(|all| all.iter().all(is_absent))
    }

    pub fn key_parts(&self) -> Result<KeyParts> {
        self.contents().map(key_parts)
    }

    /// To be called before anything may change them, so that [`Self::first_change`] can compare.
    pub fn pin(&self) -> Result<()> {
        self.contents().map(drop)
    }

    /// The first path that is `watched` and is no longer what the digest says.
    pub fn first_change(&self, watched: impl Fn(&str) -> bool) -> Result<Option<String>> {
        let touched =
            self.stat_log.as_ref().map(|stat_log| stat_log.first_change(&self.resolver.files));
        match touched {
            Some(None) => return Ok(None),
            // It changed even before it was pinned, so there is nothing to compare with.
            Some(touched) if self.key_parts()?.digest() != self.digest => return Ok(touched),
            _ => {}
        }
        let (then, now) = (self.contents()?, self.read_now()?);
        // What has come into an empty directory shows by itself, unless it is excluded.
        let was_filled = |(path, content): &(String, Content)| {
            *content == Content::EmptyDirectory
                && self.resolver.files.list(path).is_ok_and(|it| it.iter().next().is_some())
        };
        let [mut before, mut after] = [then, &now].map(|contents| {
            contents.iter().filter(|entry| watched(&entry.0) && !was_filled(entry))
        });
        loop {
            match (before.next(), after.next()) {
                (None, None) => return Ok(None),
                (old, new) if old == new => {}
                (old, new) => return Ok(old.into_iter().chain(new).map(|it| it.0.clone()).min()),
            }
        }
    }

    /// The first file that is `watched` and now has other content, with that content. Unlike
    /// [`Self::first_change`] it overlooks what a command at work may do in passing: add, remove, empty.
    pub fn first_edit(&self, watched: impl Fn(&str) -> bool) -> Option<(String, Digest)> {
        let files = &self.resolver.files;
        if self.stat_log.as_ref().is_some_and(|stat_log| stat_log.first_change(files).is_none()) {
            return None;
        }
        self.contents.get()?.iter().filter(|(path, _)| watched(path)).find_map(|(path, content)| {
            let (keyed, now) = (content.digest()?, files.digest_if_file(path).ok()??);
            (now != keyed && now != Digest::of(b"")).then(|| (path.clone(), now))
        })
    }

    fn contents(&self) -> Result<&Contents> {
        match self.contents.get() {
            Some(contents) => Ok(contents),
            None => self.read_now().map(|contents| self.contents.get_or_init(|| contents)),
        }
    }

    fn read_now(&self) -> Result<Contents> {
        Ok(read(self.resolver, self.target, StatRecorder::disabled(&self.resolver.files))?.0)
    }
}

fn read<'a>(
    resolver: &'a InputResolver,
    target: &'a Target,
    recorder: StatRecorder<'a>,
) -> Result<(Contents, Option<StatLog>)> {
    let inputs = resolver.recorded(target, recorder)?;
    let with_content = |entry: Entry| {
        let content = entry.content(&resolver.files).or_else(|error| {
            if resolver.files.is_unreadable(&entry.path) && !inputs.names(&entry.path) {
                warn_of_unreadable(&entry.path);
                return Ok(Content::Unreadable);
            }
            // It may have gone since the glob was expanded.
            resolver.files.lstat(&entry.path)?.map_or(Ok(Content::Absent), |_| Err(error))
        });
        Ok((entry.path, content?))
    };
    let contents =
        inputs.expand_with_shape()?.into_iter().map(with_content).collect::<Result<_>>()?;
    Ok((contents, inputs.into_log()))
}

fn key_parts(contents: &Contents) -> KeyParts {
    let mut key_parts = KeyParts::default();
    contents.iter().for_each(|(path, content)| key_parts.add(Part::Input, path, content));
    key_parts
}
