// The list of calculations, and opening one from elsewhere.

import { drafts, keep, listDrafts } from "./drafts.js";
import { acting, ask, refusal } from "./server.js";

const list = document.getElementById("files");
if (list) listDrafts(list, "");

// It opens as unsaved text, under a name that no file and no other draft has.
async function open(chosen) {
  const query = new URLSearchParams({ upload: chosen.name });
  for (const file of drafts().keys()) query.append("taken", file);
  const response = await ask(`/calculate/upload?${query}`, { method: "POST", body: await chosen.arrayBuffer() });
  const { file, text } = await response.json();
  const address = `?${new URLSearchParams({ file })}`;
  if (!keep(file, { text, version: "", ruleset: "", address })) {
    throw refusal("This browser keeps no unsaved text. Copy the file into your folder, and open it from there.");
  }
  location.assign(`/calculate${address}`);
}

document.getElementById("upload")?.addEventListener("change", async ({ target }) => {
  if (target.files.length) await acting(target, () => open(target.files[0]));
  target.value = "";
});
