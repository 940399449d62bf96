// Sends the chosen files to the API as they are, so that a large one streams, and shows what was read.
import { byId, fetchPage, root, showError } from "./shared.js";

const form = byId("upload");
const FROM_A_PROXY = {
  413: "A proxy in front of the server takes no file this large. Compress it, or ask the admin to raise the proxy's limit.",
  504: "A proxy stopped waiting for the server, which may still be reading the file. Load this page again in a while.",
};
const BROKE_OFF = "The upload broke off. The file may be over the server's limit.";

function say(...lines) {
  byId("outcome").replaceChildren(
    ...lines.map((textContent) => Object.assign(document.createElement("p"), { textContent, className: "note" })),
  );
}

/** The form's options belong to its first file. Those of a table beside it are on the network's own page. */
function refuse(input, { detail, errors }) {
  say();
  for (const { field, message } of errors?.length ? errors : [{ message: detail }]) {
    if (input === "file") showError(byId(`${field}-error`) ? field : input, message);
    else showError(input, field ? `${message}. Set ${field} under Add groups, on the network's own page.` : message);
  }
  form.querySelector("[aria-invalid]").focus();
}

/** The stored network, or null once the refusal is shown. */
async function send(input, route, options = []) {
  const [file] = byId(input).files;
  say(`Reading ${file.name}…`);
  const query = new URLSearchParams([["filename", file.name], ...options]);
  const reply = await fetch(`${root}${route}?${query}`, { method: "POST", body: file }).catch(() => null);
  const body = await reply?.json().catch(() => null);
  if (reply?.ok && body) return body;
  refuse(input, body ?? { detail: FROM_A_PROXY[reply?.status] ?? BROKE_OFF });
  return null;
}

async function show(network, warnings) {
  const record = (await fetchPage(`${root}/networks/${network.id}`)).getElementById("record");
  const size = record.querySelector("h2").textContent;
  const name = byId("file").files[0].name;
  say(byId("networks") ? `${name} has ${size}.` : `${name} made the new network below.`, ...warnings.map((warning) => `Note: ${warning}.`));
  record.removeAttribute("id");
  byId("uploaded").replaceChildren(record);
  byId("networks")?.replaceWith((await fetchPage(`${root}/networks`)).getElementById("networks"));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  for (const input of form.querySelectorAll("input, select")) showError(input.id, "");
  byId("uploaded").replaceChildren();
  const network = await send("file", form.dataset.route, [...new FormData(form)].filter(([, value]) => value));
  if (!network) return;
  const grouped = byId("table")?.files.length ? await send("table", `/v1/networks/${network.id}/attributes`) : null;
  await show(grouped ?? network, [...network.warnings, ...(grouped?.warnings ?? [])]);
});
