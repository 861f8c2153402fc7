// Draws the queue after each merge, and cuts tall pictures into sheets for printing.
"use strict";

const element = (id) => document.getElementById(id);

// Text is added as nodes, and never as markup.
function make(tag, attributes, ...children) {
  const isHtml = tag.startsWith("fig") || tag === "p";
  const made = isHtml ? document.createElement(tag) : document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// A tall picture would be shrunk to one page, or cut through a box at its end. So each sheet gets the
// boxes whose centres lie on it, and the edges that cross it.
function cutIntoSheets(picture) {
  const { width, height } = picture.viewBox.baseVal;
  const sheetHeight = 1.2 * Math.max(width, 750);
  if (height <= sheetHeight) return [];
  const shapes = [...picture.querySelectorAll(":scope > :is(g, path, text)")].map((shape) => [shape, shape.getBBox()]);
  return Array.from({ length: Math.ceil(height / sheetHeight) }, (_, number) => {
    const [top, bottom] = [number * sheetHeight, Math.min(height, (number + 1) * sheetHeight)];
    const sheet = picture.cloneNode(false);
    sheet.setAttribute("height", bottom - top + 40);
    sheet.setAttribute("viewBox", `0 ${top - 20} ${width} ${bottom - top + 40}`);
    sheet.classList.add("sheet");
    for (const [shape, box] of shapes) {
      const [centre, reach] = [box.y + box.height / 2, shape.tagName === "path" ? box.height / 2 + 20 : 0];
      if (centre + reach >= top && centre - reach < bottom) sheet.append(shape.cloneNode(true));
    }
    return sheet;
  });
}

// From the most detail to the least: the levels that are drawn of the new tree and of the next pair,
// the levels of any other tree, and how many trees are drawn from the front of the queue.
const DETAILS = [
  [99, 99, 100], [99, 0, 100], [5, 0, 60], [4, 0, 40], [3, 0, 24], [3, 0, 12], [2, 0, 12], [2, 0, 6], [1, 0, 4], [1, 0, 2],
];
// In pixels, before the queue is scaled: a character's width, and the distances between levels and columns.
const [CHARACTER, LEVEL, GAP] = [8, 50, 8];

const CONTROLS = `<section id="stepper" tabindex="-1" aria-label="The merges">
<div id="controls">
<button id="first" aria-label="First step" title="Home">|&lt;</button>
<button id="back" title="Left arrow">Back</button>
<input id="slider" type="range" min="0" aria-label="Step">
<button id="next" title="Right arrow">Next</button>
<button id="last" aria-label="Last step" title="End">&gt;|</button>
</div>
<p id="caption" aria-live="polite"></p>
<div id="stage"><div id="queue"></div></div>
<p id="hint">The queue has the lightest tree first. Each step joins the first two, as bit 0 and bit 1.
A triangle is a folded subtree. The arrow keys step too.</p>
</section>`;

// Nodes have the numbers that huff's tree gives them: first the leaves, and then one for each merge.
// `labels` has each one's symbol and weight, and `leaving` the order in which they leave the queue.
const { labels, leaving } = JSON.parse(element("merges")?.dataset.tree ?? '{"labels": []}');
const leaves = (labels.length + 1) / 2;
const lastStep = leaves - 1;
let step = 0;

const children = (node) => (node < leaves ? [] : leaving.slice(2 * (node - leaves), 2 * (node - leaves + 1)));
const leavesBelow = [];
labels.forEach((_, node) => leavesBelow.push(children(node).reduce((sum, child) => sum + leavesBelow[child], 0) || 1));

// A character outside Latin, Greek and Cyrillic may be twice as wide.
const widthOf = (text) => [...text].reduce((sum, character) => sum + CHARACTER * (character > "\u10ff" ? 2 : 1), 14);
const shortened = (name) => name.replace(/^(.{6}).{2,}(.{5})$/u, "$1\u2026$2");

// A picture of one tree, folded below `levels`. Each leaf or fold has a column of its own, and a parent
// stands halfway between its children.
function pictureOf(root, levels) {
  const [edges, boxes] = [[], []];
  let [width, height] = [0, 0];

  // Draws the subtree at the end of `path`, and returns the x of its root.
  function draw(node, path) {
    const [symbol, weight] = labels[node];
    const lines = symbol === null ? [weight] : [levels < 99 ? shortened(symbol) : symbol, weight];
    const [boxWidth, boxHeight] = [Math.max(...lines.map(widthOf)), 6 + 16 * lines.length];
    const y = LEVEL * path.length;
    // Two leaves take no more room than their fold would.
    const isFolded = path.length >= levels && leavesBelow[node] > 2;
    // A path is a code only when the tree is whole.
    const code = symbol !== null && step === lastStep ? path : "";
    let x;
    if (symbol === null && !isFolded) {
      const ends = children(node).map((child, bit) => draw(child, path + bit));
      x = (ends[0] + ends[1]) / 2;
      ends.forEach((end, bit) => {
        edges.push(make("path", { d: `M${x} ${y + 11}L${end} ${y + LEVEL}` }));
        edges.push(make("text", { class: "bits", x: (x + end) / 2 + (bit ? 8 : -8), y: y + 32 }, bit));
      });
    } else {
      const column = Math.max(boxWidth, 7 * code.length, isFolded ? 68 : 0) + GAP;
      x = width + column / 2;
      width += column;
    }
    if (isFolded) {
      edges.push(make("path", { class: "fold", d: `M${x} ${y}l34 62h-68z` }));
      edges.push(make("text", { class: "size", x, y: y + 45 }, leavesBelow[node]));
      edges.push(make("text", { class: "size", x, y: y + 57 }, "leaves"));
    }
    if (code) edges.push(make("text", { class: "bits", x, y: y + boxHeight + 13 }, code));
    const box = { x: x - boxWidth / 2, y, width: boxWidth, height: boxHeight, rx: symbol === null ? 11 : 3 };
    const texts = lines.map((line, number) => make("text", { x, y: y + 16 * (number + 1) }, line));
    // A parent goes before its children, so that a screen reader meets them in preorder.
    boxes.push([path, make("g", { class: symbol === null ? "inner" : "leaf" }, make("rect", box), ...texts)]);
    height = Math.max(height, y + (isFolded ? 62 : boxHeight) + (code ? 15 : 0));
    return x;
  }

  draw(root, "");
  const inPreorder = boxes.sort(([one], [other]) => (one < other ? -1 : 1)).map(([, box]) => box);
  return make("svg", { width, height }, ...edges, ...inPreorder);
}

// The trees of the queue, with a count for each run of them that is left out.
function figuresOf([levels, otherLevels, shown]) {
  // The queue holds the nodes that have been made and have not left.
  const trees = leaving.slice(2 * step).filter((node) => node < leaves + step);
  const figures = [];
  let leftOut = 0;
  trees.forEach((root, place) => {
    const isNew = step > 0 && root === leaves + step - 1;
    const isNext = step < lastStep && place < 2;
    const isShown = place < shown || isNew;
    if (!isShown) leftOut += 1;
    if (leftOut > 0 && (isShown || place === trees.length - 1)) {
      figures.push(make("p", { class: "more" }, `${leftOut} more`));
      leftOut = 0;
    }
    if (!isShown) return;
    const roles = [isNew && "new", isNext && "next"].filter(Boolean);
    const label = step === lastStep ? "Huffman's tree" : roles.join(", ") + (isNext ? `: bit ${place}` : "");
    const picture = pictureOf(root, roles.length > 0 ? levels : otherLevels);
    figures.push(make("figure", { class: roles.join(" ") }, make("figcaption", {}, label), picture));
  });
  return figures;
}

// Takes the most detail that fits the stage at a scale that can be read, and then the largest scale.
function fillStage() {
  const [stage, queue] = [element("stage"), element("queue")];
  const readable = Math.max(0.85, Math.min(innerWidth, innerHeight) / 650);
  const fits = (scale) => {
    queue.style.width = `${stage.clientWidth / scale}px`;
    return queue.offsetHeight * scale <= stage.clientHeight && queue.scrollWidth <= queue.clientWidth;
  };
  // Hundreds of leaves never fit unfolded, and would take long to try.
  for (const detail of DETAILS.slice(leaves > 150 ? 2 : 0)) {
    queue.replaceChildren(...figuresOf(detail));
    // To see every leaf is worth a smaller scale.
    if (fits(detail === DETAILS[0] ? Math.max(0.85, 0.8 * readable) : readable)) break;
  }
  let scale = 2.2 * readable;
  while (!fits(scale) && scale > 0.1) scale *= 0.96;
  queue.style.scale = scale;
}

function writeCaption() {
  const [caption, count] = [element("caption"), `Step ${step} of ${lastStep}: `];
  if (step === 0) return caption.replaceChildren(count, "a leaf for each symbol");
  caption.replaceChildren(count, ...element("merges").children[step - 1].cloneNode(true).childNodes);
  // Long names would leave no room for the trees, so then the weights stand alone.
  if (caption.scrollHeight > caption.clientHeight + 2) {
    const [left, right, sum] = [...children(leaves + step - 1), leaves + step - 1].map((node) => labels[node][1]);
    caption.replaceChildren(count, `${left} + ${right} = ${sum}`);
  }
}

function show(wanted) {
  step = Math.max(0, Math.min(wanted, lastStep));
  writeCaption();
  element("slider").value = step;
  // A button that is truly disabled would lose the keyboard's focus.
  element("first").ariaDisabled = element("back").ariaDisabled = step === 0;
  element("next").ariaDisabled = element("last").ariaDisabled = step === lastStep;
  fillStage();
}

// The address holds the step, so that a reload or a link comes back to it.
const stepInAddress = () => Number(location.hash.match(/^#step-(\d+)$/)?.[1] ?? 0);

function goTo(wanted) {
  show(wanted);
  element("stepper").scrollIntoView({ block: "nearest" });
  history.replaceState(null, "", `#step-${step}`);
}

function onKey(event) {
  // Outside the stepper, Home and End scroll the page, and the arrows scroll a wide picture.
  const ends = element("stepper").contains(event.target) && { Home: 0, End: lastStep };
  const arrows = !event.target.closest(".whole") && { ArrowLeft: step - 1, ArrowRight: step + 1 };
  const wanted = { ...ends, ...arrows }[event.key];
  // With another key held down, these belong to the browser.
  if (wanted !== undefined && !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    goTo(wanted);
  }
}

for (const picture of document.querySelectorAll(".whole svg")) {
  // A width in em grows with the page's text.
  picture.style.width = `${picture.viewBox.baseVal.width / 14}em`;
  picture.after(...cutIntoSheets(picture));
}

if (element("merges")) {
  document.querySelector("h1").insertAdjacentHTML("afterend", CONTROLS);
  element("slider").max = lastStep;
  element("first").onclick = () => goTo(0);
  element("back").onclick = () => goTo(step - 1);
  element("next").onclick = () => goTo(step + 1);
  element("last").onclick = () => goTo(lastStep);
  element("slider").oninput = (event) => goTo(event.target.valueAsNumber);
  document.onkeydown = onKey;
  onresize = () => show(step);
  onhashchange = () => show(stepInAddress());
  show(stepInAddress());
}
