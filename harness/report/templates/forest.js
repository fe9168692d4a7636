// Draws the forest of one frame. Every style is an attribute, so the SVG can be saved on its own.
//
// `layOut` gives each node a position in the box of its side, F^S or F^D, and `drawForest` paints
// the boxes, the arcs, the nodes and the legend, in that order. Lengths are in pixels.

// A node's kind, which is also its index into a frame's pairs, such as `parents` and `supply`.
const ROW = 0;
const COLUMN = 1;

const SLOT_WIDTH = 38;
const LEVEL_HEIGHT = 46;
const NODE_RADIUS = 13;
const BOX_PADDING = 28;
const BOX_TITLE_HEIGHT = 24;
const BOX_GAP = 16;
const MARGIN = 2;
const CAPTION_HEIGHT = 30;
const LEGEND_HEIGHT = 40;
const LEGEND_WIDTH = 600;
const MAX_SLOTS_SIDE_BY_SIDE = 16;

const INK = "#1b1f24";
const PAPER = "#fff";
const FOREST_ARC = { stroke: INK, "stroke-width": 1.3, fill: "none" };
const ENTERING_ARC = {
  stroke: "#0b6b3a",
  "stroke-width": 3,
  "stroke-dasharray": "8 4",
  fill: "none",
};
const LEAVING_ARC = { stroke: "#b3261e", "stroke-width": 3, fill: "none" };
const PLAIN_NODE = { fill: PAPER, stroke: INK, "stroke-width": 1.3 };
const CUT_OFF_NODE = { ...PLAIN_NODE, fill: "#33404f" };
const HELD_OUT_NODE = { ...PLAIN_NODE, "stroke-dasharray": "2 2" };
const SUPPLY_BOX = { fill: "#eef4fb" };
const DEMAND_BOX = { fill: "#fdf6e9", "stroke-dasharray": "3 3" };

// ---- Layout

// Returns the nodes as `nodes[kind][index]`, each linked to its parent and its children.
function buildNodes(frame) {
  const nodes = frame.parents.map((parents, kind) =>
    parents.map((_, index) => ({ kind, index, parent: null, children: [] })),
  );
  for (const node of nodes.flat()) {
    const parentIndex = frame.parents[node.kind][node.index];
    if (parentIndex === null) continue;
    const parentKind = node.kind === ROW ? COLUMN : ROW;
    node.parent = nodes[parentKind][parentIndex];
    node.parent.children.push(node);
  }
  return nodes;
}

// Leaves take consecutive slots, and a parent stands over the middle of its children.
function placeTree(node, depth, side) {
  node.side = side;
  node.depth = depth;
  side.depth = Math.max(side.depth, depth);
  for (const child of node.children) placeTree(child, depth + 1, side);
  if (node.children.length === 0) {
    node.slot = side.slots;
    side.slots += 1;
  } else {
    node.slot = (node.children[0].slot + node.children.at(-1).slot) / 2;
  }
}

// The box of F^D stands beside that of F^S, or under it if the two would be too wide.
function placeBoxes(supply, demand) {
  for (const side of [supply, demand]) {
    side.width = Math.max(side.slots - 1, 1) * SLOT_WIDTH + 2 * BOX_PADDING;
    side.height = side.depth * LEVEL_HEIGHT + 2 * BOX_PADDING + BOX_TITLE_HEIGHT;
    side.x = MARGIN;
    side.y = CAPTION_HEIGHT;
  }
  if (supply.slots + demand.slots > MAX_SLOTS_SIDE_BY_SIDE) {
    demand.y += supply.height + BOX_GAP;
  } else {
    demand.x += supply.width + BOX_GAP;
  }
}

function layOut(frame) {
  const nodes = buildNodes(frame);
  const supply = { name: "S", style: SUPPLY_BOX, slots: 0, depth: 0 };
  const demand = { name: "D", style: DEMAND_BOX, slots: 0, depth: 0 };
  for (const root of nodes.flat().filter((node) => !node.parent)) {
    const inSupply = frame.supply[root.kind].includes(root.index);
    root.heldOut = root.kind === ROW && !inSupply; // row 1, under Balinski's start
    placeTree(root, 0, inSupply ? supply : demand);
  }
  placeBoxes(supply, demand);
  for (const node of nodes.flat()) {
    node.x = node.side.x + BOX_PADDING + node.slot * SLOT_WIDTH;
    node.y = node.side.y + BOX_PADDING + BOX_TITLE_HEIGHT + node.depth * LEVEL_HEIGHT;
  }
  return { nodes, sides: [supply, demand] };
}

// ---- Painting

// Makes an SVG element, and appends it to `parent` unless that is null.
function draw(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  parent?.append(element);
  return element;
}

// A row is a circle, and a column is a square.
function drawShape(parent, { kind, x, y }, radius, style) {
  if (kind === ROW) {
    draw(parent, "circle", { cx: x, cy: y, r: radius, ...style });
  } else {
    const size = 2 * radius;
    draw(parent, "rect", { x: x - radius, y: y - radius, width: size, height: size, ...style });
  }
}

