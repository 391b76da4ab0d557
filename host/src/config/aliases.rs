//! Expands the names of the `[alias]` table.

use super::keys::Config;
use crate::base::{Error, Result};
use crate::graph::Label;

impl Config {
    /// The labels that an `[alias]` stands for, in order and without repeats.
    pub fn resolve_alias(&self, name: &str) -> Result<Vec<Label>> {
        let mut labels = Vec::new();
        self.expand_alias(&mut vec![name], &mut Vec::new(), &mut labels)?;
        Ok(labels)
    }

    fn expand_alias<'a>(
        &'a self,
        chain: &mut Vec<&'a str>,
        done: &mut Vec<&'a str>,
        labels: &mut Vec<Label>,
    ) -> Result<()> {
        let name = chain[chain.len() - 1];
        let Some(alias) = self.alias.get(name) else {
            return Err(Error::input(format!("`{name}` is neither an alias nor a full label"))
                .suggest(name, self.alias.keys()));
        };
        let here = |error: Error| error.at(self.location(alias.line));
        for word in alias.0.iter().flat_map(|item| words(item)) {
            if word.starts_with("//") {
                let label = Label::parse(word, "").map_err(here)?;
                labels.extend((!labels.contains(&label)).then_some(label));
            } else if chain.contains(&word) {
                return Err(here(Error::input(format!(
                    "aliases go in a circle: {} -> {word}",
                    chain.join(" -> ")
                ))));
            } else if !done.contains(&word) {
                chain.push(word);
                self.expand_alias(chain, done, labels).map_err(here)?;
                done.extend(chain.pop());
            }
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
