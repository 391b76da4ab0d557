//! Graphs that are random, long or dense, and queries that are deep.

use std::collections::BTreeSet;

use serde_json::json;

use super::{assert_lists, query};
use crate::support::Workspace;

type NodeSet = BTreeSet<usize>;

/// Node N is `//pP:nN`, and depends on `dependencies[N]`. Some with one dependency are aliases.
struct Model {
    dependencies: Vec<NodeSet>,
    packages: usize,
}

impl Model {
    fn label(&self, node: usize) -> String {
        format!("//p{}:n{node}", node % self.packages)
    }

    fn labels(&self, nodes: &NodeSet) -> Vec<String> {
        let sorted: BTreeSet<_> = nodes.iter().map(|node| self.label(*node)).collect();
        sorted.into_iter().collect()
    }

    fn workspace(&self) -> Workspace {
        let ws = Workspace::new();
        for package in 0..self.packages {
            let (mut targets, mut aliases) = (Vec::new(), Vec::new());
            for node in (package..self.dependencies.len()).step_by(self.packages) {
                match (format!("n{node}"), &self.labels(&self.dependencies[node])[..]) {
                    (name, [actual]) if node % 3 == 0 => {
                        aliases.push(json!({ "name": name, "actual": actual }))
                    }
                    (name, labels) => targets.push(json!({ "name": name, "dependencies": labels })),
                }
            }
            ws.write(
                &format!("p{package}/BUILD.json"),
                &json!({ "targets": targets, "aliases": aliases }).to_string(),
            );
        }
        ws
    }

    /// Adds, `steps` times over, every node that `joins` to one already there.
    fn closure(
        &self,
        start: &NodeSet,
        steps: usize,
        joins: impl Fn(usize, usize) -> bool,
    ) -> NodeSet {
        (0..steps).fold(start.clone(), |known, _| {
            let is_reached =
                |node: &usize| known.iter().any(|old| old == node || joins(*old, *node));
            (0..self.dependencies.len()).filter(is_reached).collect()
        })
    }
}

#[test]
fn walks_agree_with_a_naive_closure() {
    const NODES: usize = 30;
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut some = |least: usize, below: usize| -> NodeSet {
            (0..random.usize(least..4).min(below)).map(|_| random.usize(..below)).collect()
        };
        let model =
            Model { dependencies: (0..NODES).map(|node| some(0, node)).collect(), packages: 4 };
        let down = |start: &NodeSet, steps| {
            model.closure(start, steps, |old, new| model.dependencies[old].contains(&new))
        };
        let up = |start: &NodeSet, steps| {
            model.closure(start, steps, |old, new| model.dependencies[new].contains(&old))
        };
        let mut expected = serde_json::Map::new();
        for round in 0..24 {
            let (from, to, depth) = (some(1, NODES), some(1, NODES / 2), round % 4);
            let [a, b] =
                [&from, &to].map(|nodes| format!("set({})", model.labels(nodes).join(" ")));
            let universe = down(&from, NODES);
            for (expression, nodes) in [
                (format!("deps({a})"), universe.clone()),
                (format!("deps({a}, {depth})"), down(&from, depth)),
                (format!("deps({a}, {depth}, first_order_deps())"), down(&from, depth)),
                (format!("rdeps(//..., {b})"), up(&to, NODES)),
                (format!("rdeps({a}, {b}, {depth})"), &up(&to, depth) & &universe),
                (format!("allpaths({a}, {b})"), &up(&to, NODES) & &universe),
            ] {
                expected.insert(expression, json!(model.labels(&nodes)));
            }
        }
        let arguments: Vec<_> = ["query", "--json", "%s"]
            .into_iter()
            .chain(expected.keys().map(String::as_str))
            .collect();
        let answers = model.workspace().tenon_with(&arguments).json();
        for (expression, labels) in &expected {
            assert_eq!(
                answers.get(expression).unwrap_or(&json!([])),
                labels,
                "seed {seed}: {expression}"
            );
        }
    }
}

/// Every walk must finish, and print each node a bounded number of times.
fn assert_walks_are_linear(model: &Model) {
    let (ws, count) = (model.workspace(), model.dependencies.len());
    let (top, bottom) = (model.label(count - 1), model.label(0));
    let printed = |arguments: &str| ws.tenon(arguments).assert_success().lines().len();
    assert_eq!(printed(&format!("query allpaths({top},{bottom})")), count);
    assert_eq!(printed(&format!("query deps({top},{count},first_order_deps()^//...)")), count);
    assert_eq!(printed(&format!("rdeps -t {bottom}")), count - 1);
    assert_eq!(printed(&format!("targets {top} --show-transitive-rulekeys")), count);
    assert!(ws.tenon("graph").assert_success().stdout.len() < count * 500);
}

#[test]
fn a_long_chain_overflows_nothing() {
    let dependencies =
        (0..50_000_usize).map(|node| node.checked_sub(1).into_iter().collect()).collect();
    assert_walks_are_linear(&Model { dependencies, packages: 10 });
}

#[test]
fn stacked_diamonds_are_walked_once() {
    let below = |node: usize| match node % 3 {
        0 => (node.saturating_sub(2)..node).collect(),
        side => NodeSet::from([node - side]),
    };
    assert_walks_are_linear(&Model { dependencies: (0..=300).map(below).collect(), packages: 3 });
}

#[test]
fn deep_nesting_is_an_error_and_a_long_query_is_not() {
    let ws = Workspace::with("- { name: a }");
    for opening in ["(", "deps(", "a + ("] {
        ws.write("deep", &format!("{}a{}", opening.repeat(100_000), ")".repeat(100_000)));
        assert!(
            ws.tenon("query @deep").assert_refused("nested more than 256 deep").stderr.len() < 1000
        );
    }
    assert_lists(&query(&ws, &format!("{}a{}", "deps(a + ".repeat(256), ")".repeat(256))), "//:a");
    ws.write("long", &format!("a{}", " + a".repeat(100_000)));
    assert_lists(&ws.tenon("query @long"), "//:a");
}
