// Draws one frame as an SVG that stands alone: every style is an attribute.
const ROW = 0, COLUMN = 1;
const STEP_X = 38, STEP_Y = 46, RADIUS = 13, PAD = 28, SIDE_BY_SIDE_SLOTS = 16, LEAST_WIDTH = 600;
const INK = "#1b1f24";
const ARC = { stroke: INK, "stroke-width": 1.3, fill: "none" };
const ENTERING = { stroke: "#0b6b3a", "stroke-width": 3, "stroke-dasharray": "8 4", fill: "none" };
const LEAVING = { stroke: "#b3261e", "stroke-width": 3, fill: "none" };
const PLAIN = { fill: "#fff", stroke: INK, "stroke-width": 1.3 };
const CUT_OFF = { fill: "#33404f", stroke: INK, "stroke-width": 1.3 };

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  parent?.append(element);
  return element;
}

function drawNode(svg, kind, x, y, style, radius = RADIUS) {
  if (kind === ROW) return draw(svg, "circle", { cx: x, cy: y, r: radius, ...style });
  return draw(svg, "rect", { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, ...style });
}

function drawLeaving(svg, a, b) {
  const x = (a.x + b.x) / 2, y = (a.y + b.y) / 2;
  draw(svg, "path", { d: `M${a.x} ${a.y}L${b.x} ${b.y}`, ...LEAVING, "stroke-width": 2 });
  draw(svg, "path", { d: `M${x - 6} ${y - 6}l12 12m0 -12l-12 12`, ...LEAVING });
}

// Leaves take consecutive slots, and a parent stands over the middle of its children.
function place(node, depth, side) {
  side.depth = Math.max(side.depth, depth);
  node.children.forEach((child) => place(child, depth + 1, side));
  const slot = node.children.length ? (node.children[0].slot + node.children.at(-1).slot) / 2 : side.slots++;
  Object.assign(node, { slot, depth, side });
}

function layOut(frame) {
  const nodes = frame.parents.map((parents, kind) => parents.map((_, index) => ({ kind, index, children: [] })));
  const sides = ["S", "D"].map((name) => ({ name, slots: 0, depth: 0 }));
  for (const node of nodes.flat()) {
    node.parent = nodes[1 - node.kind][frame.parents[node.kind][node.index]];
    node.parent?.children.push(node);
  }
  for (const root of nodes.flat().filter((node) => !node.parent)) {
    const inSupply = frame.supply[root.kind].includes(root.index);
    root.heldOut = root.kind === ROW && !inSupply;
    place(root, 0, sides[inSupply ? 0 : 1]);
  }
  const stacked = sides[0].slots + sides[1].slots > SIDE_BY_SIDE_SLOTS;
  for (const side of sides) {
    side.width = Math.max(side.slots - 1, 1) * STEP_X + 2 * PAD;
    side.height = side.depth * STEP_Y + 2 * PAD + 24;
  }
  Object.assign(sides[0], { x: 2, y: 30 });
  Object.assign(sides[1], stacked ? { x: 2, y: sides[0].height + 46 } : { x: sides[0].width + 18, y: 30 });
  for (const node of nodes.flat()) {
    node.x = node.side.x + PAD + node.slot * STEP_X;
    node.y = node.side.y + PAD + 24 + node.depth * STEP_Y;
  }
  return { nodes, sides };
}

function drawLegend(svg, y) {
  const label = (x, text) => draw(svg, "text", { x, y: y + 5 }, text);
  drawNode(svg, ROW, 12, y, PLAIN, 8); label(26, "row");
  drawNode(svg, COLUMN, 78, y, PLAIN, 8); label(92, "column");
  drawNode(svg, ROW, 168, y, CUT_OFF, 8); drawNode(svg, COLUMN, 188, y, CUT_OFF, 8); label(202, "T*");
  draw(svg, "path", { d: `M240 ${y}h34`, ...ENTERING }); label(280, "entering arc");
  drawLeaving(svg, { x: 385, y }, { x: 419, y }); label(425, "leaving arc");
}

function drawForest(frame, caption, nameOf) {
  const { nodes, sides } = layOut(frame), pivot = frame.next;
  const width = Math.max(LEAST_WIDTH, ...sides.map((side) => side.x + side.width + 2));
  const height = Math.max(...sides.map((side) => side.y + side.height)) + 40;
  const svg = draw(null, "svg", {
    width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": caption,
    "font-family": "sans-serif", "font-size": 13, fill: INK,
  });
  draw(svg, "rect", { width, height, fill: "#fff" });
  draw(svg, "text", { x: 2, y: 18, "font-size": 14 }, caption);
  for (const { name, x, y, width, height, slots } of sides) {
    const look = name === "S" ? { fill: "#eef4fb" } : { fill: "#fdf6e9", "stroke-dasharray": "3 3" };
    draw(svg, "rect", { x, y, width, height, rx: 8, stroke: "#6b7683", ...look });
    const title = draw(svg, "text", { x: x + 10, y: y + 22, "font-size": 16, "font-weight": "bold" }, "F");
    draw(title, "tspan", { dy: -6, "font-size": 11 }, name);
    if (!slots) draw(svg, "text", { x: x + PAD, y: y + PAD + 28 }, "empty");
  }
  const ends = (arc) => [nodes[ROW][arc[0]], nodes[COLUMN][arc[1]]];
  const leaving = pivot?.leaving ? ends(pivot.leaving) : [];
  for (const node of nodes.flat().filter((node) => node.parent)) {
    if (leaving.includes(node) && leaving.includes(node.parent)) drawLeaving(svg, node, node.parent);
    else draw(svg, "path", { d: `M${node.x} ${node.y}L${node.parent.x} ${node.parent.y}`, ...ARC });
  }
  if (pivot) {
    const [g, h] = ends(pivot.entering), dip = 0.9 * STEP_Y;
    const curve = `M${g.x} ${g.y}C${g.x + 20} ${g.y + dip} ${h.x - 40} ${h.y + (h.y > g.y + dip ? -dip : dip)} ${h.x} ${h.y}`;
    draw(svg, "path", { d: curve, class: "entering", ...ENTERING });
  }
  for (const { kind, index, x, y, heldOut } of nodes.flat()) {
    const isCut = pivot?.cut[kind].includes(index), group = draw(svg, "g", {});
    draw(group, "title", {}, nameOf(kind, index));
    drawNode(group, kind, x, y, isCut ? CUT_OFF : heldOut ? { ...PLAIN, "stroke-dasharray": "2 2" } : PLAIN);
    draw(group, "text", { x, y: y + 4.5, "text-anchor": "middle", fill: isCut ? "#fff" : INK }, index + 1);
    if (heldOut) draw(svg, "text", { x, y: y - 17, "text-anchor": "middle", "font-size": 10 }, "held out");
  }
  drawLegend(svg, height - 18);
  return svg;
}
