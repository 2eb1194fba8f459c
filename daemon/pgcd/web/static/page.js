// Keeps the page fresh, and says so when it cannot. The server draws everything.
"use strict";

const REFRESH_MS = 2000;
const PATIENCE_MS = 8000;

let heardAt = Date.now();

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

async function refresh() {
  try {
    const reply = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!reply.ok || !page.getElementById("live")) throw new Error(`status ${reply.status}`);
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
setTimeout(refresh, REFRESH_MS);
