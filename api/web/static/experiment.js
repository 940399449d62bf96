// Follows a running experiment, and shows the chosen view of a finished one.
import { byId } from "./shared.js";

const { api, live } = byId("experiment").dataset;
const LEAST_PAUSE_MS = 1500;
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
let progress = byId("progress")?.value;

/** The new figure takes the old one's place only once it has loaded, so nothing flickers. */
async function draw(query) {
  const image = byId("figure").cloneNode();
  image.src = `${api}/figure.png?${new URLSearchParams(query)}`;
  await image.decode();
  byId("figure").replaceWith(image);
}

function follow() {
  const events = new EventSource(`${api}/events`);
  events.onmessage = ({ data }) => {
    const now = JSON.parse(data);
    if (!["queued", "running"].includes(now.status)) {
      events.close();
      location.reload();
      return;
    }
    const badge = byId("status").firstElementChild;
    if (badge.textContent !== now.status) Object.assign(badge, { textContent: now.status, className: `status ${now.status}` });
    progress = byId("progress").value = now.progress;
    byId("percent").textContent = `${Math.floor(100 * progress)}%`;
  };
  // A browser reconnects by itself after a lost connection, but not after an error such as 503.
  events.onerror = () => events.readyState === EventSource.CLOSED && setTimeout(follow, 2 * LEAST_PAUSE_MS);
}

// Drawing takes a core from the simulation, so it rests three times as long as it works.
async function fillIn() {
  for (let drawn = progress, took = 0; ; ) {
    await pause(Math.max(LEAST_PAUSE_MS, 3 * took));
    if (progress === drawn || document.hidden) continue;
    const [start, target] = [performance.now(), progress];
    await draw({ partial: true, progress }).then(() => (drawn = target), () => {});
    took = performance.now() - start;
  }
}

byId("choice").addEventListener("change", async ({ currentTarget: form }) => {
  const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  try {
    await draw(query);
    byId("error").textContent = "";
    for (const link of document.querySelectorAll(".downloads [href*=figure]")) link.search = query;
  } catch {
    const problem = await (await fetch(`${api}/figure.png?${query}`)).json();
    byId("error").textContent = problem.detail;
  }
});

if (live) {
  follow();
  fillIn();
}
