// The table of load cases: its rows, and filling it from a file.

import { changed, readFields, set, state } from "./live.js";
import { acting, ask, blank, download, fill, toldOf } from "./server.js";

const byId = (id) => document.getElementById(id);
let workbook = null;

function rowsChanged() {
  for (const field of byId("cases").tBodies[0].rows[0].querySelectorAll("[name]")) readFields(field.name);
  changed("name");
}

function addRow() {
  const body = byId("cases").tBodies[0];
  const row = body.appendChild(body.rows[0].cloneNode(true));
  for (const field of row.querySelectorAll("[name]")) field.value = "";
  return row;
}

// The columns are read together, so that an address with empty rows cannot shift one of them.
byId("loads").addEventListener("input", ({ target }) => target.closest("#cases") && rowsChanged());

document.addEventListener("click", ({ target }) => {
  if (target.id === "add") {
    addRow().querySelector("input").focus();
    rowsChanged();
  } else if ("remove" in target.dataset) {
    const row = target.closest("tr");
    const next = row.nextElementSibling ?? row.previousElementSibling ?? addRow();
    row.remove();
    next.querySelector("input").focus();
    rowsChanged();
  } else if (target.id === "saf") {
    const query = `${state}&upload=${encodeURIComponent(workbook.name)}`;
    acting(target, () => download(`/combine/saf?${query}`, { method: "POST", body: workbook.body }));
  }
});

byId("answer").addEventListener("filled", () => byId("saf")?.toggleAttribute("hidden", !workbook));

byId("upload").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  blank(byId("uploaded"), "Reading…");
  try {
    const body = await file.arrayBuffer();
    const query = new URLSearchParams({ r: state.get("r") ?? "", comma: state.get("comma") ?? "", upload: file.name });
    const found = await (await ask(`/combine/upload?${query}`, { method: "POST", body })).json();
    workbook = found.saf ? { name: file.name, body } : null;
    for (const [name, values] of Object.entries(found.state)) set(name, values);
    fill(byId("uploaded"), found.html);
    changed("r");
  } catch (error) {
    fill(byId("uploaded"), toldOf(error));
  }
  target.value = ""; // so that the same file, once mended, can be chosen again
});
