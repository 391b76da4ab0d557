// Draws the graph on a canvas, which stays quick with thousands of nodes, and lets it be dragged,
// zoomed and clicked.

const ZOOM = { least: 0.01, most: 2.5, legible: 0.42, comfortable: 0.85, fitted: 1.15 };

class View {
  shown = new Set();
  /** The nodes that match the search. */
  found = new Set();
  /** The selected node, and its transitive `dependencies` and `dependents`. */
  selection = null;
  #edges = [];
  #hovered = null;
  #camera = { x: 0, y: 0, zoom: 1 };
  /** The camera that `fit` chose. Until it is moved, the graph keeps fitting as the canvas resizes. */
  #fitted = null;
  #isDrawDue = false;

  /** `onPick` is given the node that was clicked, or null for the background. */
  constructor(canvas, onPick) {
    this.canvas = canvas;
    this.#listen(onPick);
    new ResizeObserver(() => {
      this.#refit();
      this.#draw();
    }).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  }

  show(nodes) {
    this.shown = new Set(nodes);
    this.#edges = layOut(this.shown);
    this.fit();
  }

  /** Brings all that is shown into view. */
  fit() {
    if (this.shown.size === 0) return;
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const { x, y, width } of this.shown) {
      [left, right] = [Math.min(left, x), Math.max(right, x + width)];
      [top, bottom] = [Math.min(top, y - BOX.height), Math.max(bottom, y + BOX.height)];
    }
    const { clientWidth, clientHeight } = this.canvas;
    const zoom = Math.min((clientWidth - 48) / (right - left), (clientHeight - 96) / (bottom - top), ZOOM.fitted);
    this.#look((left + right) / 2, (top + bottom) / 2, Math.max(zoom, ZOOM.least));
    this.#fitted = this.#camera;
  }

  /** Makes a node readable, moving only if it is not. */
  reveal(node) {
    this.#refit();
    const { zoom } = this.#camera;
    const [from, to] = [this.#pointAt(0, 0), this.#pointAt(this.canvas.clientWidth, this.canvas.clientHeight)];
    const isInSight = node.x > from.x && node.x + node.width < to.x && node.y - BOX.height > from.y && node.y + BOX.height < to.y;
    if (!isInSight || zoom < ZOOM.legible) this.#look(node.x + node.width / 2, node.y, Math.max(zoom, ZOOM.comfortable));
  }

  /** Zooms, keeping one pixel where it is. */
  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const fixed = this.#pointAt(x, y);
    const zoom = Math.min(Math.max(this.#camera.zoom * factor, ZOOM.least), ZOOM.most);
    this.#camera = { x: fixed.x - x / zoom, y: fixed.y - y / zoom, zoom };
    this.redraw();
  }

  redraw() {
    if (!this.#isDrawDue) requestAnimationFrame(() => this.#draw());
    this.#isDrawDue = true;
  }

  #refit() {
    if (this.#camera === this.#fitted) this.fit();
  }

  #look(x, y, zoom) {
    this.#camera = { x: x - this.canvas.clientWidth / 2 / zoom, y: y - this.canvas.clientHeight / 2 / zoom, zoom };
    this.redraw();
  }

  #pointAt(x, y) {
    const camera = this.#camera;
    return { x: camera.x + x / camera.zoom, y: camera.y + y / camera.zoom };
  }

  #nodeUnder(event) {
    const { x, y } = this.#pointAt(event.offsetX, event.offsetY);
    const isUnder = (node) => x >= node.x && x <= node.x + node.width && Math.abs(y - node.y) <= (BOX.height + GAP.row) / 2;
    return [...this.shown].find(isUnder) ?? null;
  }

  #listen(onPick) {
    const { canvas } = this;
    let drag = null;
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      drag = { x: event.clientX, y: event.clientY, camera: this.#camera, hasMoved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (drag) {
        const [dx, dy, { x, y, zoom }] = [event.clientX - drag.x, event.clientY - drag.y, drag.camera];
        drag.hasMoved ||= Math.hypot(dx, dy) > 4;
        if (drag.hasMoved) this.#camera = { x: x - dx / zoom, y: y - dy / zoom, zoom };
        return this.redraw();
      }
      const node = this.#nodeUnder(event);
      if (node !== this.#hovered) this.redraw();
      this.#hovered = node;
      canvas.title = node?.label ?? "";
      canvas.style.cursor = node ? "pointer" : "";
    };
    canvas.onpointerup = (event) => {
      if (drag && !drag.hasMoved) onPick(this.#nodeUnder(event));
      drag = null;
    };
    canvas.onpointercancel = canvas.onpointerleave = () => {
      drag = this.#hovered = null;
      this.redraw();
    };
    const onWheel = (event) => {
      event.preventDefault();
      // A pinch on a trackpad comes as small steps with the control key.
      const pace = event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002;
      this.zoom(Math.exp(-event.deltaY * pace), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }

  /** How a node is related to the selection, as the name of a colour. */
  #roleOf(node) {
    if (node === this.selection?.node) return "selected";
    return ["dependencies", "dependents"].find((side) => this.selection?.[side].has(node));
  }

  #draw() {
    this.#isDrawDue = false;
    const { canvas } = this;
    const { x, y, zoom } = this.#camera;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(zoom * devicePixelRatio, zoom * devicePixelRatio);
    pen.translate(-x, -y);
    const style = getComputedStyle(canvas);
    const names = ["panel", "ink", "line", "edge", "selected", "dependencies", "dependents", "found", "mono"];
    const theme = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    const end = this.#pointAt(canvas.clientWidth, canvas.clientHeight);
    const isInSight = (a, b) =>
      b.x + b.width > x && a.x < end.x && Math.max(a.y, b.y) + BOX.height > y && Math.min(a.y, b.y) - BOX.height < end.y;
    this.#drawEdges(pen, theme, isInSight);
    pen.font = `12px ${theme.mono}`;
    pen.textBaseline = "middle";
    for (const node of this.shown) if (isInSight(node, node)) this.#drawNode(pen, theme, node);
  }

  #drawEdges(pen, theme, isInSight) {
    const { zoom } = this.#camera;
    const { selection } = this;
    const isCrowded = this.shown.size > 150;
    const direct = [];
    const draw = ({ from, lanes, to }, colour, alpha, pixels) => {
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, globalAlpha: alpha, lineWidth: pixels / zoom });
      pen.beginPath();
      [from, ...lanes, to].reduce((left, right) => {
        const middle = (left.x + left.width + right.x) / 2;
        pen.lineTo(left.x + left.width, left.y);
        pen.bezierCurveTo(middle, left.y, middle, right.y, right.x - 6, right.y);
        return right;
      });
      pen.stroke();
      if (zoom < ZOOM.legible) return;
      pen.beginPath();
      [[0, 0], [-7, -3.5], [-7, 3.5]].forEach(([dx, dy]) => pen.lineTo(to.x + dx, to.y + dy));
      pen.fill();
    };
    for (const edge of this.#edges) {
      const { from, lanes, to } = edge;
      if (lanes.length === 0 && !isInSight(from, to)) continue;
      const side = selection?.dependencies.has(from) ? "dependencies" : selection?.dependents.has(to) ? "dependents" : null;
      const touches = (node) => node === from || node === to;
      if (touches(selection?.node) || touches(this.#hovered)) direct.push([edge, theme[side ?? "ink"]]);
      else if (side) draw(edge, theme[side], isCrowded ? 0.25 : 0.55, 1);
      else if (!selection || !isCrowded) draw(edge, theme.edge, selection || isCrowded ? 0.25 : 0.8, 1);
    }
    direct.forEach(([edge, colour]) => draw(edge, colour, 1, 2));
  }

  #drawNode(pen, theme, node) {
    const { zoom } = this.#camera;
    const [role, isFound, isHovered] = [this.#roleOf(node), this.found.has(node), node === this.#hovered];
    const isLegible = zoom >= ZOOM.legible;
    const isAside = this.selection || this.found.size > 0;
    const top = node.y - BOX.height / 2;
    pen.globalAlpha = role || isFound || isHovered || !isAside ? 1 : isLegible ? 0.55 : 0.2;
    pen.beginPath();
    pen.roundRect(node.x, top, node.width, BOX.height, 5);
    const plain = isLegible ? theme.panel : (theme[role] ?? node.colour);
    pen.fillStyle = role === "selected" ? theme.selected : isFound ? theme.found : plain;
    pen.fill();
    if (!isLegible && !isFound) return;
    pen.strokeStyle = theme[role] ?? (isHovered || !isLegible ? theme.ink : theme.line);
    pen.lineWidth = 1 / zoom;
    pen.stroke();
    if (!isLegible) return;
    pen.fillStyle = node.colour;
    pen.fillRect(node.x + 4, top + 6, 3, BOX.height - 12);
    pen.fillStyle = role === "selected" ? theme.panel : theme.ink;
    pen.fillText(shortName(node), node.x + BOX.padding + 1, node.y + 1, node.width - 2 * BOX.padding);
  }
}
