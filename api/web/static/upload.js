// Sends the chosen file to the API as it is, so that a large one streams.
import { byId, fetchPage, root, showError } from "./shared.js";

const form = byId("upload");
const FROM_A_PROXY = {
  413: "A proxy in front of the server takes no file this large. Compress it, or ask the admin to raise the proxy's limit.",
  504: "A proxy stopped waiting for the server, which may still be reading the file. Load this page again in a while.",
};

function say(...lines) {
  byId("outcome").replaceChildren(
    ...lines.map((textContent) => Object.assign(document.createElement("p"), { textContent, className: "note" })),
  );
}

function refuse({ detail, errors }) {
  say();
  for (const { field, message } of errors?.length ? errors : [{ message: detail }]) {
    showError(byId(`${field}-error`) ? field : "file", message);
  }
  form.querySelector("[aria-invalid]").focus();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const [file] = byId("file").files;
  const query = new URLSearchParams([["filename", file.name], ...[...new FormData(form)].filter(([, value]) => value)]);
  for (const input of form.querySelectorAll("input, select")) showError(input.id, "");
  say(`Reading ${file.name}…`);
  const reply = await fetch(`${root}/v1/networks?${query}`, { method: "POST", body: file }).catch(() => null);
  const body = await reply?.json().catch(() => null);
  if (!reply?.ok) return refuse(body ?? { detail: FROM_A_PROXY[reply?.status] ?? "The upload broke off. The file may be over the server's limit." });
  const [nodes, edges] = [body.nodes, body.edges].map((count) => count.toLocaleString("en"));
  say(`${file.name} has ${nodes} nodes and ${edges} edges.`, ...body.warnings.map((warning) => `Note: ${warning}.`));
  byId("networks").replaceWith((await fetchPage(`${root}/networks`)).getElementById("networks"));
});
