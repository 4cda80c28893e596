// A machine's state diagram. States stand in one column in the order of declaration.
// Arrows that go down run on the right and those that go up on the left, and all arrows
// into one state share a lane, so a table of any size stays legible.
import { CHAR, arrowhead, classes, clip, html, show, svg } from "./dom.js";

const BOX = 20;
const LANE = 9;

export function drawMachine(pane, table, detail, pick, focus) {
  const own = table.name === detail.entry.machine;
  const present = detail.machines.find((m) => m.machine === table.name)?.state ?? detail.entry.to;
  const taken = own ? table.rows[detail.row] : undefined;
  const move = taken && { from: taken.from?.length ? detail.entry.from : table.any || detail.entry.from };
  if (move) move.to = taken.to || move.from;
  const former = own ? detail.entry.from : present;
  const refocus = (state) => drawMachine(pane, table, detail, pick, state);
  const marks = { present, former, move, focus: focus ?? former, refocus };
  show(pane, [
    html("div", { class: "title" }, [
      html("select", { "aria-label": "Machine", change: (e) => pick(e.target.value) }, detail.machines.map((m) =>
        html("option", { value: m.machine, ...(m.machine === table.name && { selected: "" }) }, m.machine))),
    ]),
    html("p", { class: "doc" }, table.doc),
    drawStates(table, marks),
    html("h2", {}, `Rows from ${marks.focus}`),
    drawRows(table, marks.focus, taken),
  ]);
}

// Gives each target a lane on one side, the shortest spans innermost.
function lanes(edges) {
  const spans = [...new Set(edges.map((e) => e.j))].map((j) => {
    const ends = [j, ...edges.filter((e) => e.j === j).map((e) => e.i)];
    return { j, low: Math.min(...ends), high: Math.max(...ends) };
  });
  const placed = [];
  for (const span of spans.sort((a, b) => a.high - a.low - (b.high - b.low))) {
    span.lane = 0;
    while (placed.some((p) => p.lane === span.lane && p.low <= span.high && span.low <= p.high)) span.lane++;
    placed.push(span);
  }
  return { of: new Map(placed.map((p) => [p.j, p.lane])), width: 30 + LANE * Math.max(0, ...placed.map((p) => p.lane)) };
}

function drawStates(table, marks) {
  const states = table.any ? [...table.states, { name: table.any }] : table.states;
  const index = new Map(states.map((s, i) => [s.name, i]));
  const edges = table.edges.map((e) => ({ ...e, i: index.get(e.from), j: index.get(e.to) }));
  const [up, down] = [lanes(edges.filter((e) => e.j < e.i)), lanes(edges.filter((e) => e.j > e.i + 1))];
  const box = Math.min(300, Math.max(120, ...states.map((s) => (s.name.length + (s.timeout?.length ?? 0)) * CHAR + 26)));
  const pitch = states.length > 10 ? 31 : 44;
  const frame = { left: up.width, right: up.width + box, up, down, y: (i) => 20 + i * pitch };
  const isTaken = (e) => e.from === marks.move?.from && e.to === marks.move.to;
  const rank = (e) => (isTaken(e) ? 2 : Number(e.from === marks.focus));
  const [width, height] = [frame.right + down.width, frame.y(states.length - 1) + 14];
  return svg("svg", { width, viewBox: `0 0 ${width} ${height}` }, [
    edges.sort((a, b) => rank(a) - rank(b)).map((e) =>
      svg("g", { class: classes("edge", ["", "near", "taken"][rank(e)]) }, [svg("title", {}, e.labels.join("\n")), ...drawEdge(e, frame)])),
    states.map((s, i) => drawState(s, frame, frame.y(i), marks, s.name === table.any)),
  ]);
}

function drawEdge({ i, j }, { left, right, up, down, y }) {
  const wire = (d) => svg("path", { class: "wire", d });
  if (j === i) return [wire(`M${right - 26} ${y(i) - BOX / 2}c-2 -9 16 -9 14 0`)];
  if (j === i + 1) {
    const x = (left + right) / 2;
    return [wire(`M${x} ${y(i) + BOX / 2}V${y(j) - BOX / 2 - 5}`), arrowhead(x, y(j) - BOX / 2, 0, 1)];
  }
  const [x, way, side] = j > i ? [right, 1, down] : [left, -1, up];
  const lane = x + way * (20 + LANE * side.of.get(j));
  const [start, end, r] = [y(i) + 4 * way, y(j) - 4 * way, 5 * way];
  return [
    wire(`M${x} ${start}H${lane - r}q${r} 0 ${r} ${r}V${end - r}q0 ${r} ${-r} ${r}H${x + r}`),
    arrowhead(x, end, -way, 0),
  ];
}

function drawState(state, { left, right }, y, marks, any) {
  const { name, timeout = "" } = state;
  return svg("g", {
    class: classes("state", any && "any", name === marks.present && "present", name === marks.former && "former", name === marks.focus && "focus"),
    click: () => marks.refocus(name),
  }, [
    svg("rect", { x: left, y: y - BOX / 2, width: right - left, height: BOX, rx: 5 }),
    svg("text", { x: left + 8, y: y + 4 }, clip(name, right - left - 20 - timeout.length * CHAR)),
    svg("text", { class: "timeout", x: right - 7, y: y + 4 }, timeout),
  ]);
}

function drawRows(table, state, taken) {
  const rows = table.rows.filter((row) => !row.from?.length || row.from.includes(state));
  // The row taken comes first, since a long table runs off the screen.
  rows.sort((a, b) => Number(b === taken) - Number(a === taken));
  return html("ul", { class: "rows" }, rows.map((row) =>
    html("li", { class: classes(row === taken && "taken") }, [
      html("span", {}, row.label),
      html("span", { class: "target" }, row.ignore ? "ignored" : row.to ? `→ ${row.to}` : "stays"),
    ])));
}
