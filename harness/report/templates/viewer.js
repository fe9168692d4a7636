// The viewer's controls and panels. `show` redraws them all for one frame of the recorded run.
//
// pivots.py writes the data. Its rows and columns count from 0, and each number in it is a
// numerator over `data.denominator`. Text from a user's file only ever goes through textContent.

const MAX_DECIMAL_PLACES = 20;
const MAX_COLUMNS_TO_FIT = 20; // a larger forest would shrink past reading
const STICKY_HEADING_SIZE = 40; // the pixels of a panel that its row or column labels may cover

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const denominator = BigInt(data.denominator);
const pivotCount = data.frames.length - 1;
let pivotsMade = 0;

function append(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  parent.append(element);
  return element;
}

// ---- Text

function greatestCommonDivisor(a, b) {
  while (b !== 0n) [a, b] = [b, a % b];
  return a;
}

// Writes `magnitude / denominator` as an integer or a short decimal, or returns null if it is none.
function asDecimal(magnitude) {
  for (let places = 0; places <= MAX_DECIMAL_PLACES; places++) {
    const shifted = magnitude * 10n ** BigInt(places);
    if (shifted % denominator !== 0n) continue;
    const digits = String(shifted / denominator).padStart(places + 1, "0");
    return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
  }
  return null;
}

function asFraction(magnitude) {
  const divisor = greatestCommonDivisor(magnitude, denominator);
  return `${magnitude / divisor}/${denominator / divisor}`;
}

// Writes `numerator / denominator` exactly. The numerator is a BigInt or a string of digits.
function formatNumber(numerator) {
  const value = BigInt(numerator);
  if (value < 0n) return `−${formatNumber(-value)}`;
  return asDecimal(value) ?? asFraction(value);
}

function nameOf(kind, index) {
  const labels = data.labels[kind];
  return labels ? `${index + 1}: ${labels[index]}` : `${index + 1}`;
}

const formatArc = ([row, column]) => `(${row + 1},${column + 1})`;
const formatSet = (indices) => `{${indices.map((index) => index + 1).join(", ")}}`;

function describePivot(pivot) {
  const place = `Stage ${pivot.stage}, iteration ${pivot.iteration}`;
  const entering = formatArc(pivot.entering);
  const leaving = pivot.leaving ? formatArc(pivot.leaving) : "no arc";
  const tie = pivot.tie ? " (a tie)" : "";
  return `${place}: ${entering} enters, ${leaving} leaves, δ = ${formatNumber(pivot.delta)}${tie}`;
}

function describe(frame) {
  if (frame.next) return describePivot(frame.next);
  if (data.objective === null) return "Infeasible: no allowed arc leaves the supply set";
  return `Optimal: the objective is ${formatNumber(data.objective)}`;
}

// ---- Panels

function formatReducedCost(frame, i, j) {
  const cost = data.costs[i][j];
  if (cost === null) return "∞";
  return formatNumber(BigInt(cost) - BigInt(frame.u[i]) - BigInt(frame.v[j]));
}

function showReducedCosts(frame) {
  const supplyRows = new Set(frame.supply[ROW]);
  const supplyColumns = new Set(frame.supply[COLUMN]);
  const [enteringRow, enteringColumn] = frame.next?.entering ?? [];
  const table = byId("reduced");
  table.replaceChildren();

  const heading = append(table, "tr");
  append(heading, "th", "s");
  for (const j of frame.v.keys()) append(heading, "th", nameOf(COLUMN, j));
  for (const i of frame.u.keys()) {
    const line = append(table, "tr");
    append(line, "th", nameOf(ROW, i));
    for (const j of frame.v.keys()) {
      const cell = append(line, "td", formatReducedCost(frame, i, j));
      const inForest = frame.parents[ROW][i] === j || frame.parents[COLUMN][j] === i;
      cell.classList.toggle("candidate", supplyRows.has(i) && !supplyColumns.has(j));
      cell.classList.toggle("arc", inForest);
      cell.classList.toggle("entering", i === enteringRow && j === enteringColumn);
    }
  }
}

