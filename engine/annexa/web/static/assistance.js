// Completion and hover in the editor. Both boxes float above the page, and the text area keeps the focus.

import { element } from "./server.js";

const TYPING_MS = 60;
const RESTING_MS = 350;
const STARTS_A_LIST = /[\p{L}\d_.[/]$/u;

// The boxes of a drawn line's characters, one for each unit of its string.
function boxesOf(line) {
  const nodes = [...line.childNodes].filter((node) => !node.matches?.(".under, .message"));
  return nodes.map((node) => node.firstChild ?? node).flatMap((text) =>
    Array.from({ length: text.length ?? 0 }, (_, index) => {
      const range = new Range();
      range.setStart(text, index);
      range.setEnd(text, index + 1);
      return range.getBoundingClientRect();
    }),
  );
}

// Beneath the character, or above it where there is more room.
function float(box, line, column) {
  const { top, bottom, left } = line.getBoundingClientRect();
  const boxes = boxesOf(line);
  const x = boxes[column]?.left ?? boxes.at(-1)?.right ?? left + parseFloat(getComputedStyle(line).paddingLeft);
  box.hidden = false;
  Object.assign(box.style, { left: "0", maxHeight: "" });
  const isBeneath = box.offsetHeight < innerHeight - bottom || top < innerHeight - bottom;
  box.style.maxHeight = `${Math.min(box.offsetHeight, (isBeneath ? innerHeight - bottom : top) - 4)}px`;
  box.style.top = `${isBeneath ? bottom : top - box.offsetHeight}px`;
  box.style.left = `${Math.max(0, Math.min(x - 8, document.documentElement.clientWidth - box.offsetWidth - 4))}px`;
}

function caretOf(area) {
  const above = area.value.slice(0, area.selectionStart).split("\n");
  return { row: above.length - 1, column: above.at(-1).length };
}

// Only the latest question is answered. Help that fails stays silent: the findings say what is wrong.
function asker(post, path) {
  let latest, timer;
  const cancel = () => {
    clearTimeout(timer);
    latest?.abort();
  };
  const ask = (place, delay, then) => {
    cancel();
    const { signal } = (latest = new AbortController());
    timer = setTimeout(async () => {
      const answer = await post(path, place, signal).catch(() => null);
      if (!signal.aborted) then(answer);
    }, delay);
  };
  return { ask, cancel };
}

function offerCompletions(area, pre, post, insert) {
  const list = document.body.appendChild(element("div", "floating"));
  Object.assign(list, { id: "completions", role: "listbox", ariaLabel: "Completions", hidden: true });
  area.setAttribute("aria-controls", list.id);
  area.ariaAutoComplete = "list";
  const server = asker(post, "/edit/completions");
  let items = [];
  let chosen = -1;
  let offeredFor = null; // the text that the items' columns belong to
  let isInserting = false;

  function close() {
    server.cancel();
    list.hidden = true;
    area.removeAttribute("aria-activedescendant");
  }

  function choose(index) {
    chosen = index;
    for (const [place, row] of [...list.children].entries()) row.ariaSelected = String(place === index);
    if (index < 0) return area.removeAttribute("aria-activedescendant");
    area.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  }

  function accept(index) {
    const { text, start, end } = items[index];
    const line = area.selectionStart - caretOf(area).column;
    const typedSince = area.value.length - offeredFor.length;
    close();
    area.setSelectionRange(line + start, line + end + typedSince);
    isInserting = true;
    insert(text);
    isInserting = false;
  }

  function row(item, index) {
    const made = element("div", item.kind);
    Object.assign(made, { id: `completion-${index}`, role: "option", title: item.citation });
    made.append(element("code", "", item.label), element("span", "", item.description));
    made.addEventListener("click", () => accept(index));
    return made;
  }

  function offer(isAskedFor) {
    const place = caretOf(area);
    server.ask(place, isAskedFor ? 0 : TYPING_MS, (answer) => {
      [items, offeredFor] = [answer?.items ?? [], area.value];
      const line = area.value.split("\n")[place.row];
      if (items.every((item) => item.text === line.slice(item.start, item.end))) return close();
      list.replaceChildren(...items.map(row));
      float(list, pre.children[place.row], items[0].start);
      list.scrollTop = 0;
      choose(isAskedFor ? 0 : -1);
    });
  }

  area.addEventListener("input", ({ inputType, data }) => {
    const isTyped = inputType === "insertText" && data?.length === 1 && STARTS_A_LIST.test(data);
    if (isTyped && !isInserting) offer(false);
    else close();
  });
  // Enter stays a new line until an item has been chosen.
  area.addEventListener("keydown", (event) => {
    const { key } = event;
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    const isMove = /^(Arrow|Page|Home|End|Escape)/.test(key);
    if (event.isComposing) return;
    if (key === " " && event.ctrlKey) offer(true);
    else if (list.hidden) return isMove && close();
    else if (step) choose(chosen < 0 && step < 0 ? items.length - 1 : (chosen + step + items.length) % items.length);
    else if ((key === "Tab" && !event.shiftKey) || (key === "Enter" && chosen >= 0)) accept(Math.max(chosen, 0));
    else return isMove && close();
    event.preventDefault();
    event.stopImmediatePropagation();
  });
  list.addEventListener("mousedown", (event) => event.preventDefault());
  for (const name of ["blur", "mousedown"]) area.addEventListener(name, close);
  // Typing may scroll the editor, and the list then follows its line.
  document.addEventListener("scroll", ({ target }) => {
    if (!list.hidden && target !== list) float(list, pre.children[caretOf(area).row], items[0].start);
  }, true);
}

function offerHover(area, pre, post) {
  const box = document.body.appendChild(element("div", "floating"));
  Object.assign(box, { id: "hover", role: "tooltip", ariaLive: "polite", hidden: true });
  const server = asker(post, "/edit/hover");
  let leaving;

  function close() {
    server.cancel();
    box.hidden = true;
  }

  function show(place, delay) {
    server.ask(place, delay, (answer) => {
      if (!answer?.html) return close();
      box.innerHTML = answer.html;
      float(box, pre.children[place.row], answer.start);
    });
  }

  area.addEventListener("mousemove", ({ clientX, clientY, buttons }) => {
    const first = pre.firstElementChild.getBoundingClientRect();
    const row = Math.floor((clientY - first.top) / first.height);
    const boxes = pre.children[row] ? boxesOf(pre.children[row]) : [];
    const column = boxes.findIndex(({ left, right }) => left <= clientX && clientX < right);
    clearTimeout(leaving);
    if (buttons || document.getElementById("completions")?.hidden === false) close();
    else if (column < 0) leave();
    else show({ row, column }, RESTING_MS);
  });

  // The pointer is given time to reach the box, which may need scrolling.
  function leave() {
    server.cancel();
    leaving = setTimeout(() => (box.hidden = true), RESTING_MS);
  }

  for (const each of [area, box]) each.addEventListener("mouseleave", leave);
  box.addEventListener("mouseenter", () => clearTimeout(leaving));
  area.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "i") return close();
    event.preventDefault();
    clearTimeout(leaving);
    show(caretOf(area), 0);
  });
  for (const name of ["input", "mousedown"]) area.addEventListener(name, close);
  document.addEventListener("scroll", ({ target }) => box.contains(target) || (box.hidden = true), true);
}

// `post(path, place, signal)` asks the server about a place in the editor's text.
export function assist(area, pre, post, insert) {
  offerHover(area, pre, post);
  if (!area.readOnly) offerCompletions(area, pre, post, insert);
  // The first answer has to load the ruleset, so it is asked for before it is needed.
  area.addEventListener("focus", () => post("/edit/completions", caretOf(area)).catch(() => null), { once: true });
}
