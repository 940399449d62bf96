// Keeps the estimate, the errors and the choice of fields up to date while the form is filled in.
import { byId, fetchPage, root, showError } from "./shared.js";

const form = byId("spec");
const layout = (page) => [...page.querySelectorAll("#groups :is([name], option)")]
  .map((element) => element.name ?? element.value).join();
let edits = 0;
let timer;

async function refresh() {
  const edit = edits;
  const page = await fetchPage(`${root}/`, { method: "POST", body: new URLSearchParams(new FormData(form)) }).catch(() => null);
  if (edit !== edits) return;
  if (!page?.getElementById("estimate")) {
    byId("estimate").textContent = "The server does not answer just now.";
    return;
  }
  if (layout(page) === layout(document)) annotate(page);
  else rebuild(page);
  byId("estimate").replaceChildren(...page.getElementById("estimate").childNodes);
}

// The inputs stay as they are, and so does the caret.
function annotate(page) {
  for (const error of page.querySelectorAll("#groups .error")) showError(error.id.replace(/-error$/, ""), error.textContent);
  for (const input of page.querySelectorAll("#groups [placeholder]")) byId(input.id).placeholder = input.placeholder;
}

function rebuild(page) {
  const focused = document.activeElement.id;
  for (const open of form.querySelectorAll("details[open]")) page.getElementById(open.id)?.setAttribute("open", "");
  byId("groups").replaceWith(page.getElementById("groups"));
  if (focused) byId(focused)?.focus();
}

form.addEventListener("input", (event) => {
  edits += 1;
  clearTimeout(timer);
  timer = setTimeout(refresh, event.target.matches("select") ? 0 : 400);
});
form.addEventListener("submit", (event) => {
  if (event.submitter.value !== "estimate") return;
  event.preventDefault();
  refresh();
});
form.querySelector("[aria-invalid]")?.focus();

// A preset loads in place, so that arrow keys can go through the menu without losing the focus.
byId("load").hidden = true;
byId("preset").addEventListener("change", async (event) => {
  const edit = (edits += 1);
  const url = `${root}/?${new URLSearchParams({ preset: event.target.value })}`;
  const page = await fetchPage(url);
  if (edit !== edits) return;
  for (const id of ["groups", "estimate", "preset-description"]) byId(id).replaceWith(page.getElementById(id));
  history.replaceState(null, "", url);
});
