// Places nodes in columns, so that every edge runs from a dependent on the left to a dependency on
// the right. Nothing recurses, and the time is close to linear.

const BOX = { height: 26, padding: 12, letter: 7.25, longestName: 44 };
const GAP = { row: 10, column: 80, fold: 16 };

/** `start` and all that `side` leads to from it. */
function reach(start, side) {
  const reached = new Set([start]);
  for (const node of reached) node[side].forEach((next) => reached.add(next));
  return reached;
}

/** The end of a label tells more than its start. */
function shortName({ label }) {
  return label.length > BOX.longestName ? `…${label.slice(1 - BOX.longestName)}` : label;
}

/** Groups nodes so that each comes one layer before the earliest of its dependencies. */
function layersOf(shown) {
  const waiting = new Map();
  for (const node of shown) waiting.set(node, node.dependencies.filter((next) => shown.has(next)).length);
  const layers = [];
  let layer = [...shown].filter((node) => waiting.get(node) === 0);
  while (layer.length > 0) {
    layers.push(layer);
    layer = layer.flatMap((node) => node.dependents).filter((node) => {
      if (!shown.has(node)) return false;
      waiting.set(node, waiting.get(node) - 1);
      return waiting.get(node) === 0;
    });
  }
  return layers.reverse();
}

/** Moves each node towards its neighbours, which removes most crossings. */
function untangle(layers, shown) {
  const number = (layer) => layer.forEach((node, index) => (node.place = index - (layer.length - 1) / 2));
  layers.forEach(number);
  for (const side of ["dependents", "dependencies", "dependents", "dependencies", "dependents"]) {
    for (const layer of side === "dependents" ? layers : [...layers].reverse()) {
      for (const node of layer) {
        const near = node[side].filter((other) => shown.has(other));
        if (near.length > 0) node.place = near.reduce((sum, other) => sum + other.place, 0) / near.length;
      }
      number(layer.sort((a, b) => a.place - b.place));
    }
  }
}

/** Gives each node of the set `shown` its `x`, `y` and `width`. */
function layOut(shown) {
  const layers = layersOf(shown);
  untangle(layers, shown);
  // A taller layer folds into several columns, or a wide graph would be one thin line.
  const tallest = Math.max(24, Math.ceil(3.5 * Math.sqrt(shown.size)));
  let x = 0;
  for (const layer of layers) {
    const rows = Math.ceil(layer.length / Math.ceil(layer.length / tallest));
    for (let first = 0; first < layer.length; first += rows) {
      const column = layer.slice(first, first + rows);
      const width = Math.max(...column.map((node) => shortName(node).length)) * BOX.letter + 2 * BOX.padding;
      column.forEach((node, row) => Object.assign(node, { x, y: (row - (rows - 1) / 2) * (BOX.height + GAP.row), width }));
      x += width + GAP.fold;
    }
    x += GAP.column + 2 * rows;
  }
}
