//! `tenon targets`.

use std::path::Path;

use serde_json::json;

use super::arguments::{warn_of_unused_flag, with_files_read};
use crate::base::{Digest, Error, Map, Result, path};
use crate::cli::completion;
use crate::graph::{Graph, Label, Node, NodeId, Output, Pattern};
use crate::query::attributes::{self, Attributes};
use crate::query::{self, AttributeFilter, FileMode, Hasher, PathSet, Subgraph, walk};
use crate::ui;
use crate::ui::graph::{buck, diagram};
use crate::workspace::{Selected, TargetResolver, Workspace};

/// The attributes that are there only if a --show flag asks for them.
const SHOWN: [&str; 4] = ["buck.outputPath", "buck.outputPaths", "buck.ruleKey", "buck.targetHash"];

/// List targets with their attributes, outputs or hashes, as Buck does
///
/// A flag that takes several values takes all up to the next flag, so put the patterns first.
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns, or @FILE for a file of them
    #[arg(value_name = "PATTERN", add = completion::labels())]
    #[arg(required_unless_present_any = ["referenced_file", "types", "print0"])]
    patterns: Vec<String>,
    /// Keep only targets of these types
    #[arg(long = "type", value_name = "TYPE", num_args = 1..)]
    types: Vec<String>,
    /// Keep only targets that one of these files can affect
    #[arg(long, alias = "referenced_file", value_name = "FILE", num_args = 1..)]
    referenced_file: Vec<String>,
    /// Print each target's attributes
    #[arg(long)]
    json: bool,
    /// Print only the attributes whose whole names these match
    #[arg(long, alias = "output-attribute", value_name = "REGEX", num_args = 1..)]
    output_attributes: Vec<String>,
    /// Print the targets and the edges between them, for Graphviz
    #[arg(long, conflicts_with_all = [
        "json", "print0", "resolve_alias", "show_output", "show_full_output", "show_rulekey",
        "show_transitive_rulekeys", "show_target_hash",
    ])]
    dot: bool,
    /// End each label with NUL, for `xargs -0`
    #[arg(long)]
    print0: bool,
    /// Print the labels that the arguments stand for, and do nothing else
    #[arg(long, alias = "resolvealias")]
    resolve_alias: bool,
    /// Add each output's path, on a line of its own
    #[arg(long, alias = "show_output")]
    show_output: bool,
    /// The same, with absolute paths
    #[arg(long)]
    show_full_output: bool,
    /// Add a hash of all that can change the target's result
    #[arg(long, alias = "show_rulekey")]
    show_rulekey: bool,
    /// Show the rule keys of all dependencies too
    #[arg(long)]
    show_transitive_rulekeys: bool,
    /// Add a hash that also covers attributes such as `doc`, `tags` and `visibility`
    #[arg(long)]
    show_target_hash: bool,
    /// Whether files' contents count in the target hash
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        default_value = "PATHS_AND_CONTENTS",
        value_name = "MODE"
    )]
    target_hash_file_mode: Mode,
    /// With PATHS_ONLY, the files to count as changed
    #[arg(long, value_name = "FILE", num_args = 1..)]
    target_hash_modified_paths: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
#[value(rename_all = "SCREAMING_SNAKE_CASE")]
enum Mode {
    PathsAndContents,
    PathsOnly,
}

impl Args {
    fn shows_rule_key(&self) -> bool {
        self.show_rulekey || self.show_transitive_rulekeys
    }

    fn shows_outputs(&self) -> bool {
        self.show_output || self.show_full_output
    }

    fn shows_hashes(&self) -> bool {
        self.shows_rule_key() || self.show_target_hash
    }

    fn prints_json(&self) -> bool {
        self.json || !self.output_attributes.is_empty()
    }

    fn prints_only_labels(&self) -> bool {
        !self.prints_json() && !self.shows_hashes() && !self.shows_outputs()
    }

