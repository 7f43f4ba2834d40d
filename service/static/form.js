// The form editor: boxes on a sample, their options and rules, a try on other pages, and the download.

import { pictureOf, post } from "./api.js";
import { $, button, download, onDrop, onFiles, show } from "./dom.js";
import { dragged, holds, marksOf, nudged } from "./form-boxes.js";
import { newBox, withBox } from "./form-edits.js";
import { draft, fieldsOf, formOf, problemOf, tomlOf } from "./form-file.js";
import { triedCopy } from "./form-results.js";
import { appliesTo, controlFor, serverOptions, setAvailable } from "./options.js";
import { rectangle, Viewer } from "./viewer.js";
import { inPageWords } from "./words.js";

const BLANK = { title: "form", samples: [], page: 1, boxes: [], rules: "", rows: 10 };
const NO_OFFERS = { boxes: [], captions: [] };
const OTHER_KINDS = { tick: "Tick box", text: "Text, keyed by a person", choice: "Choice" };
const EDGE = 4; // screen pixels within a box, where a drag starts a new one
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
  hasHandles: false,
  offers: new Map(), // for each picture, the printed boxes and captions that the server found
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
  edit(withBox(state.form, state.form.boxes[state.selected], parts), {}, `${state.selected} ${kind}`);
const offers = () => state.offers.get(state.picture?.url) ?? NO_OFFERS;
const markOf = (index) => viewer.overlay.querySelector(`[data-box="${index}"]`);

function offered() {
  const own = state.form.boxes.filter((box) => box.page === state.form.page);
  const isFree = ([x, y, width, height]) => !own.some((box) => holds(box.region, [x + width / 2, y + height / 2]));
  const mark = (region) => Object.assign(rectangle(region, "offered"), { onclick: () => add(region, "", true) });
  return $("tool").value === "pan" ? [] : offers().boxes.filter(isFree).map(mark);
}

function render() {
  const { form, picture, selected } = state;
  const hadFocus = viewer.overlay.contains(document.activeElement);
  $("hint").hidden = Boolean(picture);
  $("viewer").hidden = !picture;
  $("viewer").classList.toggle("drawable", $("tool").value !== "pan");
  viewer.show(picture, [...offered(), ...marksOf(form, selected, state.hasHandles)]);
  if (hadFocus) markOf(selected)?.focus({ preventScroll: true });
  $("paging").hidden = !(picture?.pages > 1);
  $("caption").textContent = state.status || form.samples.map((file) => file.name).join(", ");
  show("error", state.error);
  show("problem", state.problem || problemOf(form));
  $("fields").replaceChildren(
    ...form.boxes.map((box, i) =>
      button(
        box.options ? [box.name || "(no name)", box.choice].filter(Boolean).join(": ") : "(ignored)",
        () => select(i, true),
        {
          "aria-pressed": i === selected,
        },
      ),
    ),
  );
  renderField(form.boxes[selected]);
  for (const [id, value] of Object.entries({ rules: form.rules, title: form.title, page: form.page, rows: form.rows }))
    fill($(id), value);
  $("rowing").hidden = !form.boxes.some((box) => box.isColumn);
  $("undo").disabled = !state.earlier.length;
  $("add").disabled = !picture;
  $("try").disabled = $("download").disabled = !picture || !fieldsOf(form).length || Boolean(problemOf(form));
  $("usage").hidden = !state.isSaved;
  $("command").textContent = `zipscan batch scans --form "${form.title}.toml" --out "${form.title}.xlsx"`;
  $("tried").replaceChildren(
    ...state.tried.flatMap((copy) =>
      triedCopy(
        copy,
        fieldsOf(form).map((box) => box.name.trim()),
      ),
    ),
  );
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
    setAvailable(input, Boolean(box.options) && isOf(input.name, box.options.field));
    const usual = { name: box.name, choice: box.choice, verify: true, optional: false, several: false };
    fill(input, { ...usual, ...box.options }[input.name] ?? "");
  }
  if (box.group && control("field")) setAvailable(control("field"), false);
}

// Returns whether a field of this kind takes the key.
function isOf(key, field) {
  if (["choice", "several"].includes(key)) return field === "choice";
  if (field in OTHER_KINDS) return ["name", "field", "optional", "min_confidence"].includes(key);
  return appliesTo(state.options[key] ?? {}, field);
}

async function select(selected, isFromList = false) {
  const { page, region } = state.form.boxes[selected];
  document.activeElement.blur();
  if (page !== state.form.page) await load(async () => ({ page }));
  change({ selected, hasHandles: true, lastEdit: "" });
  if (isFromList) viewer.reveal(region);
  markOf(selected)?.focus({ preventScroll: true });
}