function drawLine(svg, from, to, style) {
  draw(svg, "path", { d: `M${from.x} ${from.y}L${to.x} ${to.y}`, ...style });
}

// A line with a cross at its middle.
function drawLeavingArc(svg, from, to) {
  drawLine(svg, from, to, { ...LEAVING_ARC, "stroke-width": 2 });
  const x = (from.x + to.x) / 2;
  const y = (from.y + to.y) / 2;
  draw(svg, "path", { d: `M${x - 6} ${y - 6}l12 12m0 -12l-12 12`, ...LEAVING_ARC });
}

// A curve that dips under the nodes between its ends. It meets a much lower column from above.
function drawEnteringArc(svg, row, column) {
  const dip = 0.9 * LEVEL_HEIGHT;
  const approach = column.y > row.y + dip ? -dip : dip;
  const controlPoints = `${row.x + 20} ${row.y + dip} ${column.x - 40} ${column.y + approach}`;
  const curve = `M${row.x} ${row.y}C${controlPoints} ${column.x} ${column.y}`;
  draw(svg, "path", { d: curve, class: "entering", ...ENTERING_ARC });
}

function drawBox(svg, { name, style, slots, x, y, width, height }) {
  draw(svg, "rect", { x, y, width, height, rx: 8, stroke: "#6b7683", ...style });
  const titleStyle = { "font-size": 16, "font-weight": "bold" };
  const title = draw(svg, "text", { x: x + 10, y: y + 22, ...titleStyle }, "F");
  draw(title, "tspan", { dy: -6, "font-size": 11 }, name);
  if (slots === 0) draw(svg, "text", { x: x + BOX_PADDING, y: y + BOX_PADDING + 28 }, "empty");
}

// `pivot` is the one about to be made, or null at the end of the run.
function drawArcs(svg, nodes, pivot) {
  const endsOf = ([row, column]) => [nodes[ROW][row], nodes[COLUMN][column]];
  const leavingEnds = pivot?.leaving ? endsOf(pivot.leaving) : [];
  for (const node of nodes.flat().filter((node) => node.parent)) {
    if (leavingEnds.includes(node) && leavingEnds.includes(node.parent)) {
      drawLeavingArc(svg, node, node.parent);
    } else {
      drawLine(svg, node, node.parent, FOREST_ARC);
    }
  }
  if (pivot) drawEnteringArc(svg, ...endsOf(pivot.entering));
}

function nodeStyle(node, isCutOff) {
  if (isCutOff) return CUT_OFF_NODE;
  return node.heldOut ? HELD_OUT_NODE : PLAIN_NODE;
}

function drawNode(svg, node, pivot, tooltip) {
  const { kind, index, x, y } = node;
  const isCutOff = pivot?.cut[kind].includes(index);
  const group = draw(svg, "g", {});
  draw(group, "title", {}, tooltip);
  drawShape(group, node, NODE_RADIUS, nodeStyle(node, isCutOff));
  const centred = { x, "text-anchor": "middle" };
  draw(group, "text", { ...centred, y: y + 4.5, fill: isCutOff ? PAPER : INK }, index + 1);
  if (node.heldOut) draw(svg, "text", { ...centred, y: y - 17, "font-size": 10 }, "held out");
}

function drawLegend(svg, y) {
  const sample = (kind, x, style) => drawShape(svg, { kind, x, y }, 8, style);
  const label = (x, text) => draw(svg, "text", { x, y: y + 5 }, text);

  sample(ROW, 12, PLAIN_NODE);
  label(26, "row");
  sample(COLUMN, 78, PLAIN_NODE);
  label(92, "column");
  sample(ROW, 168, CUT_OFF_NODE);
  sample(COLUMN, 188, CUT_OFF_NODE);
  label(202, "T*");
  draw(svg, "path", { d: `M240 ${y}h34`, ...ENTERING_ARC });
  label(280, "entering arc");
  drawLeavingArc(svg, { x: 385, y }, { x: 419, y });
  label(425, "leaving arc");
}

// Returns the frame's picture. `nameOf(kind, index)` gives a node's tooltip.
function drawForest(frame, caption, nameOf) {
  const { nodes, sides } = layOut(frame);
  const width = Math.max(LEGEND_WIDTH, ...sides.map((side) => side.x + side.width + MARGIN));
  const height = Math.max(...sides.map((side) => side.y + side.height)) + LEGEND_HEIGHT;
  const svg = draw(null, "svg", {
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": caption,
    "font-family": "sans-serif",
    "font-size": 13,
    fill: INK,
  });
  draw(svg, "rect", { width, height, fill: PAPER });
  draw(svg, "text", { x: MARGIN, y: 18, "font-size": 14 }, caption);
  for (const side of sides) drawBox(svg, side);
  drawArcs(svg, nodes, frame.next);
  for (const node of nodes.flat()) drawNode(svg, node, frame.next, nameOf(node.kind, node.index));
  drawLegend(svg, height - 18);
  return svg;
}
