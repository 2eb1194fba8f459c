// Keeps the page fresh, and says so when it cannot. The server draws everything.
"use strict";

const REFRESH_MS = 2000;
const PATIENCE_MS = 8000;

let heardAt = Date.now();
let charts = null;

// Changes only what differs, so that scrolling, focus and selected text survive.
function update(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  const alike = shown.nodeType === Node.ELEMENT_NODE
    && shown.childNodes.length === fresh.childNodes.length
    && shown.cloneNode().isEqualNode(fresh.cloneNode());
  if (!alike) {
    shown.replaceWith(fresh);
    return;
  }
  const children = [...fresh.childNodes];
  [...shown.childNodes].forEach((child, n) => update(child, children[n]));
}

function showLost(lost) {
  const banner = document.getElementById("lost");
  banner.hidden = !lost;
  document.body.classList.toggle("lost", lost);
  if (lost) {
    banner.querySelector("time").textContent = document.getElementById("now").textContent;
    document.title = banner.querySelector("b").textContent;
  }
}

async function load(address) {
  const reply = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!reply.ok) throw new Error(`status ${reply.status}`);
  return new DOMParser().parseFromString(await reply.text(), "text/html");
}

// The charts' address changes with each new record. Old charts never stand beside new figures, and
// none are drawn for a tab that nobody sees.
async function addCharts(page) {
  const address = page.getElementById("charts").getAttribute("href");
  if (charts?.address !== address) {
    const fresh = document.hidden ? null : await load(address).catch(() => null);
    charts = fresh && { address, parts: [...fresh.querySelectorAll("[data-charts]")] };
  }
  for (const place of page.querySelectorAll("[data-charts]")) {
    const part = charts?.parts.find((one) => one.dataset.charts === place.dataset.charts);
    if (part) place.replaceWith(part.cloneNode(true));
  }
}

async function refresh() {
  try {
    const page = await load(location.href);
    await addCharts(page);
    update(document.getElementById("live"), page.getElementById("live"));
    document.title = page.title;
    heardAt = Date.now();
    showLost(false);
  } catch {
    showLost(true);
  }
  setTimeout(refresh, REFRESH_MS);
}

// A phone that wakes shows old figures before any request has had time to fail.
function watchAge() {
  if (!document.hidden && Date.now() - heardAt > REFRESH_MS + PATIENCE_MS) showLost(true);
}

document.addEventListener("visibilitychange", watchAge);
setInterval(watchAge, 1000);
addCharts(document).then(() => setTimeout(refresh, REFRESH_MS));
