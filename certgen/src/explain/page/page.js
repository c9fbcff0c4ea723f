
// Shows one step of one function at a time. Text from the input goes into text nodes alone.

const byId = (id) => document.getElementById(id);
// Control characters, and those that reorder text, are shown as escapes.
const visible = (text) => text.replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu, (c) => `\\u{${c.codePointAt(0).toString(16)}}`);
const data = JSON.parse(byId("data").textContent, (_, value) => (typeof value === "string" ? visible(value) : value));
const SIDES = ["BEFORE", "AFTER"], CHANGE = ["gone", "come"], MAX_LABEL = 22, CHARACTER = 7.3;
// The fragment of the address holds this, so a view can be linked to.
const state = { function: 0, step: 0, view: "code", derivation: 0 };
// What is drawn of the current step: the cell of each line, the box of each block, each section.
let shown;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function draw(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function button(className, action, ...children) {
  return Object.assign(make("button", className, ...children), { type: "button", onclick: action });
}

const stepName = (stage) => `${stage.step} ${stage.pass ?? "step"}`;
const worst = (stages) => Math.max(0, stages.findIndex((stage) => stage.outcome.verdict === "refuted"));

function drawNavigation() {
  const item = (className, name, { verdict }, current, change) => {
    const word = className === "step" && verdict === "unknown" ? "gap" : verdict;
    const element = button(className, () => go(change), make("span", "name", name), make("span", `verdict ${verdict}`, word));
    element.title = name;
    element.setAttribute("aria-current", current);
    return element;
  };
  const list = byId("functions"), focused = list.contains(document.activeElement);
  list.replaceChildren();
  data.functions.forEach(({ name, outcome, stages }, at) => {
    const open = at === state.function, chain = stages.some((stage) => stage.step);
    list.append(item("function", name, outcome, open && !chain, { function: at, step: worst(stages) }));
    if (open && chain) {
      stages.forEach((stage, step) => list.append(item("step", stepName(stage), stage.outcome, step === state.step, { step })));
    }
  });
  const current = list.querySelector('[aria-current="true"]');
  current?.scrollIntoView({ block: "nearest" });
  if (focused) current?.focus();
}

// The lines at which the proof stops or the sides part: a side, a line, a class and some words.
function troubles({ place, counterexample }) {
  if (place) return [[1, place.line, "at-gap", "gap"]];
  const sides = counterexample ? [counterexample.difference.before, counterexample.difference.after] : [];
  return sides.flatMap(({ does, place }, side) => (place ? [[side, place.line, "at-counterexample", does]] : []));
}

// The line, with the words marked that the other lacks. Numbers that LLVM gives out do not count.
function marked(line, other) {
  const words = (text) => text.match(/[%@!#]?[\w.$-]+|[^]/gu) ?? [];
  const blur = (word, at, all) => (all[at + 2] === "=" ? word.replace(/^%\d+$/, "%") : word.replace(/^([!#])\d+$/, "$1"));
  const [own, theirs] = [words(line), words(other).map(blur)], spare = new Map();
  theirs.forEach((word) => spare.set(word, (spare.get(word) ?? 0) + 1));
  const pieces = own.map((word, at) => {
    const key = blur(word, at, own), left = spare.get(key) ?? 0;
    spare.set(key, left - 1);
    return left > 0 || !word.trim() ? word : make("mark", "", word);
  });
  const alike = pieces.filter((piece) => typeof piece === "string" && piece.trim()).length;
  return own.length < 400 && 2 * alike >= own.filter((word) => word.trim()).length ? pieces : [line];
}

function drawCode(stage) {
  const pane = byId("code"), next = [...stage.first];
  pane.replaceChildren(make("div", "row sides", ...SIDES.map((side) => make("div", "", side))));
  let inChange = false;
  for (const [before, after, changed] of stage.code) {
    const row = make("div", "row"), lines = [data.lines[before], data.lines[after]];
    lines.forEach((line, side) => {
      if (line === undefined) return row.append(make("div", "number absent"), make("div", "text absent"));
      const other = lines[1 - side], look = changed ? CHANGE[side] : "";
      const cell = make("div", `text ${look}`, ...(changed && other ? marked(line, other) : [line]));
      shown.lines[side].set(next[side], cell);
      row.append(make("div", `number ${look}`, next[side]++), cell);
    });
    row.classList.toggle("change", Boolean(changed) && !inChange);
    inChange = Boolean(changed);
    pane.append(row);
  }
  for (const cut of shown.cuts) {
    cut.lines.forEach((line, side) => shown.lines[side].get(line)?.prepend(button("tag cut", () => pick(cut, true), cut.name)));
  }
  for (const [side, line, look, words] of shown.troubles) {
    const cell = shown.lines[side].get(line);
    cell?.classList.add(look);
    cell?.prepend(make("span", `tag ${stage.outcome.verdict}`, words));
  }
  pane.scrollTop = 0;
}

function drawGraph(blocks, side) {
  const pane = make("div", "pane", make("div", "sides", SIDES[side]));
  if (!blocks.length) return pane;
  const cuts = blocks.map(() => []);
  shown.cuts.forEach((cut) => cuts[cut.blocks[side]].push(cut));
  const tags = cuts.map((own) => own.slice(0, 3).map((cut) => ` ${cut.name}`).join("") + (own.length > 3 ? " …" : ""));
  const labels = blocks.map(({ name }) => (name.length > MAX_LABEL ? `${name.slice(0, MAX_LABEL)}…` : name));
  const { boxes, edges, width, height } = layOut(blocks, labels.map((label, at) => 16 + CHARACTER * (label + tags[at]).length));
  const arrow = draw("marker", { id: `arrow${side}`, viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" }, draw("path", { d: "M0 0L8 4L0 8z" }));
  const picture = draw("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "aria-label": `The control-flow graph of ${SIDES[side]}` }, arrow);
  for (const { path, back, last } of edges) {
    picture.append(draw("path", { d: path, class: back ? "edge back" : "edge", ...(last && { "marker-end": `url(#arrow${side})` }) }));
  }
  shown.blocks[side] = blocks.map(({ name, lines: [first, last] }, at) => {
    const { x, y, width, reached } = boxes[at], own = cuts[at];
    const block = draw("g", { class: "block", tabindex: 0, role: "button", transform: `translate(${x} ${y})` },
      draw("title", {}, `${name}, lines ${first} to ${last}`),
      draw("rect", { x: -width / 2, y: -BOX_HEIGHT / 2, width, height: BOX_HEIGHT, rx: 4 }),
      draw("text", { y: 4 }, labels[at], draw("tspan", {}, tags[at])));
    for (let line = first; line <= last; line++) {
      if (shown.lines[side].get(line)?.classList.contains(CHANGE[side])) block.classList.add(CHANGE[side]);
    }
    for (const [where, line, look] of shown.troubles) {
      if (where === side && first <= line && line <= last) block.classList.add(look);
    }
    block.classList.toggle("cut", own.length > 0);
    block.classList.toggle("unreached", !reached);
    // A block with several cut points goes through them in turn.
    block.onclick = () => (own.length ? pick(own[(own.indexOf(shown.picked) + 1) % own.length], true) : showLines(side ? [0, first] : [first, 0]));
    block.onkeydown = (event) => event.key === "Enter" && block.onclick();
    return picture.appendChild(block);
  });
  pane.append(picture);
  pane.onscroll = drawLinks;
  return pane;
}

// Joins the two blocks of each cut point, where both are in sight.
function drawLinks() {
  const links = byId("links"), frame = links?.getBoundingClientRect();
  if (!frame?.width) return;
  links.replaceChildren();
  const middle = frame.width / 2;
  for (const cut of shown.cuts) {
    const [a, b] = cut.blocks.map((block, side) => shown.blocks[side][block].getBoundingClientRect());
    const [x1, x2] = [a.right - frame.left, b.left - frame.left];
    const [y1, y2] = [a, b].map((box) => (box.top + box.bottom) / 2 - frame.top);
    if ([y1, y2].every((y) => y > BOX_HEIGHT && y < frame.height) && 0 < x1 && x1 < middle && middle < x2 && x2 < frame.width) {
      links.append(draw("path", { d: `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}`, class: cut === shown.picked ? "picked" : "" }));
    }
  }
}

function drawDerivation({ sections, graphs }) {
  const pane = byId("derivation");
  pane.replaceChildren(graphs[0].length ? make("p", "legend", data.legend) : "");
  for (const { title, cut, rows } of sections) {
    const section = make("section", "", make("h2", "", cut ? button("", () => pick(cut, false), title) : title));
    for (const [kind, depth, lines, text] of rows) {
      const body = make("div", "text", text || " ");
      body.style.marginLeft = `${2 * depth}ch`;
      const row = make("div", `claim ${kind}`, ...lines.map((line) => make("div", "number", line || "")), body);
      if (lines.some(Boolean)) {
        row.classList.add("linked");
        row.onclick = () => showLines(lines);
      }
      section.append(row);
    }
    shown.sections.set(cut, section);
    pane.append(section);
  }
  pane.scrollTop = 0;
}

function highlight(elements) {
  document.querySelectorAll("main .picked").forEach((element) => element.classList.remove("picked"));
  for (const element of elements.filter(Boolean).reverse()) {
    element.classList.add("picked");
    if (element.tagName !== "SECTION") element.scrollIntoView({ block: "center", inline: "center" });
  }
}

function showLines(lines) {
  go({ view: "code" });
  highlight(lines.map((line, side) => shown.lines[side].get(line)));
}

// Shows a cut point in the code, in the graphs and in the derivation.
function pick(cut, scroll) {
  go({ derivation: 1 });
  shown.picked = cut;
  const section = shown.sections.get(cut);
  highlight([section, ...[0, 1].flatMap((side) => [shown.lines[side].get(cut.lines[side]), shown.blocks[side][cut.blocks[side]]])]);
  if (scroll) byId("derivation").scrollTop = section.offsetTop;
  drawLinks();
}

function nextChange() {
  const pane = byId("code"), margin = 60, changes = [...pane.querySelectorAll(".change")];
  const atEnd = pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 1;
  const next = (!atEnd && changes.find((row) => row.offsetTop > pane.scrollTop + margin + 1)) || changes[0];
  if (next) pane.scrollTop = next.offsetTop - margin;
}

function begin(account, stage) {
  const cuts = stage.sections.map((section) => section.cut).filter(Boolean), { verdict, systems, reason } = stage.outcome;
  shown = { stage, cuts, troubles: troubles(stage.outcome), lines: [new Map(), new Map()], blocks: [[], []], sections: new Map() };
  const name = account.name + (stage.step ? `, step ${stepName(stage)}` : "");
  document.title = `${name} · optcert`;
  byId("title").replaceChildren(name, make("span", verdict, verdict), make("span", "", systems?.join(", ") ?? ""));
  const lead = verdict === "refuted" ? "Counterexample" : "No proof";
  Object.assign(byId("notice"), { hidden: !reason, className: verdict, textContent: `${lead}: ${reason}` });
  byId("graphs").replaceChildren();
  byId("derivation").replaceChildren();
  drawNavigation();
  drawCode(stage);
}

function render() {
  const account = data.functions[state.function];
  if (!account) {
    byId("title").textContent = "Nothing changed.";
    byId("controls").hidden = true;
    return;
  }
  // A change outside a function's body has a verdict and no code.
  account.stages[0] ??= { outcome: account.outcome, first: [0, 0], code: [], graphs: [[], []], sections: [] };
  const stage = account.stages[state.step] ?? account.stages[0], fresh = shown?.stage !== stage;
  if (fresh) begin(account, stage);
  const hasGraphs = stage.graphs.some((blocks) => blocks.length), hasDerivation = stage.sections.length > 0;
  const graphs = state.view === "graphs" && hasGraphs, derivation = Boolean(state.derivation) && hasDerivation;
  for (const [id, on, possible] of [["code", !graphs, true], ["graphs", graphs, hasGraphs], ["derivation", derivation, hasDerivation]]) {
    byId(id).hidden = !on;
    byId(`show-${id}`).setAttribute("aria-pressed", on);
    byId(`show-${id}`).disabled = !possible;
  }
  byId("next-change").hidden = graphs;
  byId("fit").hidden = !graphs;
  if (derivation && !byId("derivation").hasChildNodes()) drawDerivation(stage);
  if (graphs && !byId("graphs").hasChildNodes()) {
    byId("graphs").append(...stage.graphs.map(drawGraph), draw("svg", { id: "links" }));
    for (const blocks of shown.blocks) {
      const first = blocks.find((block) => block.matches(".at-gap, .at-counterexample")) ?? blocks[0];
      first?.scrollIntoView({ block: "center", inline: "center" });
    }
  }
  if (fresh) (byId("code").querySelector(".at-gap, .at-counterexample") ?? byId("code").querySelector(".change"))?.scrollIntoView({ block: "center" });
  drawLinks();
}

function go(change) {
  Object.assign(state, change);
  history.replaceState(null, "", `#${new URLSearchParams(state)}`);
  render();
}

function follow() {
  const given = new URLSearchParams(location.hash.slice(1)), number = (key) => Math.max(0, parseInt(given.get(key)) || 0);
  const first = Math.max(0, data.functions.findIndex(({ outcome }) => outcome.verdict === "refuted"));
  state.function = given.has("function") && number("function") < data.functions.length ? number("function") : first;
  state.step = given.has("step") ? number("step") : worst(data.functions[state.function]?.stages ?? []);
  state.view = given.get("view") === "graphs" ? "graphs" : "code";
  state.derivation = number("derivation");
  render();
}

byId("files").textContent = [...new Set(data.files)].join(" → ");
byId("totals").textContent = data.totals.trim().split("\n").at(-1);
byId("totals").title = data.totals;
byId("show-code").onclick = () => go({ view: "code" });
byId("show-graphs").onclick = () => go({ view: "graphs" });
byId("show-derivation").onclick = () => go({ derivation: state.derivation ? 0 : 1 });
byId("next-change").onclick = nextChange;
byId("fit").onclick = () => {
  byId("fit").setAttribute("aria-pressed", byId("graphs").classList.toggle("fit"));
  drawLinks();
};
// The wheel moves both graphs, so that partners stay level. Each scroll bar moves its own.
byId("graphs").onwheel = (event) => {
  if (event.ctrlKey || event.shiftKey || event.deltaMode) return;
  event.preventDefault();
  for (const pane of byId("graphs").querySelectorAll(".pane")) pane.scrollBy(event.deltaX, event.deltaY);
};
byId("theme").onclick = () => {
  const root = document.documentElement.dataset;
  const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = dark ? "light" : "dark";
};
addEventListener("hashchange", follow);
addEventListener("resize", drawLinks);
follow();
