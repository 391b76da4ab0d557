//! From a directory's BUILD files to its package: each format parses, then [`declare`] checks.
//!
//! The result is remembered with every question that its formats asked, and stands for as long as
//! each gets the same answer.

mod declare;
pub mod discovery;
pub mod fields;
pub mod loader;
mod near_misses;
mod not_found;
pub mod path_index;
mod recorder;

use serde::{Deserialize, Serialize};

pub use recorder::QueryRecorder;

use self::declare::Document;
use self::recorder::RecordedQuery;
use super::Workspace;
use crate::base::error::Fault;
use crate::base::value::Value;
use crate::base::{Digest, Error, Result, notice, path, text};
use crate::graph::Package;
use crate::plugin::{FormatHost, Origin, Plugin};
use crate::store::Table;

#[derive(Serialize, Deserialize)]
struct Evaluation {
    context: Digest,
    /// The files that some format's pattern matched.
    candidates: Vec<String>,
    queries: Vec<RecordedQuery>,
    warnings: Vec<Error>,
    /// `None` if no candidate turned out to be a BUILD file.
    package: Option<Package>,
}

impl Workspace {
    pub(super) fn evaluate(
        &self,
        directory: &str,
        mut candidates: Vec<String>,
    ) -> Result<Option<Package>> {
        candidates.extend(
            self.scripts.iter().filter(|file| path::parent(file) == Some(directory)).cloned(),
        );
        if candidates.is_empty() {
            return Ok(None);
        }
        let remembered =
            self.files.memo().get(Table::Package, directory).filter(|old: &Evaluation| {
                old.context == self.loading_context
                    && old.candidates == candidates
                    && old.queries.iter().all(|query| query.is_current(self))
            });
        let evaluation = match remembered {
            Some(evaluation) => evaluation,
            None => self
                .parse_package(directory, candidates)
                .map_err(|error| self.hint_on_format(error).blame(Fault::Input))?,
        };
        evaluation.warnings.into_iter().for_each(notice::warn);
        Ok(evaluation.package)
    }

    /// Makes any file a target, as if it were named like an annotated script.
    pub fn adopt_script(&mut self, file: String) {
        self.scripts.push(file);
        self.loaded = Default::default();
    }

    fn format_of(&self, file: &str) -> Option<&Plugin> {
        let is_adopted = self.scripts.iter().any(|script| script == file);
        self.plugins.format(if is_adopted { "script.tenon.sh" } else { path::file_name(file) })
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

    fn parse_package(&self, directory: &str, candidates: Vec<String>) -> Result<Evaluation> {
        let recorder = QueryRecorder::new(self);
        let mut documents = Vec::new();
        for file in &candidates {
            let (Some(format), Some(bytes)) = (self.format_of(file), recorder.read(file)?) else {
                continue;
            };
            recorder.begin(file);
            let parse = |text: &str| format.parse(file, text, &recorder);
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
            if !tree.is_null() {
                documents.push(Document { file, tree, extra_fields: &format.description.fields });
            }
        }
        let package = (!documents.is_empty())
            .then(|| declare::package(self, directory, documents, &recorder))
            .transpose()?;
        let (queries, warnings) = recorder.finish();
        let evaluation =
            Evaluation { context: self.loading_context, candidates, queries, warnings, package };
        self.files.memo().put(Table::Package, directory, &evaluation);
        Ok(evaluation)
    }
}
