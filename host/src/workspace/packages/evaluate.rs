//! Has formats parse a directory's BUILD files, and declares the package that they describe.
//!
//! The result is remembered with every query that the formats made, and stands for as long as each
//! gets the same answer.

use std::sync::Arc;

use parking_lot::RwLock;
use serde::{Deserialize, Serialize};

use super::declare;
use super::declare::{Checker, Document};
use super::members::ForeignWorkspace;
use super::queries::{Answer, Answers, AnswersId, FormatContext, FormatQuery};
use super::recorder::QueryRecorder;
use crate::base::error::Fault;
use crate::base::value::{Data, Unknown, Value};
use crate::base::{Digest, Error, Result, path, text};
use crate::graph::{Package, Sources};
use crate::plugin::{FormatHost, Member, Plugin, Registry};
use crate::store::{FileKind, Table};

#[derive(Serialize, Deserialize)]
struct Evaluation {
    version: Digest,
    /// The files that some format's pattern matched.
    candidates: Vec<String>,
    /// A digest of what each workspace format has declared here.
    members: Vec<Digest>,
    /// Its BUILD files, with their digests.
    own: Vec<(String, Answer)>,
    /// All else that its formats asked, if anything.
    others: Option<AnswersId>,
    warnings: Vec<Error>,
    /// `None` if no candidate turned out to be a BUILD file.
    package: Option<Package>,
}

pub struct PackageEvaluator {
    plugins: Arc<Registry>,
    context: Arc<FormatContext>,
    pub workspaces: Vec<ForeignWorkspace>,
    unknown_fields: Unknown,
    /// All that a remembered package depends on, besides its queries.
    version: Digest,
    /// Files that are read as annotated scripts, whatever their names.
    pub(super) scripts: RwLock<Vec<String>>,
}

impl PackageEvaluator {
    pub fn new(
        plugins: Arc<Registry>,
        context: Arc<FormatContext>,
        unknown_fields: Unknown,
    ) -> Self {
        let workspaces = ForeignWorkspace::all(&plugins, &context);
        let version =
            Digest::of_value(&(env!("TENON_SOURCE_DIGEST"), plugins.fingerprint(), unknown_fields));
        Self { plugins, context, workspaces, unknown_fields, version, scripts: RwLock::default() }
    }

