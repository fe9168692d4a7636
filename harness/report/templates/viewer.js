// Controls and side panels. Text from files only ever goes through textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const total = data.frames.length - 1, denominator = BigInt(data.denominator);
let current = 0;

function add(parent, tag, text, className) {
  const element = document.createElement(tag);
  element.textContent = text ?? "";
  if (className) element.className = className;
  parent.append(element);
  return element;
}

// Exact: an integer, a short decimal, or a fraction in lowest terms.
function format(value) {
  const numerator = BigInt(value), size = numerator < 0n ? -numerator : numerator, sign = numerator < 0n ? "−" : "";
  for (let places = 0, shifted = size; places <= 20; places++, shifted *= 10n) {
    if (shifted % denominator !== 0n) continue;
    const digits = String(shifted / denominator).padStart(places + 1, "0");
    return sign + (places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits);
  }
  let [a, b] = [size, denominator];
  while (b) [a, b] = [b, a % b];
  return `${sign}${size / a}/${denominator / a}`;
}

const nameOf = (kind, index) => (data.labels[kind] ? `${index + 1}: ${data.labels[kind][index]}` : `${index + 1}`);
const arcName = (arc) => `(${arc[0] + 1},${arc[1] + 1})`;
const listed = (indices) => `{${indices.map((index) => index + 1).join(", ")}}`;

function describe(frame) {
  const pivot = frame.next;
  if (pivot) {
    const leaving = pivot.leaving ? `${arcName(pivot.leaving)} leaves` : "no arc leaves";
    return `Stage ${pivot.stage}, iteration ${pivot.iteration}: ${arcName(pivot.entering)} enters, ` +
      `${leaving}, δ = ${format(pivot.delta)}${pivot.tie ? " (a tie)" : ""}`;
  }
  if (data.objective === null) return "Infeasible: no allowed arc leaves the supply set";
  return `Optimal: the objective is ${format(data.objective)}`;
}

function showReducedCosts(frame) {
  const table = byId("reduced"), [rows, columns] = frame.supply.map((side) => new Set(side));
  table.replaceChildren();
  const heading = add(table, "tr");
  add(heading, "th", "s");
  frame.v.forEach((_, j) => add(heading, "th", nameOf(COLUMN, j)));
  data.costs.forEach((costs, i) => {
    const line = add(table, "tr");
    add(line, "th", nameOf(ROW, i));
    costs.forEach((cost, j) => {
      const cell = add(line, "td", cost === null ? "∞" : format(BigInt(cost) - BigInt(frame.u[i]) - BigInt(frame.v[j])));
      cell.classList.toggle("candidate", rows.has(i) && !columns.has(j));
      cell.classList.toggle("arc", frame.parents[ROW][i] === j || frame.parents[COLUMN][j] === i);
      cell.classList.toggle("entering", frame.next?.entering[0] === i && frame.next.entering[1] === j);
    });
  });
}

function showLemmas(frame) {
  const panel = byId("lemmas"), predicted = frame.next?.predicted;
  panel.replaceChildren();
  if (!predicted) return;
  const demand = frame.v.map((_, j) => j).filter((j) => !frame.supply[COLUMN].includes(j));
  const actual = [...frame.next.cut, frame.supply[ROW], demand];
  add(panel, "h2", "This run follows X");
  ["Lemma 1: rows of T*", "Lemma 1: columns of T*", "Lemma 2: supply rows", "Lemma 2: demand columns"].forEach((name, k) => {
    const agrees = listed(predicted[k]) === listed(actual[k]);
    add(panel, "p", `${agrees ? "✓" : "✗"} ${name} = ${listed(predicted[k])}${agrees ? "" : `, but found ${listed(actual[k])}`}`);
  });
}

// Scrolls the panel only, where scrollIntoView would move the whole page.
function centreOnEnteringArc(panel) {
  const arc = panel.querySelector(".entering")?.getBoundingClientRect(), box = panel.getBoundingClientRect();
  if (!arc) return;
  if (arc.left < box.left + 40 || arc.right > box.right) panel.scrollLeft += arc.left - box.left - box.width / 3;
  if (arc.top < box.top + 40 || arc.bottom > box.bottom) panel.scrollTop += arc.top - box.top - box.height / 4;
}

function show(step) {
  current = Math.max(0, Math.min(total, step));
  const frame = data.frames[current];
  byId("slider").value = current;
  byId("count").textContent = `${current} of ${total} ${total === 1 ? "pivot" : "pivots"} made.`;
  byId("status").textContent = (frame.next ? "Next: " : "") + describe(frame);
  byId("drawing").replaceChildren(drawForest(frame, describe(frame), nameOf));
  showReducedCosts(frame);
  showLemmas(frame);
  byId("invariants").replaceChildren();
  for (const [name, violation] of Object.entries(frame.invariants)) {
    add(byId("invariants"), "li", violation ? `✗ ${violation}` : `✓ ${name}`, violation && "broken");
  }
  ["drawing", "matrix"].map(byId).forEach(centreOnEnteringArc);
}

function save() {
  const link = document.createElement("a"), text = new XMLSerializer().serializeToString(byId("drawing").firstChild);
  link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  link.download = `step-${current}.svg`;
  link.click();
}

const moves = { first: () => 0, previous: () => current - 1, next: () => current + 1, last: () => total };
const keys = { Home: "first", ArrowLeft: "previous", ArrowRight: "next", End: "last" };
for (const [id, move] of Object.entries(moves)) byId(id).onclick = () => show(move());
document.onkeydown = (event) => {
  if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault(); // or a focused slider would move too
  show(moves[keys[event.key]]());
};
byId("slider").max = total;
byId("slider").oninput = (event) => show(Number(event.target.value));
byId("fit").onchange = (event) => byId("drawing").classList.toggle("fit", event.target.checked);
byId("save").onclick = save;
byId("fit").checked = data.costs[0].length <= 20; // a larger forest would shrink past reading
byId("drawing").classList.toggle("fit", byId("fit").checked);
show(0);
