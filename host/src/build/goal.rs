//! Which of the targets that patterns match are wanted by `build`, `test` and `build-and-test`.

use crate::base::{Error, Result};
use crate::graph::{Node, Target};
use crate::workspace::{MatchedBy, Selected, TargetResolver};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Build,
    Test,
    BuildAndTest,
}

impl Goal {
    /// Keeps the matches that this goal and the configuration's filters want. An alias is judged by
    /// what it stands for. Leaving out one that was named is worth a warning; leaving none, an error.
    pub fn filter(self, targets: &TargetResolver, matches: Vec<Selected>) -> Result<Vec<Selected>> {
        let filter = targets.filter();
        let (mut kept, mut left_out) = (Vec::with_capacity(matches.len()), Vec::new());
        for matched in matches {
            let actual = targets.packages.follow_aliases(&matched.node)?;
            match self.rejection(&actual, matched.by).or_else(|| filter.rejection(&actual)) {
                None => kept.push(matched),
                Some(rejection) => left_out.push((matched, rejection)),
            }
        }
        let explain = |(matched, rejection): &(Selected, String)| {
            format!("{} {rejection}", matched.node.label)
        };
        if kept.is_empty() {
            let error = match self {
                Self::Test => Error::input("no test is selected")
                    .hint("a test's name ends in `test`, or it has `type: test`"),
                Self::Build | Self::BuildAndTest => Error::input("no target is selected"),
            };
            return Err(error.with_hints(left_out.iter().take(5).map(explain)));
        }
        for named in left_out.iter().filter(|(matched, _)| matched.by == MatchedBy::Label) {
            Error::input(format!("skipped: {}", explain(named))).warn();
        }
        Ok(kept)
    }

    fn rejection(self, node: &Node, by: MatchedBy) -> Option<String> {
        let rejection = match (self, node.is_test()) {
            _ if node.resource().is_some() => "is a resource, which starts only for its dependents",
            (Self::Build, true) => "is a test; `tenon test` runs it",
            (Self::Test, false) => "is not a test",
            _ if by == MatchedBy::Wildcard
                && let Some(reason) = node.target().and_then(Target::why_only_by_name) =>
            {
                return Some(format!("is {reason}, so it runs only when named"));
            }
            _ if by != MatchedBy::Label
                && node.target().is_some_and(|target| target.is_virtual) =>
            {
                "is virtual, so it runs only when named"
            }
            _ => return None,
        };
        Some(rejection.into())
    }
}
