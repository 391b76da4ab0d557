// The plugin's side of the contract. `npm run types` writes its types.

import { readRecipes, targetsFor } from "./recipes.js";

/** @import { Node } from "tenon:plugin/types@1.1.0" */

/** @type {typeof import("tenon:plugin/about@1.1.0")} */
export const about = {
  describe: () => ({
    name: "justfile",
    version: "0.1.0",
    summary: "Makes a target of each recipe in a justfile",
    provides: ["justfile", "Justfile", ".justfile"].map((name) => ({ sort: "file", name })),
    needs: [],
  }),
};

/** @type {typeof import("tenon:plugin/format@1.1.0")} */
export const format = {
  parse(path, text) {
    /** @type {Node[]} */
    const nodes = [];
    const found = targetsFor(readRecipes(text), path.slice(path.lastIndexOf("/") + 1));
    const targets = found.map(({ line, fields }) => add(nodes, fields, line));
    const val = [{ name: "targets", line: 0, value: nodes.push({ value: items(targets), line: 0 }) - 1 }];
    return [...nodes, { value: { tag: "fields", val }, line: 0 }];
  },
};

/**
 * Adds the nodes of a tree of scalars, arrays and objects, and returns the position of its root.
 * @type {(nodes: Node[], tree: string | number | boolean | object, line: number) => number}
 */
function add(nodes, tree, line) {
  /** @type {Node["value"]} */
  let value;
  if (typeof tree !== "object") {
    // Tenon reads text as a number or a boolean where a field needs one.
    value = { tag: "text", val: String(tree) };
  } else if (Array.isArray(tree)) {
    value = items(tree.map((item) => add(nodes, item, line)));
  } else {
    const val = Object.entries(tree).map(([name, it]) => ({ name, line, value: add(nodes, it, line) }));
    value = { tag: "fields", val };
  }
  return nodes.push({ value, line }) - 1;
}

/**
 * QuickJS wants a plain array where the generated types say `Uint32Array`.
 * @type {(positions: number[]) => Node["value"]}
 */
function items(positions) {
  return { tag: "items", val: /** @type {any} */ (positions) };
}
