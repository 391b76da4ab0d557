//! Answers queries. All that they name is loaded first, as one graph, and no package beyond it is
//! read unless a function has to search the whole workspace.

use std::cell::{LazyCell, RefCell};
use std::rc::Rc;

use super::expression::{Expression, Operator, Predicate, QueryResult};
use super::lookup;
use crate::base::{Map, Result};
use crate::graph::{Graph, NodeId};
use crate::query::attributes;
use crate::query::walk::{self, Nodes, find_all};
use crate::workspace::Workspace;

/// The attributes that can name nothing but a node's own dependencies and files.
const LOCAL_ATTRIBUTES: [&str; 8] = [
    "actual",
    "bin_output",
    "buck.direct_dependencies",
    "dependencies",
    "deps",
    "inputs",
    "outputs",
    "srcs",
];

pub struct Evaluator<'a> {
    workspace: &'a Workspace,
    pub graph: Graph,
    words: Map<&'a str, Rc<QueryResult>>,
    /// For each word given to `owner`, the targets that own that file.
    owners: Map<&'a str, Nodes>,
    /// The parts of a `deps` step that are the same at every node, by their addresses.
    constants: RefCell<Map<*const Expression, Rc<QueryResult>>>,
}

impl<'a> Evaluator<'a> {
    /// Loads what these queries need.
    pub fn new(workspace: &'a Workspace, queries: &'a [Expression]) -> Result<Self> {
        let (mut matches, mut files, mut needs_everything) = (Map::default(), Vec::new(), false);
        let (targets, mut paths) = (&workspace.targets, Vec::new());
        for part in queries.iter().flat_map(Expression::parts) {
            match part {
                Expression::Words(words) => {
                    for word in words {
                        if matches.contains_key(word.as_str()) {
                            continue;
                        }
                        match targets.patterns(word) {
                            Ok(patterns) => {
                                _ = matches.insert(word.as_str(), targets.matching(&patterns)?)
                            }
                            Err(error) => paths
                                .push((word, lookup::file_named(workspace, word).ok_or(error)?)),
                        }
                    }
                }
                Expression::Owner(words) => files.extend(words.iter().map(String::as_str)),
                Expression::TestsOf(_) => needs_everything = true,
                Expression::Labels { attribute, .. } => {
                    needs_everything |= !LOCAL_ATTRIBUTES.contains(&attribute.as_str());
                }
                _ => {}
            }
        }
        let graph = match needs_everything || !files.is_empty() {
            true => targets.whole_graph()?,
            false => targets.graph(matches.values().flatten().map(|it| &it.node.label))?,
        };
        let known = LazyCell::new(|| attributes::names(workspace));
        let named = queries.iter().flat_map(Expression::parts).filter_map(Expression::attribute);
        for name in named.filter(|name| !known.contains(*name)) {
            attributes::warn_of_unknown(name, &known);
        }
        let result = |matches| Rc::new(find_all(&graph, matches).into());
        let mut words =
            Map::from_iter(matches.iter().map(|(word, matches)| (*word, result(matches))));
        for (word, path) in paths {
            let files = [path].into_iter().collect();
            words.insert(word, Rc::new(QueryResult { files, ..QueryResult::default() }));
        }
        let owners = lookup::find_owners(workspace, &graph, &files)?;
        Ok(Self { workspace, graph, words, owners, constants: RefCell::default() })
    }

    /// Answers one of the queries that it was made for.
    pub fn answer(&self, query: &'a Expression) -> Result<QueryResult> {
        self.value(query, None).map(Rc::unwrap_or_clone)
    }

    /// `current` is the node that a `deps` is taking a step from.
    fn value(&self, expression: &Expression, current: Option<NodeId>) -> Result<Rc<QueryResult>> {
        if current.is_none() {
            return self.evaluate(expression, None);
        }
        if let Some(known) = self.constants.borrow().get(&std::ptr::from_ref(expression)) {
            return Ok(known.clone());
        }
        let value = self.evaluate(expression, current)?;
        if !expression.parts().any(|part| matches!(part, Expression::FirstOrderDeps)) {
            self.constants.borrow_mut().insert(expression, value.clone());
        }
        Ok(value)
    }

    fn evaluate(
        &self,
        expression: &Expression,
        current: Option<NodeId>,
    ) -> Result<Rc<QueryResult>> {
        let graph = &self.graph;
        let value = |operand| self.value(operand, current);
        let mut members = QueryResult::default();
        match expression {
            Expression::Words(words) => match &words[..] {
                [word] => return Ok(self.words[word.as_str()].clone()),
                _ => words.iter().for_each(|word| members.add(&self.words[word.as_str()])),
            },
            Expression::Chain(first, rest) => {
                return rest.iter().try_fold(value(first)?, |left, (operator, right)| {
                    Ok(Rc::new(combine(left, *operator, &*value(right)?)))
                });
            }
            Expression::Deps { of, depth, next } => {
                let starts = Rc::unwrap_or_clone(value(of)?).nodes;
                members.nodes = match next {
                    None => walk::dependencies(graph, starts, *depth),
                    Some(next) => walk::try_reach(starts, *depth, |id| {
                        self.value(next, Some(id)).map(|step| Rc::unwrap_or_clone(step).nodes)
                    })?,
                };
            }
            Expression::FirstOrderDeps => {
                members.nodes.extend(current.into_iter().flat_map(|id| graph.dependencies(id)));
            }
            Expression::Paths { from, to, depth } => {
                members.nodes =
                    walk::all_paths(graph, &value(from)?.nodes, &value(to)?.nodes, *depth);
            }
            Expression::SomePath { from, to } => {
                members.nodes = walk::some_path(graph, &value(from)?.nodes, &value(to)?.nodes);
            }
            Expression::Keep(test, of) => {
                members = Rc::unwrap_or_clone(value(of)?);
                members
                    .nodes
                    .retain(|id| lookup::passes(&self.workspace.targets, test, graph.node(*id)));
                members
                    .files
                    .retain(|it| matches!(test, Predicate::Name(name) if name.is_match(it)));
            }
            Expression::Labels { attribute, of } => {
                value(of)?.nodes.iter().try_for_each(|id| {
                    lookup::add_named(self.workspace, graph, *id, attribute, &mut members)
                })?;
            }
            Expression::Owner(files) => {
                let owners = files.iter().filter_map(|file| self.owners.get(file.as_str()));
                members.nodes.extend(owners.flatten());
            }
            Expression::BuildFile(of) => {
                let file = |id: &NodeId| graph.node(*id).location.file.clone();
                members.files.extend(value(of)?.nodes.iter().map(file));
            }
            Expression::TestsOf(of) => {
                members.nodes =
                    lookup::tests_of(&self.workspace.targets, graph, &value(of)?.nodes)?;
            }
        }
        Ok(Rc::new(members))
    }
}

fn combine(left: Rc<QueryResult>, operator: Operator, right: &QueryResult) -> QueryResult {
    if operator == Operator::Intersect {
        return QueryResult {
            nodes: &left.nodes & &right.nodes,
            files: &left.files & &right.files,
        };
    }
    let mut left = Rc::unwrap_or_clone(left);
    if operator == Operator::Union {
        left.add(right);
    } else {
        left.nodes.retain(|id| !right.nodes.contains(id));
        left.files.retain(|file| !right.files.contains(file));
    }
    left
}
