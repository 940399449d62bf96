// Keeps the estimate up to date while the form is filled in, and loads presets.
import { follow } from "./form.js";
import { byId, fetchPage, root } from "./shared.js";

const form = byId("spec");
const { refresh, interrupt } = follow(form, (page) => {
  if (page) byId("estimate").replaceChildren(...page.getElementById("estimate").childNodes);
  else byId("estimate").textContent = "The server does not answer just now.";
});

form.addEventListener("submit", (event) => {
  if (event.submitter.value !== "estimate") return;
  event.preventDefault();
  refresh();
});

// A preset loads in place, so that arrow keys can go through the menu without losing the focus.
byId("load").hidden = true;
byId("preset").addEventListener("change", async (event) => {
  const isLatest = interrupt();
  const url = `${root}/?${new URLSearchParams({ preset: event.target.value })}`;
  const page = await fetchPage(url);
  if (!isLatest()) return;
  for (const id of ["groups", "estimate", "preset-description"]) byId(id).replaceWith(page.getElementById(id));
  history.replaceState(null, "", url);
});
