// Asking the server. All markup comes from there, with users' text already escaped.

export function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

// Its `html` says what went wrong.
class Refusal extends Error {
  constructor(html) {
    super();
    this.html = html;
  }
}

export const refusal = (text) => new Refusal(element("div", "finding error", text).outerHTML);

// A change to the user's files is never cancelled, since the page must learn whether it was made.
const WRITES = /^\/edit\/(save|start)\b/;
const SLOW_MS = 2000;
const pending = new Set();
const slow = new Set();

const waiting = document.body.appendChild(element("div", "", "Still working… "));
Object.assign(waiting, { id: "waiting", role: "status", hidden: true });
waiting.appendChild(element("button", "", "Cancel")).addEventListener("click", () => {
  for (const control of pending) control.abort("cancelled");
});

// The server stops a calculation when the request for it is dropped.
async function cancellable(address, options) {
  const control = new AbortController();
  pending.add(control);
  options?.signal?.addEventListener("abort", () => control.abort());
  const timer = setTimeout(() => {
    slow.add(control);
    waiting.hidden = false;
  }, SLOW_MS);
  try {
    return await fetch(address, { ...options, signal: control.signal });
  } catch (error) {
    if (control.signal.reason !== "cancelled") throw error;
    const told = element("div", "finding warning", "Cancelled. Change an input or reload to try again.");
    throw Object.assign(new Refusal(told.outerHTML), { cancelled: true });
  } finally {
    clearTimeout(timer);
    pending.delete(control);
    slow.delete(control);
    waiting.hidden = slow.size === 0;
  }
}

export async function ask(address, options) {
  let response;
  try {
    response = await (WRITES.test(address) ? fetch(address, options) : cancellable(address, options));
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw refusal("The workbench does not answer. Start it again; what you typed is kept.");
  }
  if ([403, 422].includes(response.status)) throw new Refusal(await response.text());
  if (!response.ok) throw refusal("Annexa failed on this. Its window has the details.");
  return response;
}

export const toldOf = (error) => error.html ?? refusal(String(error)).html;

export function tell(html) {
  const box = document.getElementById("trouble");
  box.innerHTML = html;
  if (!html) return;
  const close = box.appendChild(element("button", "", "Close"));
  close.addEventListener("click", () => tell(""));
}

// Runs what a button does, once at a time, and shows what goes wrong.
export async function acting(button, action) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  tell("");
  try {
    await action();
  } catch (error) {
    tell(toldOf(error));
  } finally {
    button.ariaDisabled = null;
  }
}

// Empties a region at once, so that no old answer stands beside new inputs. It keeps its height.
export function blank(region, text = "Working…") {
  if (region.ariaBusy !== "true") region.style.minHeight = `${region.offsetHeight}px`;
  region.ariaBusy = "true";
  region.replaceChildren(element("p", "busy", text));
}

export function fill(region, html) {
  region.innerHTML = html;
  region.style.minHeight = "";
  region.ariaBusy = null;
}

export async function download(address, options) {
  const response = await ask(address, options);
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  const notes = decodeURIComponent(response.headers.get("Annexa-Notes"));
  if (notes) tell(element("div", "finding warning", notes).outerHTML);
}

// Each job opens as it was left, until the tab is closed. Its own link starts it afresh.
try {
  for (const link of document.querySelectorAll("header nav a")) {
    const job = link.pathname;
    if (job === location.pathname) addEventListener("pagehide", () => sessionStorage.setItem(job, location.search));
    else link.search = sessionStorage.getItem(job) ?? "";
  }
} catch {
  // The browser keeps nothing for this site.
}

document.addEventListener("keydown", (event) => event.key === "Escape" && tell(""));

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (!form.dataset.post) return;
  acting(form.querySelector("button"), async () => {
    const query = new URLSearchParams(new FormData(form));
    const response = await ask(`${form.dataset.post}?${query}`, { method: "POST" });
    location.assign((await response.json()).go);
  });
});

document.body.classList.add("ready");
