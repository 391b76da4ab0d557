//! `tenon query`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::json;

use super::arguments::{warn_of_unused_flag, with_files_read};
use crate::base::{Context, Error, Map, Result};
use crate::graph::Graph;
use crate::query::attributes::{self, Attributes};
use crate::query::language::{self, Evaluator, Queries, QueryResult};
use crate::query::{AttributeFilter, Subgraph};
use crate::ui;
use crate::ui::graph::{buck, diagram};
use crate::workspace::Workspace;

/// Answer a question about the graph, in Buck's query language
///
/// Combine patterns with + ^ - and set(), and these functions:
///
///   deps(X [, DEPTH [, NEXT]])   rdeps(UNIVERSE, X [, DEPTH])   first_order_deps()
///   allpaths(FROM, TO)           somepath(FROM, TO)             testsof(X)
///   kind(REGEX, X)               filter(REGEX, X)               labels(ATTRIBUTE, X)
///   inputs(X)                    owner(FILE)                    buildfile(X)
///   attrfilter(ATTRIBUTE, VALUE, X)    attrregexfilter(ATTRIBUTE, REGEX, X)
#[derive(clap::Args)]
#[command(verbatim_doc_comment)]
pub struct Args {
    /// The query, then arguments for its %s or %Ss; @FILE stands for a file's lines
    #[arg(value_name = "QUERY", required_unless_present = "more")]
    words: Vec<String>,
    /// The arguments for a further %Ss
    #[arg(last = true, value_name = "ARGUMENT")]
    more: Vec<String>,
    /// Print JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Print a graph for Graphviz
    #[arg(long, group = "format")]
    dot: bool,
    /// Another way to choose the format
    #[arg(long, group = "format", value_enum, ignore_case = true, value_name = "FORMAT")]
    output_format: Option<Format>,
    /// Put a graph's nodes in breadth-first order
    #[arg(long, requires = "dot")]
    bfs: bool,
    /// Print the attributes whose whole names these match
    #[arg(long, value_name = "REGEX", num_args = 1..)]
    output_attributes: Vec<String>,
    /// The same, one at a time
    #[arg(long, value_name = "REGEX")]
    output_attribute: Vec<String>,
    /// Order a list by each target's shortest or longest distance from a root, and print that
    #[arg(
        long,
        alias = "output",
        value_enum,
        ignore_case = true,
        default_value = "label",
        value_name = "ORDER"
    )]
    sort_output: Order,
    /// Write to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    output_file: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
enum Format {
    List,
    Json,
    Dot,
    DotBfs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Order {
    Label,
    Minrank,
    Maxrank,
}

impl Order {
    /// The rank's name as an attribute, and how it picks one of two distances.
    fn rank(self) -> Option<(&'static str, Choose)> {
        match self {
            Self::Label => None,
            Self::Minrank => Some(("minrank", usize::min)),
            Self::Maxrank => Some(("maxrank", usize::max)),
        }
    }
}

type Choose = fn(usize, usize) -> usize;

impl Args {
    fn format(&self) -> Format {
        let flagged = [(self.json, Format::Json), (self.dot, Format::Dot)];
        let flagged = flagged.into_iter().find_map(|(is_given, format)| is_given.then_some(format));
        match self.output_format.or(flagged) {
            Some(Format::Dot) if self.bfs => Format::DotBfs,
            format => format.unwrap_or(Format::List),
        }
    }