// On a run that follows X, compares what Lemmas 1 and 2 predict with what the solver did.
function showLemmas(frame) {
  const panel = byId("lemmas");
  panel.replaceChildren();
  const predicted = frame.next?.predicted;
  if (!predicted) return;

  function compare(name, predictedNodes, actualNodes) {
    const expected = formatSet(predictedNodes);
    const actual = formatSet(actualNodes);
    if (expected === actual) {
      append(panel, "p", `✓ ${name} = ${expected}`);
    } else {
      append(panel, "p", `✗ ${name} = ${expected}, but found ${actual}`);
    }
  }

  const demandColumns = [...frame.v.keys()].filter((j) => !frame.supply[COLUMN].includes(j));
  append(panel, "h2", "This run follows X");
  compare("Lemma 1: rows of T*", predicted.cutRows, frame.next.cut[ROW]);
  compare("Lemma 1: columns of T*", predicted.cutColumns, frame.next.cut[COLUMN]);
  compare("Lemma 2: supply rows", predicted.supplyRows, frame.supply[ROW]);
  compare("Lemma 2: demand columns", predicted.demandColumns, demandColumns);
}

function showInvariants(frame) {
  const list = byId("invariants");
  list.replaceChildren();
  for (const [name, violation] of Object.entries(frame.invariants)) {
    if (violation) {
      append(list, "li", `✗ ${violation}`).className = "broken";
    } else {
      append(list, "li", `✓ ${name}`);
    }
  }
}

// Scrolls the panel only, where scrollIntoView would move the whole page.
function scrollToEnteringArc(panel) {
  const arc = panel.querySelector(".entering")?.getBoundingClientRect();
  if (!arc) return;
  const box = panel.getBoundingClientRect();
  if (arc.left < box.left + STICKY_HEADING_SIZE || arc.right > box.right) {
    panel.scrollLeft += arc.left - box.left - box.width / 3;
  }
  if (arc.top < box.top + STICKY_HEADING_SIZE || arc.bottom > box.bottom) {
    panel.scrollTop += arc.top - box.top - box.height / 4;
  }
}

// Shows the state after `step` pivots, or the nearest one that the run has.
function show(step) {
  pivotsMade = Math.max(0, Math.min(pivotCount, step));
  const frame = data.frames[pivotsMade];
  const caption = describe(frame);
  const noun = pivotCount === 1 ? "pivot" : "pivots";
  byId("slider").value = pivotsMade;
  byId("count").textContent = `${pivotsMade} of ${pivotCount} ${noun} made.`;
  byId("status").textContent = frame.next ? `Next: ${caption}` : caption;
  byId("drawing").replaceChildren(drawForest(frame, caption, nameOf));
  showReducedCosts(frame);
  showLemmas(frame);
  showInvariants(frame);
  scrollToEnteringArc(byId("drawing"));
  scrollToEnteringArc(byId("matrix"));
}

// ---- Controls

function saveDrawing() {
  const svg = new XMLSerializer().serializeToString(byId("drawing").firstChild);
  const link = document.createElement("a");
  link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  link.download = `step-${pivotsMade}.svg`;
  link.click();
}

function applyFit() {
  byId("drawing").classList.toggle("fit", byId("fit").checked);
}

const MOVES = [
  { button: "first", key: "Home", go: () => show(0) },
  { button: "previous", key: "ArrowLeft", go: () => show(pivotsMade - 1) },
  { button: "next", key: "ArrowRight", go: () => show(pivotsMade + 1) },
  { button: "last", key: "End", go: () => show(pivotCount) },
];

function moveByKey(event) {
  const move = MOVES.find(({ key }) => key === event.key);
  const isBrowserShortcut = event.altKey || event.ctrlKey || event.metaKey;
  if (!move || isBrowserShortcut) return;
  event.preventDefault(); // or a focused slider would move too
  move.go();
}

for (const move of MOVES) byId(move.button).onclick = move.go;
document.onkeydown = moveByKey;
byId("slider").max = pivotCount;
byId("slider").oninput = (event) => show(Number(event.target.value));
byId("save").onclick = saveDrawing;
byId("fit").onchange = applyFit;
byId("fit").checked = data.costs[0].length <= MAX_COLUMNS_TO_FIT;
applyFit();
show(0);
