//! Notes what a format asks while it parses, so that the same questions can be asked again later.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use crate::base::{Digest, Error, Result, Set, path};
use crate::graph::Input;
use crate::plugin::FormatHost;
use crate::store::FileKind;
use crate::workspace::{Workspace, inputs};

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Question {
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
pub struct Observation(Question, Option<Digest>);

impl Observation {
    pub fn still_holds(&self, workspace: &Workspace) -> bool {
        let answer = match &self.0 {
            Question::File(path) => {
                return workspace.files.digest_if_file(path).is_ok_and(|now| now == self.1);
            }
            Question::Listing(directory) => Digest::of_value(&list(workspace, directory)),
            Question::Glob(directory, patterns) => {
                Digest::of_value(&glob(workspace, directory, patterns))
            }
            Question::VariableNames => Digest::of_value(&workspace.variable_names()),
            Question::Variable(name) => Digest::of_value(&workspace.variable(name)),
            Question::InheritedVariable(name) => Digest::of_value(&inherited(name)),
            Question::Option(name) => Digest::of_value(&workspace.options.get(name)),
            Question::Volatile => return false,
        };
        Some(answer) == self.1
    }
}

pub struct Observer<'w> {
    workspace: &'w Workspace,
    /// The file that warnings are about.
    file: RefCell<String>,
    observations: RefCell<Set<Observation>>,
    warnings: RefCell<Vec<Error>>,
}

impl<'w> Observer<'w> {
    pub fn new(workspace: &'w Workspace) -> Self {
        Self {
            workspace,
            file: RefCell::default(),
            observations: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    pub fn begin(&self, file: &str) {
        self.file.replace(file.into());
    }

    /// Every file that has been read, sorted.
    pub fn files_read(&self) -> Vec<String> {
        let file = |observation: &Observation| match observation {
            Observation(Question::File(path), Some(_)) => Some(path.clone()),
            _ => None,
        };
        let mut files: Vec<_> = self.observations.borrow().iter().filter_map(file).collect();
        files.sort();
        files
    }

    /// Every glob that has been expanded and every directory that has been listed, in no order.
    pub fn globs(&self) -> Vec<Input> {
        let globs = |observation: &Observation| match &observation.0 {
            Question::Listing(directory) => inputs::parse("*", directory).into_iter().collect(),
            Question::Glob(directory, patterns) => {
                let included = patterns.iter().filter(|pattern| !pattern.starts_with('!'));
                included.filter_map(|pattern| inputs::parse(pattern, directory).ok()).collect()
            }
            _ => Vec::new(),
        };
        self.observations.borrow().iter().flat_map(globs).collect()
    }

    pub fn finish(self) -> (Vec<Observation>, Vec<Error>) {
        (self.observations.take().into_iter().collect(), self.warnings.take())
    }

    fn note<T: Serialize>(&self, question: Question, answer: T) -> T {
        self.observations
            .borrow_mut()
            .insert(Observation(question, Some(Digest::of_value(&answer))));
        answer
    }
}

impl FormatHost for Observer<'_> {
    fn stays_inside(&self, path: &str) -> bool {
        let is_inside = self.workspace.files.stays_inside(path);
        if !is_inside {
            self.note(Question::Volatile, ());
        }
        is_inside
    }

    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let bytes =
            self.workspace.files.read(path).inspect_err(|_| self.note(Question::Volatile, ()))?;
        let digest = bytes.as_deref().map(Digest::of);
        self.observations.borrow_mut().insert(Observation(Question::File(path.into()), digest));
        Ok(bytes)
    }

    fn list(&self, directory: &str) -> Result<Vec<String>> {
        self.note(Question::Listing(directory.into()), list(self.workspace, directory))
    }

    fn glob(&self, directory: &str, patterns: Vec<String>) -> Result<Vec<String>> {
        let matches = glob(self.workspace, directory, &patterns);
        self.note(Question::Glob(directory.into(), patterns), matches)
    }

    fn variable_names(&self) -> Vec<String> {
        self.note(Question::VariableNames, self.workspace.variable_names())
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.note(Question::Variable(name.into()), self.workspace.variable(name))
    }

    fn inherited_variable(&self, name: &str) -> Option<String> {
        self.note(Question::InheritedVariable(name.into()), inherited(name))
    }

    fn option(&self, name: &str) -> Option<String> {
        self.note(Question::Option(name.into()), self.workspace.options.get(name).cloned())
    }

    fn note_clock(&self) {
        self.note(Question::Volatile, ());
    }

    fn warn(&self, warning: Error) {
        self.warnings.borrow_mut().push(warning.in_file(&self.file.borrow()));
    }
}

fn inherited(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

fn list(workspace: &Workspace, directory: &str) -> Result<Vec<String>> {
    let listing = workspace.files.list(directory)?;
    let slash = |kind| if kind == FileKind::Directory { "/" } else { "" };
    Ok(listing.iter().map(|(name, kind)| [name, slash(kind)].concat()).collect())
}

fn glob(workspace: &Workspace, directory: &str, patterns: &[String]) -> Result<Vec<String>> {
    let (mut included, mut excluded) = (Vec::new(), Vec::new());
    for pattern in patterns {
        match pattern.strip_prefix('!') {
            Some(pattern) => excluded.push(inputs::parse(pattern, directory)?),
            None => included.push(inputs::parse(pattern, directory)?),
        }
    }
    let mut files = workspace.input_set(&included, &excluded)?.files()?;
    // Not even the names of files beyond a link that leads outside are a format's business.
    let mut checked = (String::new(), true);
    files.retain(|file| {
        let parent = path::parent(file).unwrap_or_default();
        if parent != checked.0 {
            checked = (parent.into(), workspace.files.stays_inside(parent));
        }
        checked.1
    });
    let mut relative: Vec<_> = files.iter().map(|file| path::relative(directory, file)).collect();
    relative.sort();
    Ok(relative)
}