    fn queries(&self) -> Result<Queries> {
        // Clap swallows the first `--`, yet it counts even if the group after it is empty.
        let is_divided = !self.words.is_empty() && std::env::args_os().any(|word| word == "--");
        let separator = is_divided.then(|| "--".to_owned());
        let words = with_files_read(self.words.iter().chain(&separator).chain(&self.more))?;
        let (template, arguments) =
            words.split_first().ok_or_else(|| Error::input("the query is empty"))?;
        let queries = language::substitute(template, arguments)?;
        // A file of arguments may well be empty, as when it lists what has changed.
        let has_file =
            self.words.iter().chain(&self.more).skip(1).any(|word| word.starts_with('@'));
        if matches!(&queries, Queries::Each(none) if none.is_empty()) && !has_file {
            return Err(Error::input("the query has a `%s`, but no argument to put there"));
        }
        Ok(queries)
    }
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    let (arguments, texts) = match args.queries()? {
        Queries::One(text) => (None, vec![text]),
        Queries::Each(pairs) => {
            let (arguments, texts): (Vec<_>, _) = pairs.into_iter().unzip();
            (Some(arguments), texts)
        }
    };
    let queries: Vec<_> = texts.iter().map(|text| language::parse(text)).collect::<Result<_>>()?;
    let evaluator = Evaluator::new(workspace, &queries)?;
    let patterns = [&args.output_attributes[..], &args.output_attribute].concat();
    let choice = (!patterns.is_empty())
        .then(|| AttributeFilter::new(&patterns, &attributes::names(workspace)))
        .transpose()?;
    let (graph, filter) = (&evaluator.graph, workspace.targets.filter().on_any_platform());
    let mut answers = queries.iter().map(|query| {
        let mut answer = evaluator.answer(query)?;
        answer.nodes.retain(|id| filter.rejection(graph.node(graph.actual(*id))).is_none());
        Ok(answer)
    });
    if args.sort_output != Order::Label
        && !matches!((args.format(), &choice), (Format::List, _) | (Format::Json, Some(_)))
    {
        warn_of_unused_flag("--sort-output", "except on a plain list, or beside attributes");
    }
    if args.bfs && args.format() != Format::DotBfs {
        warn_of_unused_flag("--bfs", "except on a graph");
    }
    let text = if let (Format::Json, None, Some(arguments)) = (args.format(), &choice, &arguments) {
        let answers: Vec<_> = answers.collect::<Result<_>>()?;
        let lists = arguments.iter().zip(answers.iter().map(|answer| names(graph, answer)));
        json!(lists.filter(|(_, names)| !names.is_empty()).collect::<BTreeMap<_, _>>()).to_string()
    } else {
        let mut union = QueryResult::default();
        answers.try_for_each(|answer| answer.map(|answer| union.add(&answer)))?;
        render(args, graph, union, choice.as_ref())?
    };
    match &args.output_file {
        Some(file) => {
            std::fs::write(file, text).context(|| format!("cannot write {}", file.display()))
        }
        None => ui::print_text(&text),
    }
}

fn render(
    args: &Args,
    graph: &Graph,
    answer: QueryResult,
    choice: Option<&AttributeFilter>,
) -> Result<String> {
    Ok(match (args.format(), choice) {
        (format @ (Format::Dot | Format::DotBfs), _) => {
            let subgraph = only_targets(graph, answer, "a graph")?;
            let order = match format {
                Format::DotBfs => {
                    subgraph.ranked(usize::min).into_iter().map(|(_, id)| id).collect()
                }
                _ => subgraph.ids.clone(),
            };
            lines(diagram::dot(&subgraph, &order, choice, &diagram::Files::default()))
        }
        (_, Some(choice)) => {
            let mut chosen =
                Map::from_iter(answer.nodes.iter().map(|id| (*id, choice.select(graph.node(*id)))));
            if let Some((name, choose)) = args.sort_output.rank() {
                for (rank, id) in Subgraph::new(graph, answer.nodes).ranked(choose) {
                    chosen.entry(id).or_default().insert(name.into(), rank.into());
                }
            }
            let entries =
                chosen.into_iter().map(|(id, it)| (graph.label(id).to_string(), it.into()));
            lines([buck::pretty(&entries.collect::<Attributes>().into())])
        }
        (Format::Json, None) => json!(names(graph, &answer)).to_string(),
        (Format::List, None) => {
            let Some((_, choose)) = args.sort_output.rank() else {
                return Ok(lines(names(graph, &answer)));
            };
            let ranked = only_targets(graph, answer, "a ranking")?.ranked(choose);
            lines(ranked.into_iter().map(|(rank, id)| format!("{rank} {}", graph.label(id))))
        }
    })
}

fn only_targets<'g>(graph: &'g Graph, answer: QueryResult, what: &str) -> Result<Subgraph<'g>> {
    match answer.files.iter().min() {
        Some(file) => Err(Error::input(format!(
            "{what} holds only targets, but the result has the file {file}"
        ))
        .hint("`QUERY ^ //...` keeps only the targets")),
        None => Ok(Subgraph::new(graph, answer.nodes)),
    }
}

/// Labels and paths, sorted.
fn names<'a>(graph: &'a Graph, answer: &'a QueryResult) -> Vec<&'a str> {
    let labels = answer.nodes.iter().map(|id| graph.label(*id).as_str());
    let mut names: Vec<_> = labels.chain(answer.files.iter().map(String::as_str)).collect();
    names.sort_unstable();
    names
}

fn lines(lines: impl IntoIterator<Item: AsRef<str>>) -> String {
    lines.into_iter().fold(String::new(), |text, line| text + line.as_ref() + "\n")
}
