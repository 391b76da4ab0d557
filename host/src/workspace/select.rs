//! From the words on a command line to the nodes that they mean.

use std::sync::Arc;

use super::Workspace;
use crate::base::{Error, Result, path};
use crate::graph::{Label, Node, NodeRef, Package, Pattern, Platform};
use crate::store::FileKind;

/// A node that a pattern selected.
pub struct Selected {
    pub node: NodeRef,
    /// By its own label, rather than through a wildcard.
    pub is_named: bool,
}

/// The configuration's conditions on tags and platform.
pub struct Filter<'a> {
    tags: Vec<String>,
    excluded_tags: Vec<String>,
    platform: Option<&'a Platform>,
}

impl Filter<'_> {
    /// Why the filter turns a node away, if it does. Only targets are ever turned away.
    pub fn rejection(&self, node: &Node) -> Option<String> {
        let target = node.target()?;
        if let Some(tag) = self.excluded_tags.iter().find(|tag| target.has_tag(tag)) {
            return Some(format!("has the excluded tag `{tag}`"));
        }
        if !self.tags.is_empty() && !self.tags.iter().any(|tag| target.has_tag(tag)) {
            return Some(format!("is not tagged {}", self.tags.join(" or ")));
        }
        let platform = self.platform.filter(|platform| !target.platforms.allows(platform))?;
        Some(format!("is for {}, not {platform}", target.platforms))
    }

    pub fn on_any_platform(self) -> Self {
        Self { platform: None, ..self }
    }
}

impl Workspace {
    pub fn filter(&self) -> Filter<'_> {
        Filter {
            tags: self.config.tag.split_at_commas(),
            excluded_tags: self.config.exclude_tag.split_at_commas(),
            platform: (!self.config.all_platforms).then_some(&self.platform),
        }
    }

    /// The patterns that one word stands for. A bare word is an alias, else a target here, else a
    /// directory: the target named like it, or failing that all that is in it.
    pub fn patterns(&self, word: &str) -> Result<Vec<Pattern>> {
        if self.config.alias.contains_key(word) {
            return Ok(self.resolve_alias(word)?.into_iter().map(Pattern::One).collect());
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
        let namesake = Label::new(&directory, path::file_name(&directory));
        let found = self.files.stat(&directory)?.map(|stat| stat.kind);
        Ok(vec![if self.find(&sibling)?.is_some() {
            Pattern::One(sibling)
        } else if found != Some(FileKind::Directory) {
            return Err(self.unknown_word(word, found.is_some()));
        } else if self.find(&namesake)?.is_some() {
            Pattern::One(namesake)
        } else {
            Pattern::everything_below(&directory)
        }])
    }

    fn unknown_word(&self, word: &str, is_file: bool) -> Error {
        let sibling = Label::new(&self.current_directory, word);
        let error = match self.package(&self.current_directory) {
            Ok(Some(_)) => self.missing(&sibling),
            _ => {
                let message = format!("`{word}` is no alias, no target here and no directory");
                let error =
                    self.hint_on_near_misses(Error::input(message), &self.current_directory, false);
                self.suggest_label(error, &sibling)
            }
        };
        match is_file {
            true => error.hint(format!("`tenon owners {word}` lists the targets that read it")),
            false => error.suggest(word, self.config.alias.keys()),
        }
    }

    /// The labels that an `[alias]` stands for, in order and without repeats.
    pub fn resolve_alias(&self, name: &str) -> Result<Vec<Label>> {
        let mut labels = Vec::new();
        self.expand_alias(&mut vec![name], &mut Vec::new(), &mut labels)?;
        Ok(labels)
    }

    fn expand_alias<'a>(
        &'a self,
        stat_log: &mut Vec<&'a str>,
        done: &mut Vec<&'a str>,
        labels: &mut Vec<Label>,
    ) -> Result<()> {
        let name = stat_log[stat_log.len() - 1];
        let Some(alias) = self.config.alias.get(name) else {
            return Err(Error::input(format!("`{name}` is neither an alias nor a full label"))
                .suggest(name, self.config.alias.keys()));
        };
        let here = |error: Error| error.at(self.config.location(alias.line));
        for word in alias.0.iter().flat_map(|item| words(item)) {
            if word.starts_with("//") {
                let label = Label::parse(word, "").map_err(here)?;
                labels.extend((!labels.contains(&label)).then_some(label));
            } else if stat_log.contains(&word) {
                return Err(here(Error::input(format!(
                    "aliases go in a circle: {} -> {word}",
                    stat_log.join(" -> ")
                ))));
            } else if !done.contains(&word) {
                stat_log.push(word);
                self.expand_alias(stat_log, done, labels).map_err(here)?;
                done.extend(stat_log.pop());
            }
        }
        Ok(())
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
        matched.sort_by(|a, b| (&a.node.label, b.is_named).cmp(&(&b.node.label, a.is_named)));
        matched.dedup_by(|a, b| a.node.label == b.node.label);
        Ok(matched)
    }

    fn nothing_matches(&self, pattern: &Pattern) -> Error {
        let mut error = Error::input(format!("nothing matches {pattern}"));
        if let Pattern::Tree { directory, .. } = pattern {
            error = self.hint_on_near_misses(error, directory, true);
        }
        error.hint(
            match self.load_below("").packages.iter().all(|package| package.nodes.is_empty()) {
                true => "this workspace has no targets; `tenon init` writes a first BUILD file",
                false => "`tenon list //...` shows every target",
            },
        )
    }

    fn add_matches(&self, pattern: &Pattern, matched: &mut Vec<Selected>) -> Result<()> {
        let named = match pattern {
            Pattern::One(label) => Some(self.node(label)?),
            Pattern::All(directory) => self.find(&Label::new(directory, "all"))?,
            Pattern::Package(_) | Pattern::Tree { .. } => None,
        };
        let packages: Vec<Arc<Package>> = match pattern {
            Pattern::Tree { directory, .. } if self.files.stat(directory)?.is_none() => {
                return Err(self.no_package(directory));
            }
            Pattern::Tree { directory, .. } => self.packages_below(directory)?,
            Pattern::All(directory) | Pattern::Package(directory) if named.is_none() => {
                vec![self.package(directory)?.ok_or_else(|| self.no_package(directory))?]
            }
            _ => Vec::new(),
        };
        matched.extend(named.map(|node| Selected { node, is_named: true }));
        for package in packages {
            let nodes = (0..package.nodes.len())
                .map(|position| NodeRef { package: package.clone(), position });
            matched.extend(
                nodes
                    .filter(|node| pattern.matches(&node.label))
                    .map(|node| Selected { node, is_named: false }),
            );
        }
        Ok(())
    }
}

/// Buck separates an alias's members by spaces. A single label may hold a space of its own.
fn words(item: &str) -> Vec<&str> {
    let is_one_label = item.starts_with("//")
        && item
            .split_once(':')
            .is_some_and(|(package, name)| !name.contains(' ') && !package.contains(" //"));
    if is_one_label { vec![item] } else { item.split_whitespace().collect() }
}
