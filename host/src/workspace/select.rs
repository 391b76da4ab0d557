//! From the words on a command line to the nodes that they mean, and to the graph of those.

use std::sync::Arc;

use super::filter::Filter;
use super::packages::{PackageLoader, not_found, unread_build_files};
use super::variables::Variables;
use crate::base::{Error, Result, path};
use crate::config::Config;
use crate::graph::{Graph, Label, NodeRef, Package, Pattern, Shortcut};
use crate::store::FileKind;

/// A node that a pattern selected.
pub struct Selected {
    pub node: NodeRef,
    pub by: MatchedBy,
}

/// How much of a node's label a pattern spelt out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MatchedBy {
    Label,
    /// As in `//...:lint`.
    Name,
    Wildcard,
}

pub struct TargetResolver {
    pub(super) config: Arc<Config>,
    pub(super) variables: Arc<Variables>,
    pub packages: Arc<PackageLoader>,
    /// Where the user is, relative to the root.
    pub current_directory: String,
}

impl TargetResolver {
    pub fn filter(&self) -> Filter<'_> {
        Filter::new(&self.config, &self.variables.platform)
    }

    /// The workspace path of a file that the user named on the command line.
    pub fn path_from_user(&self, written: &str) -> Result<String> {
        let resolved = match written.strip_prefix("//") {
            Some(from_root) => path::resolve("", from_root),
            None if written.starts_with('/') => {
                self.packages.discovery.files.relative(written.as_ref())
            }
            None => path::resolve(&self.current_directory, written),
        };
        resolved.ok_or_else(|| Error::input(format!("`{written}` is outside the workspace")))
    }

    /// The labels that a word stands for, if it is an `[alias]` or a shortcut.
    pub fn alias(&self, word: &str) -> Result<Option<Vec<Label>>> {
        if self.config.alias.contains_key(word) {
            return self.config.resolve_alias(word).map(Some);
        }
        if word.contains([':', '/']) || word == "..." {
            return Ok(None);
        }
        Ok(self.shortcuts().into_iter().find(|it| it.name == word).map(|it| it.labels))
    }

    /// A broken root package has none, so that it stops only what needs it.
    pub fn shortcuts(&self) -> Vec<Shortcut> {
        let root = self.packages.get("").ok().flatten();
        root.map(|package| package.shortcuts.clone()).unwrap_or_default()
    }

    pub fn alias_names(&self) -> impl Iterator<Item = String> {
        self.config.alias.keys().cloned().chain(self.shortcuts().into_iter().map(|it| it.name))
    }

    /// The patterns that one word stands for. A bare word is an alias, else a target here, else a
    /// directory: the target named like it, or failing that all that is in it.
    pub fn patterns(&self, word: &str) -> Result<Vec<Pattern>> {
        if let Some(labels) = self.alias(word)? {
            return Ok(labels.into_iter().map(Pattern::One).collect());
        }
        let here = &self.current_directory;
        let pattern = Pattern::parse(word, here)?;
        if word.is_empty() {
            return Err(Error::input("a pattern cannot be empty"));
        }
        if word.starts_with("//") || word.contains(':') || matches!(pattern, Pattern::Tree { .. }) {
            return Ok(vec![pattern]);
        }
        let sibling = Label::new(here, word);
        let directory = path::resolve(here, word).unwrap_or_default();
        let same_name = Label::new(&directory, path::file_name(&directory));
        let found = self.packages.discovery.files.stat(&directory)?.map(|stat| stat.kind);
        Ok(vec![if self.packages.find(&sibling)?.is_some() {
            Pattern::One(sibling)
        } else if found != Some(FileKind::Directory) {
            return Err(self.unknown_word(word, found.is_some()));
        } else if self.packages.find(&same_name)?.is_some() {
            Pattern::One(same_name)
        } else {
            Pattern::everything_below(&directory)
        }])
    }

    fn unknown_word(&self, word: &str, is_file: bool) -> Error {
        if let Some(error) = not_found::caret_error(word).or_else(|| self.packages.get("").err()) {
            return error;
        }
        let sibling = Label::new(&self.current_directory, word);
        let here = &self.current_directory;
        let error = match self.packages.get(here) {
            Ok(Some(_)) => not_found::no_target(&self.packages, &sibling),
            _ => {
                let error =
                    Error::input(format!("`{word}` is no alias, no target here and no directory"));
                let error =
                    unread_build_files::hint_on_misnamed(&self.packages, error, here, false);
                not_found::suggest_label(&self.packages, error, &sibling)
            }
        };
        match is_file {
            true => error.hint(format!("`tenon owners {word}` lists the targets that read it")),
            false => error.suggest(word, self.alias_names()),
        }
    }

    /// The nodes that some words select, sorted by label and without repeats.
    pub fn select(&self, words: &[String]) -> Result<Vec<Selected>> {
        let patterns: Vec<_> =
            words.iter().map(|word| self.patterns(word)).collect::<Result<_>>()?;
        self.matching(&patterns.concat())
    }

    /// The nodes that some patterns select, sorted by label. Each pattern must select something.
    pub fn matching(&self, patterns: &[Pattern]) -> Result<Vec<Selected>> {
        let mut matched = Vec::new();
        for pattern in patterns {
            let before = matched.len();
            self.add_matches(pattern, &mut matched)?;
            if matched.len() == before {
                return Err(self.nothing_matches(pattern));
            }
        }
        matched.sort_by(|a, b| (&a.node.label, a.by).cmp(&(&b.node.label, b.by)));
        matched.dedup_by(|a, b| a.node.label == b.node.label);
        Ok(matched)
    }

    fn nothing_matches(&self, pattern: &Pattern) -> Error {
        let mut error = Error::input(format!("nothing matches {pattern}"));
        if let Pattern::Tree { directory, .. } = pattern {
            error = unread_build_files::hint_on_misnamed(&self.packages, error, directory, true);
        }
        let all = self.packages.load_below("").packages;
        error.hint(match all.iter().all(|package| package.nodes.is_empty()) {
            true => "this workspace has no targets; `tenon init` writes a first BUILD file",
            false => "`tenon list //...` shows every target",
        })
    }

    fn add_matches(&self, pattern: &Pattern, matched: &mut Vec<Selected>) -> Result<()> {
        let named = match pattern {
            Pattern::One(label) => Some(self.node(label)?),
            Pattern::All(directory) => self.packages.find(&Label::new(directory, "all"))?,
            Pattern::Package(_) | Pattern::Tree { .. } => None,
        };
        let no_package = |directory| not_found::no_package(&self.packages, directory);
        let packages = match pattern {
            Pattern::Tree { directory, .. } => {
                let files = &self.packages.discovery.files;
                files.stat(directory)?.ok_or_else(|| no_package(directory))?;
                self.packages.all_below(directory)?
            }
            Pattern::All(directory) | Pattern::Package(directory) if named.is_none() => {
                vec![self.packages.get(directory)?.ok_or_else(|| no_package(directory))?]
            }
            _ => Vec::new(),
        };
        matched.extend(named.map(|node| Selected { node, by: MatchedBy::Label }));
        let nodes = packages.iter().flat_map(Package::node_refs);
        let nodes = nodes.filter(|node| pattern.matches(&node.label));
        let by = match pattern {
            Pattern::Tree { name: Some(_), .. } => MatchedBy::Name,
            _ => MatchedBy::Wildcard,
        };
        matched.extend(nodes.map(|node| Selected { node, by }));
        Ok(())
    }

    pub fn node(&self, label: &Label) -> Result<NodeRef> {
        self.packages.find(label)?.ok_or_else(|| not_found::no_target(&self.packages, label))
    }

    /// The graph of `roots` and all that they depend on. No other package is read.
    pub fn graph<'a>(
        &self,
        roots: impl IntoIterator<Item = &'a Label, IntoIter: Clone>,
    ) -> Result<Graph> {
        let roots = roots.into_iter();
        self.packages.load_closure(roots.clone())?;
        let graph = Graph::link(self.packages.loaded(), roots, |label| {
            not_found::no_target(&self.packages, label)
        })?;
        self.check_options()?;
        Ok(graph)
    }

    /// The graph of the whole workspace.
    pub fn whole_graph(&self) -> Result<Graph> {
        let packages = self.packages.all_below("")?;
        self.graph(packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label))
    }

    /// Refuses a `-D` that no package declares. The rest are read only if the loaded ones do not.
    pub fn check_options(&self) -> Result<()> {
        // A plugin that is still to be built may declare any.
        if self.packages.discovery.plugins.is_partial {
            return Ok(());
        }
        for name in self.variables.options.keys() {
            let declares =
                |package: &Arc<Package>| package.options.iter().any(|option| option.name == *name);
            if self.packages.loaded().iter().any(declares) {
                continue;
            }
            let packages = self.packages.load_below("").packages;
            if !packages.iter().any(declares) {
                let known =
                    packages.iter().flat_map(|package| &package.options).map(|option| &option.name);
                return Err(Error::input(format!("no package declares the option `{name}`"))
                    .suggest(name, known)
                    .hint("`tenon help` lists the options"));
            }
        }
        Ok(())
    }
}
