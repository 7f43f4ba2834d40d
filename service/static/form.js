// The form editor: boxes on a sample, their options and rules, a try on other pages, and the download.

import { pictureOf, post } from "./api.js";
import { $, button, download, onDrop, onFiles, show } from "./dom.js";
import { dragged, marksOf, nudged } from "./form-boxes.js";
import { draft, fieldsOf, formOf, problemOf, tomlOf } from "./form-file.js";
import { triedPage } from "./form-results.js";
import { appliesTo, controlFor, serverOptions, setAvailable } from "./options.js";
import { Viewer } from "./viewer.js";
import { inPageWords } from "./words.js";

const BLANK = { title: "form", samples: [], page: null, boxes: [], rules: "" };
const NOT_OF_A_FIELD = ["region", "page", "trace", "totals"];
const viewer = new Viewer($("viewer"));
const control = (name) => $("field").elements.namedItem(name);
// `form` is never changed in place, so that `earlier` can hold its past, and late replies can tell that it has moved on.
const state = {
  form: BLANK,
  picture: null,
  earlier: [],
  lastEdit: "",
  selected: null,
  options: {},
  tried: [],
  error: "",
  problem: "",
  status: "",
  isSaved: false,
  loading: null,
};

function change(facts) {
  Object.assign(state, facts);
  render();
}

// Edits of one `kind` in a row, such as the letters of a name, are undone together.
function edit(parts, facts = {}, kind = "") {
  if (!kind || kind !== state.lastEdit)
    state.earlier.push({ form: state.form, picture: state.picture, selected: state.selected });
  change({
    form: { ...state.form, ...parts },
    lastEdit: kind,
    tried: [],
    problem: "",
    status: "",
    isSaved: false,
    ...facts,
  });
  draft(state.form);
}

const editBox = (parts, kind) =>
  edit(
    { boxes: state.form.boxes.map((box, i) => (i === state.selected ? { ...box, ...parts } : box)) },
    {},
    `${state.selected} ${kind}`,
  );

function render() {
  const { form, picture, selected } = state;
  const hadFocus = viewer.overlay.contains(document.activeElement);
  $("hint").hidden = Boolean(picture);
  $("viewer").hidden = !picture;
  $("viewer").classList.toggle("drawable", $("tool").value !== "pan");
  viewer.show(picture, marksOf(form.boxes, selected));
  if (hadFocus) viewer.overlay.children[selected]?.focus({ preventScroll: true });
  $("paging").hidden = !(picture?.pages > 1);
  $("caption").textContent = state.status || form.samples.map((file) => file.name).join(", ");
  show("error", state.error);
  show("problem", state.problem || problemOf(form));
  $("fields").replaceChildren(
    ...form.boxes.map((box, i) =>
      button(box.options ? box.name || "(no name)" : "(ignored)", () => select(i, true), {
        "aria-pressed": i === selected,
      }),
    ),
  );
  renderField(form.boxes[selected]);
  for (const [id, value] of Object.entries({ rules: form.rules, title: form.title, page: form.page ?? 1 }))
    fill($(id), value);
  $("undo").disabled = !state.earlier.length;
  $("add").disabled = !picture;
  $("try").disabled = $("download").disabled = !picture || !fieldsOf(form).length || Boolean(problemOf(form));
  $("usage").hidden = !state.isSaved;
  $("command").textContent = `zipscan batch scans --form "${form.title}.toml" --out "${form.title}.xlsx"`;
  $("tried").replaceChildren(...state.tried.flatMap(triedPage));
}

function fill(input, value) {
  if (input.type === "checkbox") input.checked = value;
  else if (input !== document.activeElement) input.value = value;
}

function renderField(box) {
  $("field").hidden = $("remove").disabled = !box;
  if (!box) return;
  fill(control("region"), box.region.join(","));
  for (const input of [...$("field").elements].filter(({ name }) => name !== "region")) {
    const option = state.options[input.name] ?? {};
    setAvailable(input, Boolean(box.options) && appliesTo(option, box.options.field));
    fill(input, { name: box.name, verify: true, optional: false, ...box.options }[input.name] ?? "");
  }
}

function select(selected, isFromList = false) {
  document.activeElement.blur();
  change({ selected, lastEdit: "" });
  if (isFromList) viewer.reveal(state.form.boxes[selected].region);
  viewer.overlay.children[selected].focus({ preventScroll: true });
}

function add(region, isField, kind = "") {
  const taken = new Set(state.form.boxes.map((box) => box.name));
  const name = Array.from({ length: taken.size + 1 }, (_, i) => `field_${i + 1}`).find((each) => !taken.has(each));
  edit(
    { boxes: [...state.form.boxes, isField ? { region, name, options: { field: "digits" } } : { region }] },
    { selected: state.form.boxes.length },
    kind,
  );
}

function askForName() {
  control("name").focus({ preventScroll: true });
  control("name").select();
}

// Loads something in place of whatever else is loading. A failure leaves the form as it was.
async function load(steps) {
  const loading = Symbol();
  change({ loading, error: "", status: "Opening…" });
  try {
    const parts = await steps();
    const { samples, page } = { ...state.form, ...parts };
    const picture = samples.length ? await pictureOf(samples[0], page) : null;
    const status = picture ? "" : "Now choose this form's sample.";
    if (state.loading === loading)
      edit(
        { ...parts, page: picture?.pages > 1 ? (page ?? 1) : picture ? null : page },
        { picture, status, selected: parts.boxes ? null : state.selected },
      );
  } catch (error) {
    if (state.loading === loading) change({ error: inPageWords(error), status: "" });
  }
}

