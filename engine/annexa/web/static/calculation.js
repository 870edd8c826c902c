// What the editor of a calculation has besides: its rulesets, downloads and "Save as".

import { keep } from "./drafts.js";
import { pageQuery, review, setup, withText } from "./editor.js";
import { acting, ask, download, refusal } from "./server.js";

function writeAddress(file = setup.file) {
  const query = new URLSearchParams([...pageQuery()].filter(([, value]) => value));
  const example = new URLSearchParams(location.search).get("example");
  if (example) query.set("example", example);
  query.set("file", file);
  history.replaceState(null, "", `?${query}`);
}

async function saveAs() {
  const name = prompt("Save under the name", setup.file.replace(/\.calc$/i, ""))?.trim();
  if (!name) return;
  const file = /\.calc$/i.test(name) ? name : `${name}.calc`;
  const answer = await (await ask(`/edit/save?${new URLSearchParams({ file })}`, withText(""))).json();
  if (!answer.saved) throw refusal(`Not saved: there is already a file named ${file}. Choose another name.`);
  keep(setup.file, null);
  writeAddress(file);
  location.reload();
}

document.getElementById("state").addEventListener("input", () => {
  writeAddress();
  review(0);
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "save-as") acting(target, saveAs);
  else if (target.dataset.download) acting(target, () => download(`${target.dataset.download}&${pageQuery()}`, withText()));
});

// The rules may have been edited in another tab.
document.addEventListener("visibilitychange", () => document.hidden || review(0));

writeAddress();