    pub fn recorder(&self) -> QueryRecorder<'_> {
        QueryRecorder::new(&self.context)
    }

    pub(super) fn evaluate(
        &self,
        directory: &str,
        mut candidates: Vec<String>,
    ) -> Result<Option<Package>> {
        let is_here = |file: &&String| path::parent(file) == Some(directory);
        candidates.extend(self.scripts.read().iter().filter(is_here).cloned());
        let (mut members, mut sources) = (Vec::new(), Vec::new());
        for workspace in &self.workspaces {
            if let Some((digest, shared)) = workspace.find(directory)? {
                members.push(digest);
                sources.push(shared.clone());
            }
        }
        if candidates.is_empty() && members.is_empty() {
            return Ok(None);
        }
        let (Evaluation { warnings, package, .. }, own_sources) =
            match self.recall(directory, &candidates, &members) {
                Some(remembered) => remembered,
                None => self
                    .evaluate_afresh(directory, candidates)
                    .map_err(|error| self.hint_on_format(error).with_fault(Fault::Input))?,
            };
        warnings.into_iter().for_each(Error::warn);
        sources.extend(own_sources);
        Ok(package.map(|package| Package { sources, ..package }))
    }

    /// A partial workspace has a table of its own. Otherwise it and the full one would replace each
    /// other's entries in every build.
    fn table(&self) -> Table {
        if self.plugins.is_partial { Table::BootstrapPackage } else { Table::Package }
    }

    fn recall(
        &self,
        directory: &str,
        candidates: &[String],
        members: &[Digest],
    ) -> Option<(Evaluation, Option<Sources>)> {
        let files = &self.context.inputs.files;
        let old: Evaluation = files.memo().get(self.table(), directory)?;
        let is_same = |(file, then): &(String, Answer)| files.digest_if_file(file) == Ok(*then);
        if old.version != self.version
            || old.candidates != candidates
            || old.members != members
            || !old.own.iter().all(is_same)
        {
            return None;
        }
        let sources = old.others.map_or(Some(None), |id| self.context.check(id).map(Some))?;
        Some((old, sources))
    }

    fn evaluate_afresh(
        &self,
        directory: &str,
        candidates: Vec<String>,
    ) -> Result<(Evaluation, Option<Sources>)> {
        let recorder = self.recorder();
        let (mut documents, mut members, mut defining_files) = (Vec::new(), Vec::new(), Vec::new());
        for workspace in &self.workspaces {
            if workspace.find(directory)?.is_some()
                && let Some((Member { files, declarations, .. }, digest)) =
                    workspace.member(directory)?
            {
                let extra_fields = &workspace.plugin().description.fields;
                documents.push(Document {
                    file: &files[0],
                    tree: declarations.clone(),
                    extra_fields,
                });
                members.push(digest);
                defining_files.extend_from_slice(&files[1..]);
            }
        }
        for file in &candidates {
            documents.extend(self.parse(file, &recorder)?);
        }
        let checker =
            Checker { plugins: &self.plugins, inputs: &self.context.inputs, recorder: &recorder };
        let package = (!documents.is_empty())
            .then(|| declare::package(checker, self.unknown_fields, directory, documents))
            .transpose()?
            .map(|package| Package { defining_files, ..package });

        let (mut answers, warnings) = (recorder.answers.take(), recorder.warnings.take());
        let own = take_own(&mut answers, package.as_ref().map_or(&[], |package| &package.files));
        let (others, sources) =
            (!answers.is_empty()).then(|| self.context.remember(&answers)).unzip();
        let evaluation = Evaluation {
            version: self.version,
            candidates,
            members,
            own,
            others,
            warnings,
            package,
        };
        if !recorder.is_volatile.get() {
            self.context.inputs.files.memo().put(self.table(), directory, &evaluation);
        }
        Ok((evaluation, sources))
    }

    /// What a file's format makes of it now, whatever is remembered.
    pub fn parse_only(&self, file: &str) -> Result<Value> {
        if !self.context.inputs.files.leads_to(file, FileKind::File) {
            return Err(Error::input(format!("there is no file {file}")));
        }
        let is_marked = |it: &&ForeignWorkspace| {
            it.plugin()
                .description
                .markers
                .iter()
                .any(|marker| path::join(&it.root, marker) == file)
        };
        if let Some(workspace) = self.workspaces.iter().find(is_marked) {
            return Ok(
                Data::List(workspace.members()?.iter().map(Member::to_value).collect()).into()
            );
        }
        if self.format_of(file).is_none() {
            return Err(Error::input(format!(
                "no format reads a file called {}",
                path::file_name(file)
            ))
            .hint("`tenon plugin list` shows the names that each format reads"));
        }
        let recorder = self.recorder();
        let parsed = self.parse(file, &recorder);
        recorder.warnings.take().into_iter().for_each(Error::warn);
        Ok(parsed?.map(|document| document.tree).unwrap_or_default())
    }

    /// `None` if it is no BUILD file after all.
    fn parse<'a>(
        &'a self,
        file: &'a str,
        recorder: &QueryRecorder,
    ) -> Result<Option<Document<'a>>> {
        let (Some(format), Some(bytes)) = (self.format_of(file), recorder.read(file)?) else {
            return Ok(None);
        };
        recorder.begin(file);
        let parse = |text: &str| format.parse(file, text, recorder);
        let tree = match text::decode_strictly(&bytes) {
            Ok(text) => parse(&text)?,
            // Stray bytes do no harm where the format reads nothing, as in a script's body.
            Err(error) => {
                let is_clean = |tree: &Value| {
                    !tree.to_json().to_string().contains(char::REPLACEMENT_CHARACTER)
                };
                match parse(&text::decode_lossily(&bytes).0) {
                    Ok(tree) if is_clean(&tree) => tree,
                    // They are all in comments, so this is another mistake.
                    Err(other) if text::decode(&bytes).is_ok() => return Err(other),
                    _ => return Err(error.in_file(file)),
                }
            }
        };
        let extra_fields = &format.description.fields;
        Ok((!tree.is_null()).then_some(Document { file, tree, extra_fields }))
    }

    fn format_of(&self, file: &str) -> Option<&Plugin> {
        let is_script = self.scripts.read().iter().any(|script| script == file);
        self.plugins.format(if is_script { "script.tenon.sh" } else { path::file_name(file) })
    }

    /// What a third party's format returns may be wrong through no fault of the file.
    fn hint_on_format(&self, error: Error) -> Error {
        let format = error.location.as_ref().and_then(|location| self.format_of(&location.file));
        let foreign = format.filter(|it| !it.is_builtin());
        match foreign.map(|format| format!("the plugin `{}`", format.setup.name)) {
            Some(plugin) if !error.message.contains(&plugin) => {
                error.hint(format!("{plugin} reads this file"))
            }
            _ => error,
        }
    }
}

/// Takes out a package's own files, which leaves what other packages may have asked too. One that is
/// read along with others of its name stays, since those packages then read it as well.
fn take_own(answers: &mut Answers, files: &[String]) -> Vec<(String, Answer)> {
    let take = |file: &String| {
        let is_sibling = |query: &FormatQuery| match query {
            FormatQuery::File(other) => {
                other != file && path::file_name(other) == path::file_name(file)
            }
            _ => false,
        };
        let is_shared = answers.keys().any(is_sibling);
        let answer = (!is_shared).then(|| answers.remove(&FormatQuery::File(file.clone())))??;
        Some((file.clone(), answer))
    };
    files.iter().filter_map(take).collect()
}
