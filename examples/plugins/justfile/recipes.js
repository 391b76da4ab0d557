// Finds the recipes in a justfile. Their bodies are left to `just`.

/**
 * @typedef {object} Recipe
 * @property {string} name
 * @property {number} line
 * @property {string[]} dependencies
 * @property {boolean} standsAlone Whether it can run without arguments, and without `just` running others.
 * @property {string} doc
 * @property {string[]} inputs
 * @property {string[]} outputs
 */

const QUOTED = /"(?:[^"\\]|\\.)*"|'[^']*'|`[^`]*`/g;
const HEADER = /^@?([A-Za-z_][\w-]*)((?:\s[^:]*)?):(?!=)([^#]*)/;

/** @type {(text: string) => Recipe[]} */
export function readRecipes(text) {
  /** @type {Recipe[]} */
  const recipes = [];
  /** @type {string[]} */
  let comments = [];
  for (const [index, line] of text.split("\n").entries()) {
    const header = HEADER.exec(line.replace(QUOTED, "_"));
    if (header) {
      const [, name, parameters, after] = header;
      const needsArguments = words(parameters).some((it) => !it.includes("=") && !it.startsWith("*"));
      recipes.push({
        name,
        line: index + 1,
        dependencies: words(after),
        standsAlone: !needsArguments && !/[(&:]/.test(after),
        doc: comments.filter((it) => !/^(in|out)puts:/.test(it)).join(" "),
        inputs: listed(comments, "inputs:"),
        outputs: listed(comments, "outputs:"),
      });
    }
    // An attribute may stand between a recipe and its comments.
    if (line.startsWith("#")) comments.push(line.slice(1).trim());
    else if (!line.startsWith("[")) comments = [];
  }
  return recipes;
}

/** @type {(text: string) => string[]} */
function words(text) {
  return text.split(/\s+/).filter(Boolean);
}

/** @type {(comments: string[], key: string) => string[]} */
function listed(comments, key) {
  return comments.filter((it) => it.startsWith(key)).flatMap((it) => words(it.slice(key.length)));
}

/**
 * What a BUILD.yaml would hold for each recipe that needs no arguments.
 * @type {(recipes: Recipe[], file: string) => {line: number, fields: object}[]}
 */
export function targetsFor(recipes, file) {
  const alone = new Set(recipes.filter((it) => it.standsAlone).map((it) => it.name));
  return recipes
    .filter((it) => alone.has(it.name))
    .map(({ name, line, dependencies, doc, inputs, outputs }) => {
      // If Tenon cannot run one of its dependencies, `just` runs them all.
      const ownsDependencies = dependencies.every((it) => alone.has(it));
      const fields = {
        name,
        doc,
        type: name === "test" ? "test" : "recipe",
        command: `just --justfile ${file} ${ownsDependencies ? "--no-deps " : ""}${name}`,
        dependencies: ownsDependencies ? dependencies.map((it) => `:${it}`) : [],
        inputs: [file, ...inputs],
        outputs,
        ...(inputs.length === 0 && { manual: true, rebuild: "always" }),
      };
      return { line, fields };
    });
}
