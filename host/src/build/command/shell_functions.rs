//! The shell functions that tell a command where its dependencies' outputs are.
//!
//! Each is a `case` over quoted words, so no path or label is ever read as shell. Paths start from
//! `$TENON_WORKSPACE_ROOT`, so a script is right wherever it runs.

use std::collections::BTreeMap;

use super::sourced_scripts::may_list_transitive_outputs;
use crate::base::text::shell_quote;
use crate::base::{Result, Set, path};
use crate::graph::{Claim, Graph, Input, Label, Member, NodeId, Output, Target, sources_a_script};
use crate::workspace::inputs::InputResolver;

/// The words that select a branch, and the shell words that it prints, one on each line.
type Branch = (Vec<String>, Vec<String>);

/// Defines the functions that `command` may call. Most commands call none, and get none.
pub fn define(
    resolver: &InputResolver,
    graph: &Graph,
    id: NodeId,
    target: &Target,
    command: &str,
) -> Result<String> {
    let is_opaque = sources_a_script(command);
    let words = || command.split(|c: char| !c.is_alphanumeric() && c != '_');
    let mentions =
        |name: &str| is_opaque || command.contains(name) && words().any(|word| word == name);
    let direct = || {
        let package = graph.label(id).package();
        graph.dependencies(id).filter_map(move |dependency| {
            let actual = graph.actual(dependency);
            let names = [dependency, actual].map(|id| spellings(graph.label(id), package)).concat();
            Some((names, graph.node(actual).target()?))
        })
    };
    let transitive =
        || graph.transitive_keyed_dependencies(id).filter_map(|id| graph.node(id).target());
    let mut text = String::new();
    if mentions("bin") {
        let branches = direct()
            .filter_map(|(names, target)| Some((names, absolute(resolver, target.bin_output()?))));
        text += &function("bin", "${1-}", branches, "is not a direct dependency with a bin_output");
    }
    if mentions("output") {
        let branches = direct().flat_map(|(names, target)| {
            let numbered =
                move |index: usize| names.iter().map(|name| format!("{name} {index}")).collect();
            let outputs = target.outputs.iter().enumerate();
            outputs.map(move |(index, output)| (numbered(index), absolute(resolver, output)))
        });
        let complaint = "is not an output of a direct dependency";
        text += &function("output", "${1-} ${2-0}", branches, complaint);
    }
    let may_list = may_list_transitive_outputs(&resolver.files, graph.label(id).package(), command);
    if may_list && mentions("transitive_outputs") {
        text += &format!(
            "transitive_outputs() {{ {}; }}; ",
            print(&distinct_outputs(resolver, transitive()))
        );
    }
    if may_list && mentions("transitive_outputs_by_tag") {
        let mut tagged = BTreeMap::<_, Vec<_>>::new();
        for target in transitive().filter(|target| !target.outputs.is_empty()) {
            target.tags.iter().for_each(|tag| tagged.entry(tag.clone()).or_default().push(target));
        }
        // As in Grog, no tag is unknown where there are none at all.
        let complaint =
            if tagged.is_empty() { "" } else { "is not the tag of a dependency with outputs" };
        let branches = tagged
            .into_iter()
            .map(|(tag, targets)| (vec![tag], distinct_outputs(resolver, targets)));
        text += &function("transitive_outputs_by_tag", "${1-}", branches, complaint);
    }
    if mentions("deps") {
        let branches = groups(resolver, graph, id, target)?;
        text += &function("deps", "${1-}", branches, "is not a group of `deps`");
    }
    Ok(text)
}

/// Each named group of `deps`, and all of them under the empty name, relative to the package.
fn groups(
    resolver: &InputResolver,
    graph: &Graph,
    id: NodeId,
    target: &Target,
) -> Result<Vec<Branch>> {
    let relative = |path: &str| shell_quote(&path::relative(graph.label(id).package(), path));
    let files = |target: &Target, inputs: &[Input]| -> Result<Vec<String>> {
        Ok(resolver.some_of(target, inputs)?.files()?.iter().map(|file| relative(file)).collect())
    };
    let words = |member: &Member| match member {
        Member::Files(input) => files(target, std::slice::from_ref(input)),
        Member::Node(label) => {
            match graph.find(label).and_then(|id| graph.node(graph.actual(id)).target()) {
                Some(group) if group.is_group() => files(group, &group.inputs),
                other => {
                    let outputs = other.into_iter().flat_map(|target| &target.outputs);
                    Ok(outputs.flat_map(|output| words_for(resolver, output, relative)).collect())
                }
            }
        }
    };
    let mut branches = vec![(vec![String::new()], Vec::new())];
    for group in &target.groups {
        let printed = group.members.iter().map(words).collect::<Result<Vec<_>>>()?.concat();
        branches[0].1.extend(printed.iter().cloned());
        branches.extend((!group.name.is_empty()).then(|| (vec![group.name.clone()], printed)));
    }
    Ok(branches)
}

/// The ways in which a command in `package` may write a label.
fn spellings(label: &Label, package: &str) -> Vec<String> {
    let mut names = vec![label.to_string()];
    if label.package() == package {
        names.extend([format!(":{}", label.name()), label.name().into()]);
    }
    if label.name() == path::file_name(label.package()) {
        names.push(format!("//{}", label.package()));
    }
    names
}

fn absolute(resolver: &InputResolver, output: &Output) -> Vec<String> {
    words_for(resolver, output, |path| format!("\"$TENON_WORKSPACE_ROOT\"/{}", shell_quote(path)))
}

/// An output's name or path, or each file that its pattern matches. An optional one may have none.
fn words_for(
    resolver: &InputResolver,
    output: &Output,
    word: impl Fn(&str) -> String,
) -> Vec<String> {
    match &output.claim {
        Claim::Name { name, .. } => vec![shell_quote(name)],
        Claim::Path(_) if output.has_patterns() => {
            resolver.paths_of(output).iter().flatten().map(|path| word(path)).collect()
        }
        Claim::Path(path) if output.is_optional && resolver.files.is_absent(path) => Vec::new(),
        Claim::Path(path) => vec![word(path)],
    }
}

fn distinct_outputs<'t>(
    resolver: &InputResolver,
    targets: impl IntoIterator<Item = &'t Target>,
) -> Vec<String> {
    let mut seen = Set::default();
    let outputs = targets.into_iter().flat_map(|target| &target.outputs);
    outputs
        .flat_map(|output| absolute(resolver, output))
        .filter(|word| seen.insert(word.clone()))
        .collect()
}

fn print(words: &[String]) -> String {
    if words.is_empty() { ":".into() } else { format!("printf '%s\\n' {}", words.join(" ")) }
}

/// With an empty `complaint`, an unknown argument prints nothing and succeeds.
fn function(
    name: &str,
    subject: &str,
    branches: impl IntoIterator<Item = Branch>,
    complaint: &str,
) -> String {
    let mut text = format!("{name}() {{ case \"{subject}\" in ");
    for (selectors, words) in branches {
        let selectors: Vec<_> = selectors.iter().map(|selector| shell_quote(selector)).collect();
        text += &format!("{}) {};; ", selectors.join("|"), print(&words));
    }
    if !complaint.is_empty() {
        text += &format!(
            "*) printf '%s: %s %s\\n' {name} \"'$*'\" {} >&2; return 1;; ",
            shell_quote(complaint)
        );
    }
    text + "esac; }; "
}
