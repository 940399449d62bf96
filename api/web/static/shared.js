// What the pages' scripts have in common. Text only ever enters a page as text, or as HTML from the server.

export const byId = (id) => document.getElementById(id);

/** The sub-path under which a proxy offers the site, or nothing. */
export const { root } = document.documentElement.dataset;

/** Another page of this site, parsed. If the sign-in has ended, the browser goes to sign in. */
export async function fetchPage(url, options) {
  const reply = await fetch(url, { ...options, headers: { Accept: "text/html" } });
  if (reply.status === 401 || reply.redirected) location.reload();
  return new DOMParser().parseFromString(await reply.text(), "text/html");
}

/** Put a message beside its field, or clear it. */
export function showError(name, message) {
  const place = byId(`${name}-error`);
  place.textContent = message;
  if (message) {
    byId(name)?.setAttribute("aria-invalid", "true");
    place.closest("details")?.setAttribute("open", "");
  } else {
    byId(name)?.removeAttribute("aria-invalid");
  }
}
