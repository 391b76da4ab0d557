//! Records what a format asks while it parses, so that the same can be asked again later.

use std::cell::RefCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Digest, Error, Result, Set, path};
use crate::graph::Input;
use crate::plugin::FormatHost;
use crate::store::FileKind;
use crate::workspace::inputs::{InputResolver, parse_input};
use crate::workspace::variables::Variables;

/// All that a format can ask about.
pub struct FormatContext {
    pub inputs: Arc<InputResolver>,
    pub variables: Arc<Variables>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum FormatQuery {
    File(String),
    Listing(String),
    Glob(String, Vec<String>),
    VariableNames,
    Variable(String),
    InheritedVariable(String),
    Option(String),
    /// Never gets the same answer twice.
    Volatile,
}

/// Holds only the answer's digest, since a variable may be a secret.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RecordedQuery(FormatQuery, Option<Digest>);

impl RecordedQuery {
    pub fn is_current(&self, context: &FormatContext) -> bool {
        let answer = match &self.0 {
            FormatQuery::File(path) => {
                return context.inputs.files.digest_if_file(path).is_ok_and(|now| now == self.1);
            }
            FormatQuery::Listing(directory) => Digest::of_value(&list(context, directory)),
            FormatQuery::Glob(directory, patterns) => {
                Digest::of_value(&glob(context, directory, patterns))
            }
            FormatQuery::VariableNames => Digest::of_value(&context.variables.names()),
            FormatQuery::Variable(name) => Digest::of_value(&context.variables.get(name)),
            FormatQuery::InheritedVariable(name) => Digest::of_value(&inherited(name)),
            FormatQuery::Option(name) => Digest::of_value(&context.variables.options.get(name)),
            FormatQuery::Volatile => return false,
        };
        Some(answer) == self.1
    }
}

pub struct QueryRecorder<'w> {
    context: &'w FormatContext,
    /// The file that warnings are about.
    file: RefCell<String>,
    queries: RefCell<Set<RecordedQuery>>,
    warnings: RefCell<Vec<Error>>,
}

impl<'w> QueryRecorder<'w> {
    pub fn new(context: &'w FormatContext) -> Self {
        let (file, queries, warnings) = Default::default();
        Self { context, file, queries, warnings }
    }

    pub fn begin(&self, file: &str) {
        self.file.replace(file.into());
    }

    /// Every file that has been read, sorted.
    pub fn files_read(&self) -> Vec<String> {
        let file = |query: &RecordedQuery| match query {
            RecordedQuery(FormatQuery::File(path), Some(_)) => Some(path.clone()),
            _ => None,
        };
        let mut files: Vec<_> = self.queries.borrow().iter().filter_map(file).collect();
        files.sort();
        files
    }

    /// Every glob that has been expanded and every directory that has been listed, in no order.
    pub fn globs(&self) -> Vec<Input> {
        let globs = |query: &RecordedQuery| match &query.0 {
            FormatQuery::Listing(directory) => Vec::from_iter(parse_input("*", directory)),
            FormatQuery::Glob(directory, patterns) => {
                let included = patterns.iter().filter(|pattern| !pattern.starts_with('!'));
                included.filter_map(|pattern| parse_input(pattern, directory).ok()).collect()
            }
            _ => Vec::new(),
        };
        self.queries.borrow().iter().flat_map(globs).collect()
    }

    pub fn finish(self) -> (Vec<RecordedQuery>, Vec<Error>) {
        (self.queries.take().into_iter().collect(), self.warnings.take())
    }

    fn record<T: Serialize>(&self, query: FormatQuery, answer: T) -> T {
        self.queries.borrow_mut().insert(RecordedQuery(query, Some(Digest::of_value(&answer))));
        answer
    }
}

impl FormatHost for QueryRecorder<'_> {
    fn stays_inside(&self, path: &str) -> bool {
        let is_inside = self.context.inputs.files.stays_inside(path);
        if !is_inside {
            self.record(FormatQuery::Volatile, ());
        }
        is_inside
    }

    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let files = &self.context.inputs.files;
        let bytes = files.read(path).inspect_err(|_| self.record(FormatQuery::Volatile, ()))?;
        let digest = bytes.as_deref().map(Digest::of);
        self.queries.borrow_mut().insert(RecordedQuery(FormatQuery::File(path.into()), digest));
        Ok(bytes)
    }

    fn list(&self, directory: &str) -> Result<Vec<String>> {
        self.record(FormatQuery::Listing(directory.into()), list(self.context, directory))
    }

    fn glob(&self, directory: &str, patterns: Vec<String>) -> Result<Vec<String>> {
        let matches = glob(self.context, directory, &patterns);
        self.record(FormatQuery::Glob(directory.into(), patterns), matches)
    }

    fn variable_names(&self) -> Vec<String> {
        self.record(FormatQuery::VariableNames, self.context.variables.names())
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.record(FormatQuery::Variable(name.into()), self.context.variables.get(name))
    }

    fn inherited_variable(&self, name: &str) -> Option<String> {
        self.record(FormatQuery::InheritedVariable(name.into()), inherited(name))
    }

    fn option(&self, name: &str) -> Option<String> {
        let value = self.context.variables.options.get(name).cloned();
        self.record(FormatQuery::Option(name.into()), value)
    }

    fn note_clock(&self) {
        self.record(FormatQuery::Volatile, ());
    }

    fn warn(&self, warning: Error) {
        self.warnings.borrow_mut().push(warning.in_file(&self.file.borrow()));
    }
}

fn inherited(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

fn list(context: &FormatContext, directory: &str) -> Result<Vec<String>> {
    let listing = context.inputs.files.list(directory)?;
    let slash = |kind| if kind == FileKind::Directory { "/" } else { "" };
    Ok(listing.iter().map(|(name, kind)| [name, slash(kind)].concat()).collect())
}

fn glob(context: &FormatContext, directory: &str, patterns: &[String]) -> Result<Vec<String>> {
    let (mut included, mut excluded) = (Vec::new(), Vec::new());
    for pattern in patterns {
        match pattern.strip_prefix('!') {
            Some(pattern) => excluded.push(parse_input(pattern, directory)?),
            None => included.push(parse_input(pattern, directory)?),
        }
    }
    let mut files = context.inputs.set(&included, &excluded)?.files()?;
    // Not even the names of files beyond a link that leads outside are a format's business.
    let mut checked = (String::new(), true);
    files.retain(|file| {
        let parent = path::parent(file).unwrap_or_default();
        if parent != checked.0 {
            checked = (parent.into(), context.inputs.files.stays_inside(parent));
        }
        checked.1
    });
    let mut relative: Vec<_> = files.iter().map(|file| path::relative(directory, file)).collect();
    relative.sort();
    Ok(relative)
}
