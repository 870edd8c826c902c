// Drawing rule text in colour, line by line, with findings on their lines.

import { element } from "./server.js";

export function tokenPattern(keywords) {
  const kinds = {
    comment: "#.*",
    text: '"[^"]*"?|[“”„][^"“”„]*[“”]',
    units: "\\[[^\\[\\]]*\\]|%",
    keyword: `\\b(?:${keywords.join("|")})(?![\\w.])`,
    name: "[A-Za-z][\\w.]*",
    numeral: "\\d+(?:\\.\\d+)?(?:[eE][+-]?\\d+)?",
    bar: "\\|+",
  };
  const groups = Object.entries(kinds).map(([kind, pattern]) => `(?<${kind}>${pattern})`);
  return new RegExp(groups.join("|"), "g");
}

function coloured(text, pattern) {
  const parts = [];
  let at = 0;
  for (const match of text.matchAll(pattern)) {
    const kind = Object.keys(match.groups).find((key) => match.groups[key] !== undefined);
    parts.push(text.slice(at, match.index), element("span", kind, match[0]));
    at = match.index + match[0].length;
  }
  return [...parts, text.slice(at)];
}

// The server counts characters, which are not always one unit of a JavaScript string.
function underline(text, { column, length }) {
  const letters = [...text];
  const layer = element("span", "under", letters.slice(0, column - 1).join(""));
  layer.append(element("u", "", letters.slice(column - 1, column - 1 + length).join("") || " "));
  return layer;
}

export function draw(pre, text, pattern, marks) {
  const lines = text.split("\n").map((content, index) => {
    const own = marks.filter((mark) => mark.line === index + 1);
    const worst = own.find((mark) => mark.severity === "error") ?? own[0];
    const line = element("div", `line ${worst?.severity ?? ""}`);
    line.dataset.number = index + 1;
    line.append(...own.map((mark) => underline(content, mark)), ...coloured(content, pattern));
    if (worst) line.append(element("span", "message", worst.message));
    return line;
  });
  const all = document.createDocumentFragment();
  for (const line of lines) all.append(line);
  pre.replaceChildren(all);
}
