// Takes the test's `actions` on the page in a frame, which is as wide as a phone, and writes
// what each one shows into this document.
const frame = document.querySelector("iframe");
const page = frame.contentDocument;
const all = (selector, root = page) => [...root.querySelectorAll(selector)];
const texts = (selector, root) => all(selector, root).map((node) => node.textContent);

const states = ["", ...actions].map((action) => {
  if (action.startsWith("#")) {
    page.querySelector(action).click();
  } else if (action) {
    page.body.dispatchEvent(new KeyboardEvent("keydown", { key: action, bubbles: true }));
  }
  return {
    caption: page.getElementById("caption")?.textContent,
    trees: all("figure").map((tree) => texts("text:not([class])", tree).join(" ")),
    fits: page.documentElement.scrollWidth <= page.documentElement.clientWidth,
  };
});
const seen = {
  states,
  symbols: texts("#codes td:first-child"),
  text: texts("#text span"),
  sizes: texts("#sizes td"),
  scripts: all("script").length,
  images: all("img").length,
};
// The test reads this from the page's source, in which these three would be escaped.
const escape = (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`;
document.body.textContent = `SEEN${JSON.stringify(seen).replace(/[<>&]/g, escape)}SEEN`;
