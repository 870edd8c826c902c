// The address holds the form's state, and each region with a `data-part` follows it.

import { acting, ask, blank, download, fill, toldOf } from "./server.js";

export const state = new URLSearchParams(location.search);
const form = document.getElementById("state");
const pending = new WeakMap();
const words = (text) => text?.split(" ").filter(Boolean) ?? [];

export function set(name, values) {
  state.delete(name);
  for (const value of values) state.append(name, value);
}

export function readFields(name) {
  const fields = [...form.elements].filter((field) => field.name === name);
  const held = fields.filter((field) =>
    ["checkbox", "radio"].includes(field.type) ? field.checked : field.value || "keep" in field.dataset,
  );
  set(name, held.map((field) => field.value));
}

// Going to another rule or ruleset is a step that Back undoes. Typing is not.
const STEPS = ["rule", "r", "old", "new"];

export function changed(name) {
  for (const region of document.querySelectorAll("[data-part]")) {
    const { on, but, delay } = region.dataset;
    if (on ? words(on).includes(name) : !words(but).includes(name)) load(region, delay ?? 120);
  }
  markFields();
  try {
    history[STEPS.includes(name) ? "pushState" : "replaceState"](null, "", `?${state}`);
  } catch {
    // Safari limits how often. The next change writes the whole state.
  }
}

function load(region, delay = 0) {
  pending.get(region)?.abort();
  const control = new AbortController();
  pending.set(region, control);
  blank(region, region.dataset.wait);
  setTimeout(async () => {
    const { signal } = control;
    if (signal.aborted || !region.isConnected) return;
    const html = await ask(`${region.dataset.part}?${state}`, { signal })
      .then((response) => response.text())
      .catch(toldOf);
    if (signal.aborted || !region.isConnected) return;
    fill(region, html);
    for (const inner of region.querySelectorAll("[data-part]")) load(inner);
    markFields();
    const chosen = region.querySelector("[type=radio]:checked")?.parentElement;
    region.scrollTop = chosen ? chosen.offsetTop - region.clientHeight / 3 : 0;
    region.dispatchEvent(new Event("filled"));
  }, delay);
}

function markFields() {
  const named = (key) => [...form.querySelectorAll(`[data-${key}]`)].flatMap((e) => words(e.dataset[key]));
  const [wanted, wrong] = [named("wanted"), named("wrong")];
  for (const field of form.querySelectorAll(".field [name]")) {
    field.classList.toggle("wanted", wanted.includes(field.name));
    field.ariaInvalid = wrong.includes(field.name) ? "true" : null;
    // The unit beside a field is that of a bare number, and goes once another is typed.
    field.classList.toggle("own-unit", /[^\d\s.,'’+\-−–/eE]/.test(field.value));
  }
}

// The ends of a plot are in the unit of one input, and what to solve for belongs to one rule.
const OUTDATED = { plot: ["from", "to"], rule: ["from", "to", "solve", "target"] };

form?.addEventListener("input", ({ target: { name } }) => {
  if (!name) return;
  for (const key of OUTDATED[name] ?? []) {
    state.delete(key);
    if (form.elements[key]) form.elements[key].value = "";
  }
  readFields(name);
  changed(name);
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-download]");
  if (button) acting(button, () => download(`${button.dataset.download}&${state}`));
});

addEventListener("popstate", () => `${new URLSearchParams(location.search)}` !== `${state}` && location.reload());

// From the search box, Enter opens the first rule found, and the down arrow goes to it as well.
form?.elements.q?.addEventListener("keydown", async (event) => {
  if (!["Enter", "ArrowDown"].includes(event.key) || event.isComposing) return;
  event.preventDefault();
  const list = document.getElementById("rules");
  if (list.ariaBusy) await new Promise((done) => list.addEventListener("filled", done, { once: true }));
  const first = list.querySelector("[type=radio]");
  first?.click();
  if (event.key === "ArrowDown") first?.focus();
});

// The rules may have been edited in another tab.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden) for (const region of document.querySelectorAll("[data-but]")) load(region);
});

for (const region of document.querySelectorAll("[data-part]")) load(region);
