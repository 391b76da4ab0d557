//! Has formats parse a directory's BUILD files, and declares the package that they describe.
//!
//! The result is remembered with every query that the formats made, and stands for as long as each
//! gets the same answer.

use std::sync::Arc;

use parking_lot::RwLock;
use serde::{Deserialize, Serialize};

use super::declare::{self, Checker, Document};
use super::recorder::{FormatContext, QueryRecorder, RecordedQuery};
use crate::base::error::Fault;
use crate::base::value::{Unknown, Value};
use crate::base::{Digest, Error, Result, path, text};
use crate::graph::Package;
use crate::plugin::{FormatHost, Origin, Plugin, Registry};
use crate::store::Table;

#[derive(Serialize, Deserialize)]
struct Evaluation {
    version: Digest,
    /// The files that some format's pattern matched.
    candidates: Vec<String>,
    queries: Vec<RecordedQuery>,
    warnings: Vec<Error>,
    /// `None` if no candidate turned out to be a BUILD file.
    package: Option<Package>,
}

pub struct PackageEvaluator {
    plugins: Arc<Registry>,
    context: FormatContext,
    unknown_fields: Unknown,
    /// All that a remembered package depends on, besides its queries.
    version: Digest,
    /// Files that are read as annotated scripts, whatever their names.
    pub(super) scripts: RwLock<Vec<String>>,
}

impl PackageEvaluator {
    pub fn new(plugins: Arc<Registry>, context: FormatContext, unknown_fields: Unknown) -> Self {
        let version =
            Digest::of_value(&(env!("TENON_SOURCE_DIGEST"), plugins.fingerprint(), unknown_fields));
        Self { plugins, context, unknown_fields, version, scripts: RwLock::default() }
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
        if candidates.is_empty() {
            return Ok(None);
        }
        let memo = self.context.inputs.files.memo();
        let remembered = memo.get(Table::Package, directory).filter(|old: &Evaluation| {
            old.version == self.version
                && old.candidates == candidates
                && old.queries.iter().all(|query| query.is_current(&self.context))
        });
        let evaluation = match remembered {
            Some(evaluation) => evaluation,
            None => self
                .evaluate_afresh(directory, candidates)
                .inspect(|evaluation| memo.put(Table::Package, directory, evaluation))
                .map_err(|error| self.hint_on_format(error).with_fault(Fault::Input))?,
        };
        evaluation.warnings.into_iter().for_each(Error::warn);
        Ok(evaluation.package)
    }

    fn evaluate_afresh(&self, directory: &str, candidates: Vec<String>) -> Result<Evaluation> {
        let recorder = self.recorder();
        let documents =
            candidates.iter().filter_map(|file| self.parse(file, &recorder).transpose());
        let documents = documents.collect::<Result<Vec<_>>>()?;
        let checker =
            Checker { plugins: &self.plugins, inputs: &self.context.inputs, recorder: &recorder };
        let package = (!documents.is_empty())
            .then(|| declare::package(checker, self.unknown_fields, directory, documents))
            .transpose()?;
        let (queries, warnings) = recorder.finish();
        Ok(Evaluation { version: self.version, candidates, queries, warnings, package })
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
        let foreign = format.filter(|it| !matches!(it.component.origin, Origin::Builtin(_)));
        match foreign.map(|format| format!("the plugin `{}`", format.setup.name)) {
            Some(plugin) if !error.message.contains(&plugin) => {
                error.hint(format!("{plugin} reads this file"))
            }
            _ => error,
        }
    }
}
