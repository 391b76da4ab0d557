// The search, the details and the keys. The selected label is the address's fragment, so links and
// the browser's Back button work. Names and commands only ever become text nodes.

const MOST_LISTED = 2000;
const MOST_IN_FOCUS = 16;
const TYPE_HUES = { target: 215, test: 145, binary: 275, virtual: 40, alias: 185, resource: 345 };

const byId = (id) => document.getElementById(id);
const nodes = JSON.parse(byId("nodes").textContent);
const byLabel = new Map(nodes.map((node) => [node.label, node]));
const view = new View(byId("canvas"), select);
let matches = nodes;
let isFocusing = false;

function colourOf(type) {
  const hash = [...type].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 360, 0);
  return `hsl(${Object.hasOwn(TYPE_HUES, type) ? TYPE_HUES[type] : hash} 50% 56%)`;
}

function element(tag, children, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  [children].flat().forEach((child) => made.append(child));
  return made;
}

function fragmentOf(node) {
  return `#${encodeURI(node?.label ?? "")}`;
}

function select(node) {
  location.hash = fragmentOf(node);
}

function selectedNode() {
  try {
    return byLabel.get(decodeURI(location.hash.slice(1)));
  } catch {
    return undefined;
  }
}

function links(list) {
  const items = list.slice(0, MOST_LISTED).map((node) => {
    const link = Object.assign(element("a", node.label), { href: fragmentOf(node), title: `${node.label} (${node.type})` });
    link.style.setProperty("--type", node.colour);
    return element("li", link);
  });
  if (list.length > MOST_LISTED) items.push(element("li", element("a", `and ${list.length - MOST_LISTED} more`)));
  return items;
}

function fieldText(value) {
  if (typeof value !== "object" || value === null) return String(value);
  const inner = (item) => (typeof item === "string" ? item : JSON.stringify(item));
  const lines = Array.isArray(value) ? value.map(inner) : Object.entries(value).map(([key, item]) => `${key}: ${inner(item)}`);
  return lines.join("\n");
}

function showDetails(selection) {
  byId("details").hidden = byId("focus").hidden = !selection;
  if (!selection) return;
  const { node } = selection;
  const fields = Object.entries(node.fields).flatMap(([name, value]) => [element("h2", name), element("pre", fieldText(value))]);
  const neighbours = ["dependencies", "dependents"].flatMap((side) => {
    const total = selection[side].size - 1;
    const counts = total > node[side].length ? `${node[side].length} direct, ${total} in all` : total || "none";
    return [element("h2", `${side}: ${counts}`, side), element("ul", links(node[side]))];
  });
  byId("details").replaceChildren(element("h1", node.label), element("p", `${node.type} · ${node.location}`), ...fields, ...neighbours);
  byId("details").scrollTop = 0;
}

function markCurrent() {
  byId("results").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const link = byId("results").children[matches.indexOf(view.selection?.node)]?.firstChild;
  link?.setAttribute("aria-current", "true");
  link?.scrollIntoView({ block: "nearest" });
}

function update() {
  const node = selectedNode();
  const selection = node && { node, dependencies: reach(node, "dependencies"), dependents: reach(node, "dependents") };
  view.selection = selection;
  document.title = node?.label ?? "Tenon graph";
  showDetails(selection);
  markCurrent();
  if (node && isFocusing) view.show(["dependents", "dependencies"].flatMap((side) => [...nearest(node, side, MOST_IN_FOCUS)]));
  else if (view.shown.size < nodes.length) view.show(nodes);
  if (node) view.reveal(node);
  view.redraw();
}

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  matches = nodes.filter((node) => words.every((word) => node.searched.includes(word)));
  view.found = new Set(words.length > 0 ? matches : []);
  const total = `${nodes.length} ${nodes.length === 1 ? "target" : "targets"}`;
  byId("count").textContent = words.length > 0 ? `${matches.length} of ${total}` : total;
  byId("results").replaceChildren(...links(matches));
  markCurrent();
  view.redraw();
}

/** Selects the next match, or the one before. */
function step(by) {
  const position = matches.indexOf(view.selection?.node);
  if (matches.length > 0) select(matches.at(position < 0 ? Math.min(by, 0) : (position + by) % matches.length));
}

function toggleFocus() {
  isFocusing = !isFocusing;
  byId("focus").setAttribute("aria-pressed", isFocusing);
  update();
}

function escape() {
  if (byId("search").value === "") select(null);
  byId("search").value = "";
  byId("search").blur();
  search();
}

function onKey(event) {
  const isTyping = event.target === byId("search");
  const own = isTyping
    ? { Enter: () => step(event.shiftKey ? -1 : 1) }
    : { "/": () => byId("search").select(), f: () => view.fit(), n: toggleFocus, "+": () => view.zoom(1.4), "-": () => view.zoom(1 / 1.4) };
  const action = { ArrowDown: () => step(1), ArrowUp: () => step(-1), Escape: escape, ...own }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

for (const node of nodes) {
  node.dependencies = node.dependencies.map((position) => nodes[position]);
  node.dependents = [];
  node.colour = colourOf(node.type);
  node.searched = `${node.label} ${node.type}`.toLowerCase();
}
for (const node of nodes) node.dependencies.forEach((dependency) => dependency.dependents.push(node));

byId("search").oninput = search;
byId("focus").onclick = toggleFocus;
byId("fit").onclick = () => view.fit();
byId("zoom-in").onclick = () => view.zoom(1.4);
byId("zoom-out").onclick = () => view.zoom(1 / 1.4);
addEventListener("keydown", onKey);
addEventListener("hashchange", update);
search();
update();
