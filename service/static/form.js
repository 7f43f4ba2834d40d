// The form editor: boxes on a sample, their options and rules, a try on other pages, and the download.

import { $, button, download, onDrop, onFiles, show } from "./dom.js";
import { dragged, holds, marksOf, nudged } from "./form-boxes.js";
import { newBox, withBox } from "./form-edits.js";
import { draft, fieldsOf, problemOf } from "./form-file.js";
import { triedCopy } from "./form-results.js";
import { load, open, send, tryOn } from "./form-server.js";
import { BLANK, change, edit, NO_OFFERS, onChange, state } from "./form-state.js";
import { appliesTo, controlFor, serverOptions, setAvailable } from "./options.js";
import { rectangle, Viewer } from "./viewer.js";
import { inPageWords } from "./words.js";

const OTHER_KINDS = { tick: "Tick box", text: "Text, keyed by a person", choice: "Choice" };
const EDGE = 4; // screen pixels within a box, where a drag starts a new one
const NOT_OF_A_FIELD = ["region", "page", "trace", "totals"];
const viewer = new Viewer($("viewer"));
const control = (name) => $("field").elements.namedItem(name);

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
onChange(render);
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
