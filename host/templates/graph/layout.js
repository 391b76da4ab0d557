// Places nodes in columns, so that every edge runs from a dependent on the left to a dependency on
// the right. Nothing recurses, and the time is close to linear.

const BOX = { height: 26, padding: 12, letter: 7.25, longestName: 44 };
const GAP = { row: 12, column: 36, fold: 16 };
const MOST_LANES = 400;

/** `start` and all that `side` leads to from it. */
function reach(start, side) {
  const reached = new Set([start]);
  for (const node of reached) node[side].forEach((next) => reached.add(next));
  return reached;
}

/** The same, but only as many whole steps as give at most `limit` nodes; always the first step. */
function nearest(start, side, limit) {
  let reached = new Set([start, ...start[side]]);
  for (;;) {
    const further = new Set([...reached].flatMap((node) => [node, ...node[side]]));
    if (further.size > limit || further.size === reached.size) return reached;
    reached = further;
  }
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

/**
 * Gives each edge a `lane` of its own in every layer that it crosses, so that it passes behind no
 * node, and tells each node and lane what is joined to it on its `left` and `right`.
 */
function route(layers, shown) {
  layers.forEach((nodes, layer) => nodes.forEach((node) => Object.assign(node, { layer, left: [], right: [] })));
  const edgesFrom = (from) => from.dependencies.filter((to) => shown.has(to)).map((to) => [from, to]);
  const edges = [...shown].flatMap(edgesFrom);
  const hasRoom = edges.reduce((lanes, [from, to]) => lanes + to.layer - from.layer - 1, 0) <= MOST_LANES;
  return edges.map(([from, to]) => {
    const lanes = [];
    for (let layer = from.layer + 1; hasRoom && layer < to.layer; layer++) {
      lanes.push({ label: "", left: [], right: [] });
      layers[layer].push(lanes.at(-1));
    }
    [from, ...lanes, to].reduce((left, right) => {
      left.right.push(right);
      right.left.push(left);
      return right;
    });
    return { from, lanes, to };
  });
}

/** Moves each node towards its neighbours, which removes most crossings. */
function untangle(layers) {
  const number = (layer) => layer.forEach((node, index) => (node.place = index - (layer.length - 1) / 2));
  layers.forEach(number);
  for (const side of ["left", "right", "left", "right", "left"]) {
    for (const layer of side === "left" ? layers : [...layers].reverse()) {
      for (const node of layer.filter((node) => node[side].length > 0)) {
        node.place = node[side].reduce((sum, other) => sum + other.place, 0) / node[side].length;
      }
      number(layer.sort((a, b) => a.place - b.place));
    }
  }
}

/** Gives each node of the set `shown` its `x`, `y` and `width`, and returns the edges between them. */
function layOut(shown) {
  const layers = layersOf(shown);
  // A taller layer folds into several columns, or a wide graph would be one thin line.
  const tallest = Math.max(30, Math.ceil(3.5 * Math.sqrt(shown.size)));
  const folds = layers.map((layer) => Math.ceil(layer.length / tallest));
  const edges = route(layers, shown);
  untangle(layers);
  let x = 0;
  layers.forEach((layer, index) => {
    const rows = Math.ceil(layer.length / folds[index]);
    for (let first = 0; first < layer.length; first += rows) {
      const column = layer.slice(first, first + rows);
      const width = Math.max(...column.map((node) => shortName(node).length)) * BOX.letter + 2 * BOX.padding;
      const roomFor = (node) => GAP.row + (shown.has(node) ? BOX.height : 0);
      let y = -column.reduce((height, node) => height + roomFor(node), 0) / 2;
      for (const node of column) {
        Object.assign(node, { x, y: y + roomFor(node) / 2, width });
        y += roomFor(node);
      }
      x += width + GAP.fold;
    }
    x += GAP.column + 1.5 * Math.min(rows, tallest);
  });
  return edges;
}