    /// The attributes that the --show flags add.
    fn shown_attributes<'a>(&self) -> impl Iterator<Item = &'a str> {
        let flags = [
            self.shows_outputs(),
            self.shows_outputs(),
            self.shows_rule_key(),
            self.show_target_hash,
        ];
        SHOWN.into_iter().zip(flags).filter_map(|(name, is_shown)| is_shown.then_some(name))
    }

    fn warn_of_unused_flags(&self) {
        let is_filtered = !self.types.is_empty() || !self.referenced_file.is_empty();
        if self.resolve_alias && (is_filtered || self.print0 || !self.prints_only_labels()) {
            warn_of_unused_flag("a flag that filters or formats", "with --resolve-alias");
        }
        let reads_no_files = self.target_hash_file_mode == Mode::PathsOnly;
        if self.print0 && !self.prints_only_labels() {
            warn_of_unused_flag("--print0", "with JSON or a --show flag");
        }
        if reads_no_files && !self.show_target_hash {
            warn_of_unused_flag("--target-hash-file-mode", "without --show-target-hash");
        }
        if !self.target_hash_modified_paths.is_empty() && !reads_no_files {
            warn_of_unused_flag(
                "--target-hash-modified-paths",
                "without `--target-hash-file-mode PATHS_ONLY`",
            );
        }
    }
}

/// A node, with whichever hashes were asked for.
struct Row<'a> {
    node: &'a Node,
    rule_key: Option<Digest>,
    target_hash: Option<Digest>,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    let words = with_files_read(&args.patterns)?;
    args.warn_of_unused_flags();
    if args.resolve_alias {
        return resolve_aliases(&workspace.targets, &words);
    }
    let matches = select(args, workspace, &words)?;
    if args.dot {
        return draw(args, workspace, &matches);
    }
    if !args.shows_hashes() {
        let row = |matched| Row { node: matched, rule_key: None, target_hash: None };
        return print(args, workspace, matches.iter().map(|matched| row(&matched.node)));
    }
    let (graph, nodes) = query::graph_of(&workspace.targets, &matches)?;
    let [rule_keys, target_hashes] = hashes(args, workspace, &graph)?;
    let nodes = walk::dependencies(&graph, nodes, (!args.show_transitive_rulekeys).then_some(0));
    let rows = walk::by_label(&graph, nodes).into_iter().map(|id| Row {
        node: graph.node(id),
        rule_key: rule_keys.get(&id).copied(),
        target_hash: target_hashes.get(&id).copied(),
    });
    print(args, workspace, rows)
}

fn draw(args: &Args, workspace: &Workspace, matches: &[Selected]) -> Result<()> {
    let (graph, nodes) = query::graph_of(&workspace.targets, matches)?;
    let subgraph = Subgraph::new(&graph, nodes);
    let choice = AttributeFilter::new(&args.output_attributes, &attributes::names(workspace))?;
    let choice = Some(&choice).filter(|_| !args.output_attributes.is_empty());
    ui::print_lines(diagram::dot(&subgraph, &subgraph.ids, choice, &diagram::Files::default()))
}

fn resolve_aliases(targets: &TargetResolver, words: &[String]) -> Result<()> {
    let mut labels = Vec::new();
    for word in words {
        match targets.alias(word)? {
            Some(aliased) => labels.extend(aliased),
            None if word.starts_with("//") => labels.push(Label::parse(word, "")?),
            None => {
                let error = Error::input(format!("`{word}` is neither an alias nor a full label"));
                return Err(error.suggest(word, targets.alias_names()));
            }
        }
    }
    labels.iter().try_for_each(|label| targets.node(label).map(drop))?;
    ui::print_lines(labels)
}

