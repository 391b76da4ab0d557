//! Has workspace formats declare their members, each workspace at most once a process.
//!
//! Only a digest of each member is remembered, with the format's queries. That is all that it takes to
//! find the member's package in the memo, so a no-op never calls the format.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::queries::{AnswersId, FormatContext};
use super::recorder::QueryRecorder;
use crate::base::error::Fault;
use crate::base::{Digest, Error, Result, path};
use crate::graph::Sources;
use crate::plugin::{Member, Plugin, Registry};
use crate::store::Table;

/// One root of one workspace format.
pub struct ForeignWorkspace {
    plugins: Arc<Registry>,
    context: Arc<FormatContext>,
    plugin: usize,
    pub root: String,
    index: OnceLock<Result<Index>>,
    loaded: OnceLock<Result<Loaded>>,
}

/// Which members there are.
pub struct Index {
    /// Each directory with a digest of its member, sorted.
    pub members: Vec<(String, Digest)>,
    pub sources: Sources,
}

#[derive(Clone, Serialize, Deserialize)]
struct Remembered {
    version: Digest,
    answers: AnswersId,
    warnings: Vec<Error>,
    members: Vec<(String, Digest)>,
    /// All that any member lists, sorted.
    member_files: Vec<String>,
}

struct Loaded {
    /// In the order of the summary's.
    members: Vec<Member>,
    summary: Remembered,
    sources: Sources,
}

impl ForeignWorkspace {
    pub fn all(plugins: &Arc<Registry>, context: &Arc<FormatContext>) -> Vec<Self> {
        let new = |(plugin, root): &(usize, String)| Self {
            plugins: plugins.clone(),
            context: context.clone(),
            plugin: *plugin,
            root: root.clone(),
            index: OnceLock::new(),
            loaded: OnceLock::new(),
        };
        plugins.workspace_roots.iter().map(new).collect()
    }

    pub fn plugin(&self) -> &Plugin {
        &self.plugins.plugins()[self.plugin]
    }

    fn marker(&self) -> Option<String> {
        self.plugin().marker_in(&self.root, &self.context.inputs.files)
    }

    pub fn index(&self) -> Result<&Index> {
        let find = || {
            if self.marker().is_none() {
                return Err(self.missing_marker());
            }
            let (summary, sources) = match self.recall() {
                Some(remembered) => remembered,
                None => self.loaded().map(|it| (it.summary.clone(), it.sources.clone()))?,
            };
            summary.warnings.into_iter().for_each(Error::warn);
            Ok(Index { members: summary.members, sources: shared(&sources, summary.member_files) })
        };
        self.index.get_or_init(find).as_ref().map_err(Error::clone)
    }

    /// The digest of the member in `directory`, and what all members rest on.
    pub fn find(&self, directory: &str) -> Result<Option<(Digest, &Sources)>> {
        if !path::contains(&self.root, directory) {
            return Ok(None);
        }
        let Index { members, sources } = self.index()?;
        Ok(position(members, directory).map(|at| (members[at].1, sources)))
    }

    /// The member in `directory` as the format declares it now, with its digest.
    pub fn member(&self, directory: &str) -> Result<Option<(&Member, Digest)>> {
        let Loaded { members, summary, .. } = self.loaded()?;
        Ok(position(&summary.members, directory).map(|at| (&members[at], summary.members[at].1)))
    }

    /// Every member, whatever is remembered.
    pub fn members(&self) -> Result<&[Member]> {
        let loaded = self.loaded()?;
        loaded.summary.warnings.iter().cloned().for_each(Error::warn);
        Ok(&loaded.members)
    }

    fn name(&self) -> String {
        format!("{}/{}", self.plugin().setup.name, self.root)
    }

    fn version(&self) -> Digest {
        Digest::of_value(&(env!("TENON_SOURCE_DIGEST"), self.plugin().fingerprint))
    }

    fn recall(&self) -> Option<(Remembered, Sources)> {
        let old: Remembered = self.context.inputs.files.memo().get(Table::Members, &self.name())?;
        let sources =
            (old.version == self.version()).then(|| self.context.check(old.answers))??;
        Some((old, sources))
    }

    fn loaded(&self) -> Result<&Loaded> {
        let load = || {
            let (recorder, marker) =
                (QueryRecorder::new(&self.context), self.marker().unwrap_or_default());
            recorder.begin(&marker);
            let members = self.plugin().load_workspace(&self.root, &recorder);
            let members =
                members.map_err(|error| error.in_file(&marker).with_fault(Fault::Input))?;
            let (answers, sources) = self.context.remember(&recorder.answers.take());
            let member_files = BTreeSet::from_iter(members.iter().flat_map(|member| &member.files));
            let summary = Remembered {
                version: self.version(),
                answers,
                warnings: recorder.warnings.take(),
                members: members
                    .iter()
                    .map(|it| (it.directory.clone(), Digest::of_value(it)))
                    .collect(),
                member_files: member_files.into_iter().cloned().collect(),
            };
            if !recorder.is_volatile.get() {
                self.context.inputs.files.memo().put(Table::Members, &self.name(), &summary);
            }
            Ok(Loaded { members, summary, sources })
        };
        self.loaded.get_or_init(load).as_ref().map_err(Error::clone)
    }

    fn missing_marker(&self) -> Error {
        let (name, markers) =
            (&self.plugin().setup.name, self.plugin().description.markers.join(" or "));
        let place = if self.root.is_empty() { "the root" } else { &self.root };
        Error::input(format!("the plugin `{name}` finds no {markers} in {place}")).hint(format!(
            "list the directories of its workspaces as `roots` \
             under [plugins.{name}], or remove that table"
        ))
    }
}

fn position(members: &[(String, Digest)], directory: &str) -> Option<usize> {
    members.binary_search_by(|(own, _)| own.as_str().cmp(directory)).ok()
}

/// What the format looked at that no member has taken as its own.
fn shared(all: &Sources, member_files: Vec<String>) -> Sources {
    let is_shared = |file: &String| member_files.binary_search(file).is_err();
    Sources {
        modules: all.modules.iter().filter(|file| is_shared(file)).cloned().collect(),
        globs: all
            .globs
            .iter()
            .filter(|it| !it.pattern.is_empty() || is_shared(&it.base))
            .cloned()
            .collect(),
        member_files: member_files.into(),
    }
}
