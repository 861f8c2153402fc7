// Takes the test's `actions` on the page in a frame, and writes what each one shows into this document.
const frame = document.querySelector("iframe");
const all = (selector, root = frame.contentDocument) => [...root.querySelectorAll(selector)];
const one = (selector) => all(selector)[0];
const texts = (selector, root) => all(selector, root).map((node) => node.textContent);

// An action is `reload`, `every step`, a button's selector, or a key with an optional `in SELECTOR`.
// It returns whether the browser is still left to act on the key.
async function act(action) {
  const [key, selector = "body"] = action.split(" in ");
  if (action === "reload") {
    await new Promise((resolve) => ((frame.onload = resolve), frame.contentWindow.location.reload()));
  } else if (action.startsWith("#")) {
    one(action).click();
  } else if (action) {
    return one(selector).dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  }
  return false;
}

// Whether all of an element is in the window, and inside everything around it that could clip it.
function isInView(node) {
  const box = node.getBoundingClientRect();
  const holds = (outer) =>
    box.left >= outer.left - 1 && box.right <= outer.right + 1 && box.top >= outer.top - 1 && box.bottom <= outer.bottom + 1;
  const view = { left: 0, top: 0, right: frame.contentWindow.innerWidth, bottom: frame.contentWindow.innerHeight };
  return holds(view) && holds((node.closest("#stage") ?? node).getBoundingClientRect());
}

// Whether each symbol of the caption stands to the right of the one before it.
function runsLeftToRight(caption) {
  const walker = document.createTreeWalker(caption, NodeFilter.SHOW_TEXT);
  const lefts = [];
  while (walker.nextNode()) {
    for (let offset = 0; offset < walker.currentNode.length; offset++) {
      const range = new Range();
      range.setStart(walker.currentNode, offset);
      range.setEnd(walker.currentNode, offset + 1);
      lefts.push(range.getBoundingClientRect().left);
    }
  }
  return lefts.every((left, index) => index === 0 || left > lefts[index - 1]);
}

function state(isLeftToBrowser) {
  const [root, caption] = [one("html"), one("#caption")];
  const atHand = all("#queue :is(.new, .next)");
  const scale = one("#queue").getBoundingClientRect().width / one("#queue").offsetWidth;
  return {
    caption: caption.textContent,
    trees: all("#queue figure").map((tree) => texts("text:not([class])", tree).join(" ")),
    leftOut: texts("#queue .more").reduce((sum, text) => sum + parseInt(text), 0),
    roles: [all("#queue .new").length, all("#queue .next").length],
    isInView: frame.contentWindow.scrollY === 0 && [caption, one("#controls"), ...atHand].every(isInView),
    fits: root.scrollWidth <= root.clientWidth && caption.scrollHeight <= caption.clientHeight + 2,
    fontSize: 13 * scale,
    runsLeftToRight: runsLeftToRight(caption),
    isLeftToBrowser,
  };
}

const states = [state(false)];
for (const action of actions) {
  if (action !== "every step") states.push(state(await act(action)));
  while (action === "every step" && one("#next").ariaDisabled !== "true") states.push(state(await act("#next")));
}
const scrolls = (node) => node.scrollHeight > node.clientHeight + 1 && getComputedStyle(node).overflowY !== "visible";
const seen = {
  states,
  symbols: texts("#codes td:first-child"),
  text: texts("#text span"),
  sizes: texts("#figures td"),
  boxesThatScroll: all("body :not(svg, svg *, #stage, #caption)").filter(scrolls).length,
  scripts: all("script").length,
  images: all("img").length,
};
// The test reads this from the page's source, in which these three would be escaped.
const escape = (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`;
document.body.textContent = `SEEN${JSON.stringify(seen).replace(/[<>&]/g, escape)}SEEN`;
