// Shows the queue after each merge. Nodes have the numbers that huff's tree gives them: first the
// leaves, and then one for each merge.
"use strict";

const element = (id) => document.getElementById(id);
const queue = element("queue");
const slider = element("slider");
const wholeTree = queue.querySelector("svg");

// Every node, in the order in which they leave the queue. Each merge takes the next two.
const leaving = JSON.parse(queue.dataset.leaving);
const leaves = (leaving.length + 1) / 2;
const lastStep = leaves - 1;
let step = 0;

// By node: its shapes.
const shapes = [];
for (const group of wholeTree.querySelectorAll("g")) {
  shapes[group.dataset.node] = group;
}

// By node: the box around its shapes, with a leaf's code and without. They can be measured only
// while they are on the page.
const boxesWithCodes = shapes.map((group) => group.getBBox());
queue.classList.add("unfinished");
const boxes = shapes.map((group) => group.getBBox());

// A node comes before its children, whose boxes then cover the ends of its edges.
function subtree(node) {
  const merge = node - leaves;
  return merge < 0 ? [node] : [node, ...leaving.slice(2 * merge, 2 * merge + 2).flatMap(subtree)];
}

// A picture of one tree: the shapes of its nodes, in a window around them.
function pictureOf(root) {
  const nodes = subtree(root);
  const around = nodes.map((node) => (step < lastStep ? boxes : boxesWithCodes)[node]);
  // The margin leaves room for the strokes.
  const left = Math.min(...around.map((box) => box.x)) - 2;
  const top = Math.min(...around.map((box) => box.y)) - 2;
  const width = Math.max(...around.map((box) => box.x + box.width)) + 2 - left;
  const height = Math.max(...around.map((box) => box.y + box.height)) + 2 - top;

  // It shrinks to fit a narrow screen, but only as far as its text can be read.
  const scale = Math.max(0.7, Math.min(1, (queue.clientWidth - 32) / width));
  const picture = wholeTree.cloneNode(false);
  picture.setAttribute("viewBox", `${left} ${top} ${width} ${height}`);
  picture.setAttribute("width", width * scale);
  picture.setAttribute("height", height * scale);
  picture.append(...nodes.map((node) => shapes[node].cloneNode(true)));
  return picture;
}

function figureOf(root, place) {
  const figure = document.createElement("figure");
  const label = document.createElement("figcaption");
  const isNew = step > 0 && root === leaves + step - 1;
  const isNext = step < lastStep && place < 2;
  figure.classList.toggle("new", isNew);
  figure.classList.toggle("next", isNext);
  label.textContent = [isNew && "new", isNext && `next: bit ${place}`].filter(Boolean).join(", ");
  figure.append(label, pictureOf(root));
  return figure;
}

// Scrolls the queue, and not the page, to the root of the newest tree.
function revealNewTree() {
  queue.scrollTo(0, 0);
  const root = queue.querySelector(".new rect")?.getBoundingClientRect();
  const view = queue.getBoundingClientRect();
  if (root) {
    const right = root.right > view.right ? root.left - (view.left + view.right) / 2 : 0;
    const down = root.bottom + 60 > view.bottom ? root.top - (view.top + view.bottom) / 2 : 0;
    queue.scrollTo(right, down);
  }
}

function show(wanted) {
  step = Math.max(0, Math.min(wanted, lastStep));
  // The queue holds the nodes that have been made and have not left.
  const trees = leaving.slice(2 * step).filter((node) => node < leaves + step);
  queue.classList.toggle("unfinished", step < lastStep);
  queue.replaceChildren(...trees.map(figureOf));
  revealNewTree();

  const merge = step > 0 ? element("merges").children[step - 1].textContent : "a leaf for each symbol";
  element("caption").textContent = `Step ${step} of ${lastStep}: ${merge}`;
  slider.value = step;
  // A button that is truly disabled would lose the keyboard's focus.
  element("first").ariaDisabled = element("back").ariaDisabled = step === 0;
  element("next").ariaDisabled = element("last").ariaDisabled = step === lastStep;
}

element("first").onclick = () => show(0);
element("back").onclick = () => show(step - 1);
element("next").onclick = () => show(step + 1);
element("last").onclick = () => show(lastStep);
slider.oninput = () => show(slider.valueAsNumber);

document.addEventListener("keydown", (event) => {
  const wanted = { ArrowLeft: step - 1, ArrowRight: step + 1, Home: 0, End: lastStep }[event.key];
  // With another key held down, these belong to the browser.
  if (wanted !== undefined && !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    show(wanted);
  }
});

slider.max = lastStep;
element("controls").hidden = false;
show(0);
