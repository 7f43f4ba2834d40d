// Calls to the service, asking for the API key when it wants one. The key lasts as long as the tab.

import { $, checked, request } from "./dom.js";

let asking = null;

function askForKey(wasWrong) {
  asking ??= new Promise((resolve) => {
    const dialog = $("key-dialog");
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

export const post = (route, file, params) => call(`${route}?${new URLSearchParams(params)}`, { method: "POST", body: file });
