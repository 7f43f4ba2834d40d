// Calls to the service, asking for the API key when it wants one. The key lasts as long as the tab.

import { $, checked, html, request } from "./dom.js";

const dialog = html(
  "dialog",
  { "aria-labelledby": "key-heading" },
  html(
    "form",
    { method: "dialog" },
    html("h2", { id: "key-heading" }, "This server needs an API key"),
    html("p", { id: "key-wrong", class: "error" }, "That key was not accepted."),
    html("label", {}, "API key", html("input", { id: "key", type: "password", autocomplete: "off", required: "" })),
    html(
      "div",
      { class: "buttons" },
      html("button", { class: "primary", value: "use" }, "Use this key"),
      html("button", { value: "", formnovalidate: "" }, "Cancel"),
    ),
  ),
);
document.body.append(dialog);

let asking = null;

function askForKey(wasWrong) {
  asking ??= new Promise((resolve) => {
    $("key-wrong").hidden = !wasWrong;
    $("key").value = dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue) sessionStorage.setItem("key", $("key").value.trim());
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

export async function call(route, options = {}) {
  for (;;) {
    const key = sessionStorage.getItem("key");
    // A header holds bytes, so the key goes as UTF-8.
    const headers = key ? { "X-API-Key": String.fromCharCode(...new TextEncoder().encode(key)) } : {};
    const response = await request(route, { ...options, headers });
    if (response.status !== 401 || !(await askForKey(Boolean(key)))) return checked(response);
  }
}

export const post = (route, body, params = {}, signal = null) =>
  call(`${route}?${new URLSearchParams(params)}`, { method: "POST", body, signal });

// Resolves to { url, size, pages }. What the browser cannot show, or cannot count the pages of, the server draws.
export async function pictureOf(file, page, signal = null) {
  if (/^image\/(png|jpeg|bmp)$/.test(file.type) && !(page > 1)) {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
    const isShown = await image.decode().then(
      () => true,
      () => false,
    );
    if (isShown) return { url: image.src, size: [image.naturalWidth, image.naturalHeight], pages: 1 };
  }
  const response = await post("preview", file, { page: page || 1 }, signal);
  return {
    url: URL.createObjectURL(await response.blob()),
    size: response.headers.get("X-Image-Size").split(",").map(Number),
    pages: Number(response.headers.get("X-Pages")),
  };
}
