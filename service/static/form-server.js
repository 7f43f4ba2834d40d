// What the form editor asks of the server: a sample's picture and boxes, a saved form, and a try on other pages.

import { pictureOf, post } from "./api.js";
import { formOf, tomlOf } from "./form-file.js";
import { change, edit, NO_OFFERS, state } from "./form-state.js";
import { inPageWords } from "./words.js";

// The editor works without offers, so their failure is not shown.
async function fetchOffers(sample, page, { url }) {
  const found = await post("sample-offers", sample, { page }).then(
    (response) => response.json(),
    () => NO_OFFERS,
  );
  change({ offers: state.offers.set(url, found) });
}

// Loads something in place of whatever else is loading. A failure leaves the form as it was.
export async function load(steps) {
  const loading = Symbol();
  change({ loading, error: "", status: "Opening…" });
  try {
    const parts = await steps();
    const { samples, page } = { ...state.form, ...parts };
    const picture = samples.length ? await pictureOf(samples[0], page) : null;
    const status = picture ? "" : "Now choose this form's sample.";
    if (state.loading !== loading) return;
    edit(parts, { picture, status, selected: null });
    if (picture) fetchOffers(samples[0], page, picture);
  } catch (error) {
    if (state.loading === loading) change({ error: inPageWords(error), status: "" });
  }
}

export const open = (files) =>
  load(async () => {
    const saved = files.find((file) => /\.(toml|zip)$/i.test(file.name));
    if (!saved) return { samples: files, page: state.picture ? 1 : state.form.page };
    const { name, form, images } = await (await post("open-form", saved)).json();
    const packed = Object.entries(images).map(
      ([own, data]) => new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], own),
    );
    const known = [...packed, ...files, ...state.form.samples];
    const samples = [form.image ?? []]
      .flat()
      .map((path) => known.find((file) => file.name === path.split(/[\\/]/).at(-1)));
    return {
      ...formOf(form),
      title: name || saved.name.replace(/\.\w+$/, ""),
      samples: samples.every(Boolean) ? samples : [],
    };
  });

export function send(route, form, params, ...more) {
  const toml = new Blob([tomlOf(form)]);
  const lengths = [["toml", toml.size], ...form.samples.map((file) => ["sample", file.size])];
  return post(route, new Blob([toml, ...form.samples, ...more]), [...lengths, ...Object.entries(params)]);
}

export async function tryOn(files) {
  const [{ form }, tried] = [state, []];
  change({ tried, problem: "", status: "Trying…" });
  for (const file of files) {
    const outcome = await send("try-form", form, {}, file).then(
      async (response) => ({ copies: await response.json() }),
      (error) => ({ error: inPageWords(error), code: error.code }),
    );
    if (state.tried !== tried) return;
    if (outcome.code === "bad_form") return change({ problem: outcome.error, status: "" });
    const nameOf = (page) => (outcome.copies.length > 1 ? `${file.name}, from page ${page}` : file.name);
    const copies = outcome.copies?.map(([page, result]) => ({ name: nameOf(page), result }));
    tried.push(...(copies?.length ? copies : [{ name: file.name, error: outcome.error ?? "Every page is blank." }]));
    change({});
  }
  change({ status: "" });
}
