//! What a format can ask while it parses, and whether the answers are still the same.
//!
//! The packages of a workspace often ask the same things, such as for each other's manifests. So each
//! list of queries is kept once in the memo, and each list and each query is checked once a process.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::probes::Prober;
use crate::base::{Digest, Map, Result, path};
use crate::graph::{Input, Sources};
use crate::plugin::{Probe, Registry};
use crate::store::{FileKind, Table};
use crate::workspace::inputs::InputResolver;
use crate::workspace::variables::Variables;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum FormatQuery {
    File(String),
    Listing(String),
    /// From the root, so that it is the same query whichever package makes it.
    Glob {
        included: Vec<Input>,
        excluded: Vec<Input>,
    },
    VariableNames,
    Variable(String),
    InheritedVariable(String),
    Option(String),
    Probe(Probe),
}

/// Only a digest, since a variable may be a secret. `None` for a file that does not exist.
pub type Answer = Option<Digest>;

pub type Answers = BTreeMap<FormatQuery, Answer>;

/// Stands in the memo for some queries and their answers.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct AnswersId {
    queries: Digest,
    answers: Digest,
}

type CheckedList = Arc<OnceLock<Option<(AnswersId, Sources)>>>;

/// All that a format can ask about.
pub struct FormatContext {
    pub inputs: Arc<InputResolver>,
    pub variables: Arc<Variables>,
    pub prober: Prober,
    answers: Mutex<Map<FormatQuery, Answer>>,
    lists: Mutex<Map<Digest, CheckedList>>,
}

impl FormatContext {
    pub fn new(
        inputs: Arc<InputResolver>,
        variables: Arc<Variables>,
        plugins: Arc<Registry>,
    ) -> Self {
        let prober = Prober::new(inputs.clone(), plugins);
        Self { inputs, variables, prober, answers: Mutex::default(), lists: Mutex::default() }
    }

    /// Puts the queries in the memo, unless another package has.
    pub fn remember(&self, answers: &Answers) -> (AnswersId, Sources) {
        let (memo, (id, sources)) = (self.inputs.files.memo(), summarize(answers));
        if memo.get::<()>(Table::Queries, &id.queries.hex()).is_none() {
            memo.put(Table::Queries, &id.queries.hex(), &Vec::from_iter(answers.keys()));
        }
        (id, sources)
    }

    /// `None` unless every one of the remembered queries still has the same answer.
    pub fn check(&self, id: AnswersId) -> Option<Sources> {
        let list = self.lists.lock().entry(id.queries).or_default().clone();
        let now = list.get_or_init(|| {
            let memo = self.inputs.files.memo();
            let queries: Vec<FormatQuery> = memo.get(Table::Queries, &id.queries.hex())?;
            let answer = |query| self.answer(&query).map(|answer| (query, answer));
            Some(summarize(&queries.into_iter().map(answer).collect::<Option<_>>()?))
        });
        now.as_ref().filter(|(now, _)| *now == id).map(|(_, sources)| sources.clone())
    }

    /// `None` if a file cannot be read.
    fn answer(&self, query: &FormatQuery) -> Option<Answer> {
        if let Some(known) = self.answers.lock().get(query) {
            return Some(*known);
        }
        let answer = match query {
            FormatQuery::File(path) => self.inputs.files.digest_if_file(path).ok()?,
            FormatQuery::Listing(directory) => digest(&self.list(directory)),
            FormatQuery::Glob { included, excluded } => digest(&self.glob(included, excluded)),
            FormatQuery::VariableNames => digest(&self.variables.names()),
            FormatQuery::Variable(name) => digest(&self.variables.get(name)),
            FormatQuery::InheritedVariable(name) => digest(&std::env::var(name).ok()),
            FormatQuery::Option(name) => digest(&self.variables.options.get(name)),
            FormatQuery::Probe(probe) => digest(&self.prober.ask(probe)),
        };
        self.answers.lock().insert(query.clone(), answer);
        Some(answer)
    }

    pub fn list(&self, directory: &str) -> Result<Vec<String>> {
        let listing = self.inputs.files.list(directory)?;
        let slash = |kind| if kind == FileKind::Directory { "/" } else { "" };
        Ok(listing.iter().map(|(name, kind)| [name, slash(kind)].concat()).collect())
    }

    pub fn glob(&self, included: &[Input], excluded: &[Input]) -> Result<Vec<String>> {
        let mut files = self.inputs.set(included, excluded)?.files()?;
        // Not even the names of files beyond a link that leads outside are a format's business.
        let mut checked = (String::new(), true);
        files.retain(|file| {
            let parent = path::parent(file).unwrap_or_default();
            if parent != checked.0 {
                checked = (parent.into(), self.inputs.files.stays_inside(parent));
            }
            checked.1
        });
        Ok(files)
    }
}

pub fn digest(answer: &impl Serialize) -> Answer {
    Some(Digest::of_value(answer))
}

fn summarize(answers: &Answers) -> (AnswersId, Sources) {
    let (mut modules, mut globs) = (Vec::new(), Vec::new());
    for (query, answer) in answers {
        match query {
            FormatQuery::File(path) if answer.is_some() => modules.push(path.clone()),
            FormatQuery::File(base) => globs.push(Input::new(base, "")),
            FormatQuery::Listing(base) => globs.push(Input::new(base, "*")),
            FormatQuery::Probe(Probe { directory, files: Some(files), .. }) => {
                globs.extend(Input::parse_list(files, directory).into_iter().flat_map(|it| it.0));
            }
            FormatQuery::Glob { included, .. } => globs.extend(included.iter().cloned()),
            _ => {}
        }
    }
    let id = AnswersId {
        queries: Digest::of_value(&Vec::from_iter(answers.keys())),
        answers: Digest::of_value(&Vec::from_iter(answers.values())),
    };
    (id, Sources { modules: modules.into(), globs: globs.into(), member_files: Arc::default() })
}
