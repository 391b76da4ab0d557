//! One page that holds a graph and all the code to explore it. It asks the network for nothing.

use serde_json::json;

use super::escaped_json;
use crate::query::{Subgraph, attributes};

const PAGE: &str = include_str!("../../../templates/graph/page.html");
const STYLE: &str = include_str!("../../../templates/graph/style.css");
const SCRIPT: &str = concat!(
    include_str!("../../../templates/graph/layout.js"),
    include_str!("../../../templates/graph/view.js"),
    include_str!("../../../templates/graph/page.js"),
);

/// The attributes that the page shows in other ways.
const REPEATS: [&str; 5] = ["actual", "dependencies", "fully_qualified_name", "name", "type"];

pub fn page(subgraph: &Subgraph) -> String {
    let nodes = subgraph.ids.iter().map(|id| {
        let node = subgraph.graph.node(*id);
        let dependencies = subgraph.dependencies(*id).into_iter().map(|id| subgraph.position(id));
        let is_shown = |name: &str| !name.starts_with("buck.") && !REPEATS.contains(&name);
        json!({
            "label": node.label.as_str(),
            "type": attributes::type_of(node),
            "location": node.location.to_string(),
            "dependencies": dependencies.collect::<Vec<_>>(),
            "fields": attributes::select(node, is_shown),
        })
    });
    // The graph goes in last, so that nothing in it is taken for a placeholder.
    PAGE.replace("/* STYLE */", STYLE)
        .replace("/* SCRIPT */", SCRIPT)
        .replace("\"NODES\"", &escaped_json(&nodes.collect::<Vec<_>>()))
}
