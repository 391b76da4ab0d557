//! Puts a query's arguments in place of its `%s` or `%Ss`.

use crate::base::text::count;
use crate::base::{Error, Result};

/// Separates the arguments for one `%Ss` from those for the next.
const SEPARATOR: &str = "--";

pub enum Queries {
    One(String),
    /// Each argument, with the query that it makes.
    Each(Vec<(String, String)>),
}

pub fn substitute(template: &str, arguments: &[String]) -> Result<Queries> {
    if template.contains("%Ss") {
        return fill_sets(template, arguments).map(Queries::One);
    }
    let arguments: Vec<_> = arguments.iter().filter(|argument| *argument != SEPARATOR).collect();
    match (template.contains("%s"), arguments.first()) {
        (false, None) => Ok(Queries::One(template.into())),
        (false, Some(extra)) => {
            Err(Error::input(format!("the query has no `%s` or `%Ss` for the argument `{extra}`"))
                .hint("quote the whole query, so that the shell passes it as one argument"))
        }
        (true, _) => {
            let fill = |argument: &String| (argument.clone(), template.replace("%s", argument));
            Ok(Queries::Each(arguments.into_iter().map(fill).collect()))
        }
    }
}

fn fill_sets(template: &str, arguments: &[String]) -> Result<String> {
    let places = template.matches("%Ss").count();
    let mut groups: Vec<_> = arguments.split(|argument| argument == SEPARATOR).collect();
    // A `--` that is one too many may just be there to end the flags.
    if groups.len() > places
        && let Some(spare) = groups.iter().position(|group| group.is_empty())
    {
        groups.remove(spare);
    }
    if groups.len() != places && groups.len() != 1 {
        let groups = count(groups.len(), "group");
        return Err(Error::input(format!(
            "the query has {places} `%Ss`, but {groups} of arguments"
        ))
        .hint("give one group for each, separated by `--`, or one group for all"));
    }
    let sets: Vec<_> = groups.into_iter().map(set).collect::<Result<_>>()?;
    let mut pieces = template.split("%Ss");
    let mut query = String::from(pieces.next().unwrap_or_default());
    query.extend(sets.iter().cycle().zip(pieces).flat_map(|(set, piece)| [set.as_str(), piece]));
    Ok(query)
}

fn set(words: &[String]) -> Result<String> {
    let quote = |word: &String| match ['\'', '"'].into_iter().find(|mark| !word.contains(*mark)) {
        Some(mark) => Ok(format!("{mark}{word}{mark}")),
        None => {
            Err(Error::input(format!("`{word}` has both kinds of quote, so no query can hold it")))
        }
    };
    Ok(format!("set({})", words.iter().map(quote).collect::<Result<Vec<_>>>()?.join(" ")))
}
