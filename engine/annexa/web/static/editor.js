// The editor: a plain text area over a coloured copy, so Tab, undo and screen readers work as ever.

import { assist } from "./assistance.js";
import { drafts, keep, listDrafts } from "./drafts.js";
import { draw, tokenPattern } from "./highlight.js";
import { acting, ask, blank, element, fill, tell, toldOf } from "./server.js";

const byId = (id) => document.getElementById(id);
export const setup = JSON.parse(byId("editor").dataset.setup);
const [pre, area] = byId("editor").firstElementChild.children;
const pattern = tokenPattern(setup.keywords);
const ownFile = new URLSearchParams({ r: setup.ruleset, file: setup.file });

let disk = { text: setup.text, version: setup.version };
let base = disk.version; // the version that the text in the editor started from
let marks = [];
let reviewing;
let kept = true;

const paint = () => draw(pre, area.value, pattern, marks);
const isUnsaved = () => area.value !== disk.text || !disk.version;

export const withText = (version = base) => ({ method: "POST", body: JSON.stringify({ text: area.value, version }) });

// The file, and what the page's own fields choose.
export function pageQuery() {
  const query = new URLSearchParams(ownFile);
  for (const [name, value] of new FormData(byId("state") ?? undefined)) query.set(name, value);
  return query;
}

async function post(path, query, signal) {
  return (await ask(`${path}?${query}`, { ...withText(), signal })).json();
}

// Not through `ask`: help that is slow to come needs no notice, and no Cancel button.
async function askAbout(path, place, signal) {
  const response = await fetch(`${path}?${pageQuery()}&${new URLSearchParams(place)}`, { ...withText(), signal });
  return response.ok ? response.json() : null;
}

function keepDraft() {
  const draft = { text: area.value, version: base, ruleset: setup.ruleset, address: location.search };
  // An example that was only looked at is no draft.
  const isWorthKeeping = setup.ruleset ? isUnsaved() : area.value !== disk.text;
  kept = keep(setup.file, isWorthKeeping && draft);
  byId("status").textContent = isUnsaved() ? "Not saved yet" : "Saved";
  byId("status").className = isUnsaved() ? "unsaved" : "good";
  if (byId("files")) listDrafts(byId("files"), setup.ruleset);
}

export function review(delay) {
  reviewing?.abort();
  const { signal } = (reviewing = new AbortController());
  const { parts } = setup;
  marks = [];
  paint();
  for (const part of parts) blank(byId(part), "Checking…");
  setTimeout(async () => {
    let sound = true;
    let cancelled = null;
    for (const part of parts) {
      if (signal.aborted) return;
      const found = cancelled ?? (sound
        ? await post(`${location.pathname}/${part}`, pageQuery(), signal).catch((error) => ({ html: toldOf(error), cancelled: error.cancelled }))
        : { html: element("p", "hint", "Mend the errors first.").outerHTML });
      if (found.cancelled) cancelled = found;
      if (signal.aborted) return;
      sound &&= found.ok !== false;
      marks = [...marks, ...(found.marks ?? [])];
      fill(byId(part), found.html);
      paint();
    }
  }, delay);
}

function edited(delay = 400) {
  keepDraft();
  review(delay);
}

// Through the browser's own command where there is one, so that it can be undone.
function insert(text) {
  area.focus();
  if (text && document.execCommand("insertText", false, text)) return;
  area.setRangeText(text, area.selectionStart, area.selectionEnd, "end");
  edited();
}

function replaceAll(text) {
  if (text === area.value) return edited(0);
  area.select();
  insert(text);
}

function goTo(line) {
  const start = area.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.focus({ preventScroll: true });
  area.setSelectionRange(start, start);
  pre.children[line - 1]?.scrollIntoView({ block: "center", inline: "start" });
}

function showConflict() {
  byId("conflict").querySelector("pre").textContent = disk.version ? disk.text : "The file is gone.";
  byId("conflict").hidden = false;
  byId("conflict").focus();
}

function settle(text) {
  base = disk.version;
  byId("conflict").hidden = true;
  replaceAll(text);
  area.focus();
}

const save = () =>
  acting(byId("save"), async () => {
    const text = area.value;
    const answer = await post("/edit/save", ownFile);
    disk = { text: answer.saved ? text : answer.text, version: answer.version };
    if (answer.saved) base = disk.version;
    else showConflict();
    keepDraft();
  });

function discard() {
  if (!confirm("Discard the changes that you have not saved?")) return;
  if (disk.version) return settle(disk.text);
  keep(setup.file, null);
  location.assign(`${location.pathname}?${new URLSearchParams({ r: setup.ruleset })}`);
}

function startEditing() {
  const draft = drafts().get(setup.file);
  if (draft && draft.text !== disk.text) [area.value, base] = [draft.text, draft.version];
  if (base !== disk.version) showConflict();
  area.addEventListener("input", () => edited());
  area.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    const above = area.value.slice(0, area.selectionStart).split("\n");
    insert(`\n${above.at(-1).match(/^ */)[0]}`);
    pre.children[above.length].scrollIntoView({ block: "nearest", inline: "start" });
  });
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "s") return;
    event.preventDefault();
    save();
  });
  const actions = {
    save,
    discard,
    keep: () => settle(area.value),
    take: () => settle(disk.text),
    tidy: () =>
      acting(byId("tidy"), async () => {
        const before = area.value;
        const { text } = await post("/edit/format", ownFile);
        if (area.value === before) replaceAll(text);
      }),
  };
  for (const [id, action] of Object.entries(actions)) byId(id)?.addEventListener("click", action);
  document.addEventListener("click", ({ target }) => target.dataset.line && goTo(+target.dataset.line));
  addEventListener("beforeunload", (event) => !kept && isUnsaved() && event.preventDefault());
  if (byId("beneath")) {
    ask(`/edit/beneath${location.search}`)
      .then((response) => response.text())
      .catch(toldOf)
      .then((html) => fill(byId("beneath"), html));
  }
  edited(0);
  if (!kept) tell(element("p", "", "This browser keeps no unsaved text. Save often.").outerHTML);
}

area.value = disk.text;
disk.text = area.value;
// The frame scrolls both layers. The text area itself may try to, just before the copy grows.
area.addEventListener("scroll", () => area.scrollTo(0, 0));
if (!/\.ya?ml$/.test(setup.file)) assist(area, pre, askAbout, insert);
if (area.readOnly) paint();
else startEditing();
const line = Number(new URLSearchParams(location.search).get("line"));
if (line) goTo(line);
else if (!disk.version && setup.ruleset) area.focus();
else area.setSelectionRange(0, 0);