// Adds a box with the tool in hand. While one drag lasts, its box takes the place of the one before.
function add(region, kind, isDone) {
  if (!kind || state.lastEdit !== kind) state.before = { form: state.form, picked: state.form.boxes[state.selected] };
  const { form, picked } = state.before;
  const box = newBox(form, region, $("tool").value.replace("pan", "field"), picked, offers().captions);
  if (isDone && box.group) $("tool").value = "option";
  edit({ boxes: [...form.boxes, box] }, { selected: form.boxes.length, hasHandles: false }, kind);
  if (isDone) askForName(box.group && box.group === picked?.group ? "choice" : "name");
}

function askForName(which = "name") {
  control(which).focus({ preventScroll: true });
  control(which).select();
}

// The editor works without offers, so their failure is not shown.
async function fetchOffers(sample, page, { url }) {
  const found = await post("sample-offers", sample, { page }).then(
    (response) => response.json(),
    () => NO_OFFERS,
  );
  change({ offers: state.offers.set(url, found) });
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
    if (state.loading !== loading) return;
    edit(parts, { picture, status, selected: null });
    if (picture) fetchOffers(samples[0], page, picture);
  } catch (error) {
    if (state.loading === loading) change({ error: inPageWords(error), status: "" });
  }
}

const open = (files) =>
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

function send(route, form, params, ...more) {
  const toml = new Blob([tomlOf(form)]);
  const lengths = [["toml", toml.size], ...form.samples.map((file) => ["sample", file.size])];
  return post(route, new Blob([toml, ...form.samples, ...more]), [...lengths, ...Object.entries(params)]);
}

async function tryOn(files) {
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
    render();
  }
  change({ status: "" });
}

viewer.onDrag((start) => {
  const [origin, kind, { corner }] = [viewer.point(start), `drag ${start.timeStamp}`, start.target.dataset];
  const index = Number(start.target.closest("[data-box]")?.dataset.box);
  const { region } = state.form.boxes[index] ?? {};
  if (!(corner || (region && holds(region, origin, Math.min(EDGE / viewer.scale, region[2] / 4, region[3] / 4))))) {
    if ($("tool").value === "pan") return (event) => viewer.panWith(event);
    return (event, isLast) => add(viewer.boxBetween(start, event), kind, isLast);
  }
  start.preventDefault();
  select(index);
  const moved = (event) => viewer.point(event).map((at, i) => at - origin[i]);
  return (event) => editBox({ region: dragged(region, moved(event), corner, state.picture.size) }, kind);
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
  if (["name", "choice"].includes(name)) return editBox({ [name]: value }, name);
  if (name === "region")
    return /^(\s*\d+\s*,){3}\s*\d+\s*$/.test(value) && editBox({ region: value.split(",").map(Number) }, name);
  const options = { ...state.form.boxes[state.selected].options, [name]: type === "checkbox" ? checked : value.trim() };
  const isSet = ([key, own]) =>
    own !== ({ verify: true, optional: false, several: false }[key] ?? "") && isOf(key, options.field);
  editBox({ options: Object.fromEntries(Object.entries(options).filter(isSet)) }, name);
};
$("field").onsubmit = (event) => event.preventDefault();
for (const id of ["rules", "title"]) $(id).oninput = () => edit({ [id]: $(id).value }, {}, id);
$("rows").oninput = () => $("rows").checkValidity() && edit({ rows: Number($("rows").value) }, {}, "rows");
$("page").onchange = () => load(async () => ({ page: Number($("page").value) }));
$("tool").onchange = render;
$("add").onclick = () =>
  add(
    [0.1, 0.1, 0.25, 0.06].map((share, i) => Math.ceil(share * state.picture.size[i % 2])),
    "",
    true,
  );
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
onDrop((files, target) => (target.closest?.("#trying") && !$("try").disabled ? tryOn(files) : open(files)));
render();
draft().then(async (form) => {
  if (!form || state.loading) return;
  const page = form.page ?? 1;
  await load(async () => ({ ...BLANK, ...form, page, boxes: form.boxes.map((box) => ({ page, ...box })) }));
  change({ earlier: [], status: form.boxes.length ? state.status : "" });
});
serverOptions().then(
  ({ options }) => {
    $("options").append(
      ...Object.values(options)
        .filter(({ name }) => !NOT_OF_A_FIELD.includes(name))
        .map((option) => controlFor(option)),
    );
    control("field").append(...["tick", "text"].map((kind) => new Option(OTHER_KINDS[kind], kind)));
    change({ options });
  },
  (error) => change({ error: inPageWords(error) }),
);
