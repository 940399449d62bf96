// Keeps a form's choice of fields up to date while it is filled in. The server lays it out.
import { byId, fetchPage, showError } from "./shared.js";

const layout = (page) => [...page.querySelectorAll("#groups :is([name], option)")]
  .map((element) => element.name ?? element.value).join();

/** `update` gets the page as the server would now draw it, or null. The result asks at once, or drops what is on its way. */
export function follow(form, update) {
  let edits = 0;
  let timer;

  async function refresh() {
    const edit = edits;
    const options = { method: "POST", body: new URLSearchParams(new FormData(form)) };
    const page = await fetchPage(form.getAttribute("action"), options).catch(() => null);
    if (edit !== edits) return;
    if (!page?.getElementById("groups")) return update(null);
    if (layout(page) === layout(document)) annotate(page);
    else rebuild(form, page);
    update(page);
  }

  form.addEventListener("input", (event) => {
    edits += 1;
    clearTimeout(timer);
    timer = setTimeout(refresh, event.target.matches("select") ? 0 : 400);
  });
  form.querySelector("[aria-invalid]")?.focus();

  function interrupt() {
    const edit = (edits += 1);
    return () => edit === edits;
  }
  return { refresh, interrupt };
}

// The inputs stay as they are, and so does the caret.
function annotate(page) {
  for (const error of page.querySelectorAll("#groups .error")) showError(error.id.replace(/-error$/, ""), error.textContent);
  for (const input of page.querySelectorAll("#groups [placeholder]")) byId(input.id).placeholder = input.placeholder;
}

function rebuild(form, page) {
  const focused = document.activeElement.id;
  for (const open of form.querySelectorAll("details[open]")) page.getElementById(open.id)?.setAttribute("open", "");
  byId("groups").replaceWith(page.getElementById("groups"));
  if (focused) byId(focused)?.focus();
}
