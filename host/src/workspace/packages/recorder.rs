//! Records what a format asks while it parses, so that the same can be asked again later.

use std::cell::{Cell, RefCell};

use serde::Serialize;

use super::queries;
use super::queries::{Answer, Answers, FormatContext, FormatQuery};
use crate::base::{Digest, Error, Result, path};
use crate::graph::Input;
use crate::plugin::{Finished, FormatHost, Probe};

pub struct QueryRecorder<'w> {
    context: &'w FormatContext,
    /// The file that warnings are about.
    file: RefCell<String>,
    pub answers: RefCell<Answers>,
    pub warnings: RefCell<Vec<Error>>,
    /// Whether the result rests on something that cannot be asked again, such as the time.
    pub is_volatile: Cell<bool>,
}

impl<'w> QueryRecorder<'w> {
    pub fn new(context: &'w FormatContext) -> Self {
        let (file, answers, warnings, is_volatile) = Default::default();
        Self { context, file, answers, warnings, is_volatile }
    }

    pub fn begin(&self, file: &str) {
        self.file.replace(file.into());
    }

    fn record<T: Serialize>(&self, query: FormatQuery, answer: T) -> T {
        self.insert(query, queries::digest(&answer));
        answer
    }

    fn insert(&self, query: FormatQuery, answer: Answer) {
        if self.answers.borrow_mut().insert(query, answer).is_some_and(|earlier| earlier != answer)
        {
            self.is_volatile.set(true);
        }
    }
}

impl FormatHost for QueryRecorder<'_> {
    fn stays_inside(&self, path: &str) -> bool {
        let is_inside = self.context.inputs.files.stays_inside(path);
        self.is_volatile.update(|was| was || !is_inside);
        is_inside
    }

    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let files = &self.context.inputs.files;
        let bytes = files.read(path).inspect_err(|_| self.is_volatile.set(true))?;
        self.insert(FormatQuery::File(path.into()), bytes.as_deref().map(Digest::of));
        Ok(bytes)
    }

    fn list(&self, directory: &str) -> Result<Vec<String>> {
        self.record(FormatQuery::Listing(directory.into()), self.context.list(directory))
    }

    fn glob(&self, directory: &str, patterns: Vec<String>) -> Result<Vec<String>> {
        let (included, excluded) = Input::parse_list(&patterns, directory)?;
        let files = self.context.glob(&included, &excluded);
        let files = self.record(FormatQuery::Glob { included, excluded }, files)?;
        let mut relative: Vec<_> = files.iter().map(|it| path::relative(directory, it)).collect();
        relative.sort();
        Ok(relative)
    }

    fn variable_names(&self) -> Vec<String> {
        self.record(FormatQuery::VariableNames, self.context.variables.names())
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.record(FormatQuery::Variable(name.into()), self.context.variables.get(name))
    }

    fn inherited_variable(&self, name: &str) -> Option<String> {
        self.record(FormatQuery::InheritedVariable(name.into()), std::env::var(name).ok())
    }

    fn option(&self, name: &str) -> Option<String> {
        let value = self.context.variables.options.get(name).cloned();
        self.record(FormatQuery::Option(name.into()), value)
    }

    fn probe(&self, probe: Probe) -> Result<Finished> {
        let answer = self.context.prober.ask(&probe);
        self.record(FormatQuery::Probe(probe), answer)
    }

    fn note_clock(&self) {
        self.is_volatile.set(true);
    }

    fn warn(&self, warning: Error) {
        self.warnings.borrow_mut().push(warning.in_file(&self.file.borrow()));
    }
}
