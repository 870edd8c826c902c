// Unsaved text, which the browser keeps for each folder. A calculation's has no ruleset.

import { element } from "./server.js";

const shelf = `annexa draft ${document.body.dataset.folder}\n`;

export function drafts() {
  try {
    const own = Object.entries(localStorage).filter(([name]) => name.startsWith(shelf));
    return new Map(own.map(([name, held]) => [name.slice(shelf.length), JSON.parse(held)]));
  } catch {
    return new Map();
  }
}

// Keeps a draft, or forgets it if there is none. Says whether the browser allows that.
export function keep(file, draft) {
  try {
    if (draft) localStorage.setItem(shelf + file, JSON.stringify(draft));
    else localStorage.removeItem(shelf + file);
    return true;
  } catch {
    return false;
  }
}

// A new file that was never saved is known only to this browser.
export function listDrafts(list, ruleset) {
  const held = drafts();
  const links = new Map([...list.querySelectorAll("a")].map((a) => [a.dataset.file, a]));
  for (const [file, draft] of held) {
    if (links.has(file) || draft.ruleset !== ruleset) continue;
    const link = list.appendChild(element("a", "", file.split("/").at(-1)));
    link.href = location.pathname + draft.address;
    link.dataset.file = file;
    links.set(file, link);
  }
  for (const [file, link] of links) link.classList.toggle("draft", held.has(file));
}
