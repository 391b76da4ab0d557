//! `--shard K/N`: one of several machines' shares of a selection.

use std::str::FromStr;

use crate::workspace::Selected;

#[derive(Clone, Copy, PartialEq)]
pub struct Shard {
    /// From 1.
    pub number: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(number, count): (&str, &str)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        };
        let shard =
            text.split_once('/').and_then(parse).filter(|it| (1..=it.count).contains(&it.number));
        shard.ok_or("write K/N with K from 1 to N, as in `2/4`")
    }
}

impl Shard {
    /// Deals out targets that are sorted by label, so every machine does it alike. Those with commands
    /// go round by themselves, or one share could get nothing but groups.
    pub fn keep_share(self, selected: &mut Vec<Selected>) {
        let mut dealt = [0; 2];
        selected.retain(|matched| {
            let has_command =
                matched.node.target().is_some_and(|target| !target.command.is_empty());
            let dealt = &mut dealt[usize::from(has_command)];
            *dealt = *dealt % self.count + 1;
            *dealt == self.number
        });
    }
}
