//! Which targets the configuration's tags and platform allow.

use crate::config::Config;
use crate::graph::{Node, Platform};

pub struct Filter<'a> {
    tags: Vec<String>,
    excluded_tags: Vec<String>,
    platform: Option<&'a Platform>,
}

impl<'a> Filter<'a> {
    pub fn new(config: &Config, platform: &'a Platform) -> Self {
        Self {
            tags: config.tag.split_at_commas(),
            excluded_tags: config.exclude_tag.split_at_commas(),
            platform: (!config.all_platforms).then_some(platform),
        }
    }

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