fn select(args: &Args, workspace: &Workspace, words: &[String]) -> Result<Vec<Selected>> {
    let all = match args.patterns.is_empty() {
        true => workspace.targets.matching(&[Pattern::everything_below("")])?,
        false => workspace.targets.select(words)?,
    };
    workspace.targets.check_options()?;
    let filter = workspace.targets.filter().on_any_platform();
    let mut matches = Vec::new();
    for matched in all {
        let own_type = attributes::type_of(&matched.node);
        if (args.types.is_empty() || args.types.iter().any(|wanted| wanted == own_type))
            && filter.rejection(&*workspace.packages.follow_aliases(&matched.node)?).is_none()
        {
            matches.push(matched);
        }
    }
    if !args.referenced_file.is_empty() {
        query::keep_affected(
            &workspace.targets,
            &mut matches,
            &paths(workspace, &args.referenced_file)?,
        )?;
    }
    Ok(matches)
}

fn paths<'w>(workspace: &'w Workspace, words: &[String]) -> Result<PathSet<'w>> {
    let words = with_files_read(words)?;
    let named = words.iter().filter(|word| !word.is_empty());
    Ok(PathSet::new(workspace, named.filter_map(|word| query::path_from_root(workspace, word))))
}

/// The rule keys and the target hashes. Each is empty unless it is to be shown.
fn hashes(args: &Args, workspace: &Workspace, graph: &Graph) -> Result<[Map<NodeId, Digest>; 2]> {
    let hasher = Hasher::new(workspace, graph);
    let mode = match args.target_hash_file_mode {
        Mode::PathsAndContents => FileMode::PathsAndContents,
        Mode::PathsOnly => {
            FileMode::PathsOnly { modified: paths(workspace, &args.target_hash_modified_paths)? }
        }
    };
    Ok([
        if args.shows_rule_key() { hasher.rule_keys()? } else { Map::default() },
        if args.show_target_hash { hasher.target_hashes(&mode)? } else { Map::default() },
    ])
}

fn print<'a>(
    args: &Args,
    workspace: &Workspace,
    mut rows: impl Iterator<Item = Row<'a>>,
) -> Result<()> {
    if args.prints_json() {
        let mut known = attributes::names(workspace);
        known.extend(args.shown_attributes().map(String::from));
        let choice = AttributeFilter::new(&args.output_attributes, &known)?;
        ui::print_lines([buck::objects(
            rows.map(|row| row.attributes(args, workspace.root(), &choice)),
        )])
    } else if args.print0 && args.prints_only_labels() {
        ui::print(|out| rows.try_for_each(|row| write!(out, "{}\0", row.node.label)))
    } else {
        ui::print_lines(rows.flat_map(|row| row.lines(args, workspace.root())))
    }
}

impl Row<'_> {
    fn outputs(&self, args: &Args, root: &Path) -> Vec<String> {
        let target = self.node.target().filter(|_| args.shows_outputs());
        let name = |output: &Output| match args.show_full_output && output.claim.path().is_some() {
            true => format!("{}/{}", path::from_os(root).trim_end_matches('/'), output.name()),
            false => output.name(),
        };
        target.into_iter().flat_map(|target| &target.outputs).map(name).collect()
    }

    fn lines(&self, args: &Args, root: &Path) -> Vec<String> {
        let spaced =
            |digest: Option<Digest>| digest.map(|digest| format!(" {digest}")).unwrap_or_default();
        let (label, key, hash) =
            (&self.node.label, spaced(self.rule_key), spaced(self.target_hash));
        match &self.outputs(args, root)[..] {
            [] => vec![format!("{label}{key}{hash}")],
            outputs => {
                outputs.iter().map(|output| format!("{label}{key} {output}{hash}")).collect()
            }
        }
    }

    fn attributes(&self, args: &Args, root: &Path, choice: &AttributeFilter) -> Attributes {
        let outputs = self.outputs(args, root);
        let values = [
            json!(outputs.first()),
            json!((!outputs.is_empty()).then_some(&outputs)),
            json!(self.rule_key.map(|digest| digest.to_string())),
            json!(self.target_hash.map(|digest| digest.to_string())),
        ];
        let shown = SHOWN.into_iter().zip(values);
        let shown = shown.filter(|(name, value)| !value.is_null() && choice.includes(name));
        let mut attributes = choice.select(self.node);
        attributes.extend(shown.map(|(name, value)| (name.into(), value)));
        attributes
    }
}
