import assert from "node:assert/strict";
import { test } from "node:test";

import { readRecipes, targetsFor } from "./recipes.js";

const targets = (text) => targetsFor(readRecipes(text), "justfile").map((it) => it.fields);

test("comments give a recipe its inputs and outputs", () => {
  const [sort] = targets("# Sorts.\n# inputs: a b\n# outputs: c\n[private]\n@sort:\n    sort a b > c\n");
  assert.deepEqual([sort.doc, sort.inputs, sort.outputs], ["Sorts.", ["justfile", "a", "b"], ["c"]]);
  assert.equal(sort.manual, undefined);
});

test("settings, variables and recipes that need arguments are no targets", () => {
  const text = "set shell := ['sh']\nurl := 'a:b'\ngreet name:\n    echo a: b\nall at='a:b': first\nfirst:\n";
  assert.deepEqual(
    targets(text).map((it) => [it.name, it.dependencies]),
    [["all", [":first"]], ["first", []]],
  );
});