const open = (files) =>
  load(async () => {
    const saved = files.find((file) => /\.(toml|zip)$/i.test(file.name));
    if (!saved) return { samples: files, page: state.picture ? null : state.form.page };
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

function send(route, form, params, ...more) {
  const toml = new Blob([tomlOf(form)]);
  const lengths = [["toml", toml.size], ...form.samples.map((file) => ["sample", file.size])];
  return post(route, new Blob([toml, ...form.samples, ...more]), [...lengths, ...Object.entries(params)]);
}

async function tryOn(files) {
  const [{ form }, tried] = [state, []];
  change({ tried, problem: "", status: "Trying…" });
  for (const file of files) {
    for (let page = 1, pages = 1; page <= pages; page++) {
      const outcome = await send("try-form", form, { page }, file).then(
        async (response) => ({ result: await response.json() }),
        (error) => ({ error: inPageWords(error), code: error.code }),
      );
      if (state.tried !== tried) return;
      if (outcome.code === "bad_form") return change({ problem: outcome.error, status: "" });
      pages = outcome.result?.pages ?? pages;
      tried.push({ name: pages > 1 ? `${file.name}, page ${page}` : file.name, ...outcome });
      render();
    }
  }
  change({ status: "" });
}

viewer.onDrag((start) => {
  const [hit, origin, kind] = [start.target.closest("[data-box]"), viewer.point(start), `drag ${start.timeStamp}`];
  if ($("tool").value === "pan" && !hit) return (event) => viewer.viewport.scrollBy(-event.movementX, -event.movementY);
  if (!hit) {
    return (event, isLast) => {
      const region = viewer.boxBetween(start, event);
      if (state.lastEdit === kind)
        edit({ boxes: [...state.form.boxes.slice(0, -1), { ...state.form.boxes.at(-1), region }] }, {}, kind);
      else add(region, $("tool").value === "field", kind);
      if (isLast) askForName();
    };
  }
  start.preventDefault();
  const [{ region }, { corner }] = [state.form.boxes[hit.dataset.box], start.target.dataset];
  select(Number(hit.dataset.box));
  return (event) =>
    editBox(
      {
        region: dragged(
          region,
          viewer.point(event).map((at, i) => at - origin[i]),
          corner,
          state.picture.size,
        ),
      },
      kind,
    );
});
viewer.overlay.onkeydown = (event) => {
  const index = Number(event.target.dataset.box);
  const region = nudged(state.form.boxes[index].region, event, state.picture.size);
  if (!region && !["Delete", "Enter"].includes(event.key)) return;
  event.preventDefault();
  if (index !== state.selected) select(index);
  if (region) editBox({ region }, "keys");
  else (event.key === "Enter" ? askForName : $("remove").onclick)();
};
$("field").oninput = ({ target: { name, type, value, checked } }) => {
  if (name === "name") return editBox({ name: value }, name);
  if (name === "region")
    return /^(\s*\d+\s*,){3}\s*\d+\s*$/.test(value) && editBox({ region: value.split(",").map(Number) }, name);
  const options = { ...state.form.boxes[state.selected].options, [name]: type === "checkbox" ? checked : value.trim() };
  const isSet = ([key, own]) =>
    own !== ({ verify: true, optional: false }[key] ?? "") && appliesTo(state.options[key] ?? {}, options.field);
  editBox({ options: Object.fromEntries(Object.entries(options).filter(isSet)) }, name);
};
$("field").onsubmit = (event) => event.preventDefault();
for (const id of ["rules", "title"]) $(id).oninput = () => edit({ [id]: $(id).value }, {}, id);
$("page").onchange = () => load(async () => ({ page: Number($("page").value) }));
$("tool").onchange = render;
$("add").onclick = () => {
  add(
    [0.1, 0.1, 0.25, 0.06].map((share, i) => Math.ceil(share * state.picture.size[i % 2])),
    true,
  );
  askForName();
};
$("remove").onclick = () =>
  edit({ boxes: state.form.boxes.filter((_, i) => i !== state.selected) }, { selected: null });
$("clear").onclick = () => edit(BLANK, { picture: null, selected: null, error: "", loading: null });
$("undo").onclick = () => {
  change({ ...state.earlier.pop(), lastEdit: "", tried: [], problem: "", isSaved: false });
  draft(state.form);
};
$("download").onclick = async () => {
  const { form } = state;
  try {
    download(await (await send("pack-form", form, { name: form.title })).blob(), `${form.title}.zip`);
    change({ isSaved: form === state.form });
  } catch (error) {
    change({ problem: inPageWords(error) });
  }
};
onFiles("file", "choose", open);
onFiles("second", "try", tryOn);
onDrop(open);
render();
draft().then(async (form) => {
  if (!form || state.loading) return;
  await load(async () => form);
  change({ earlier: [], status: form.boxes.length ? state.status : "" });
});
serverOptions().then(
  ({ options }) => {
    $("options").append(
      ...Object.values(options)
        .filter(({ name }) => !NOT_OF_A_FIELD.includes(name))
        .map((option) => controlFor(option)),
    );
    change({ options });
  },
  (error) => change({ error: inPageWords(error) }),
);
