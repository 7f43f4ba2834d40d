// The page at /: take an image, read it, show the reading.

import { showEvery, showReading, showTables } from "./answers.js";
import { pictureOf, post } from "./api.js";
import { $, checked, download, onDrop, onFiles, request, show } from "./dom.js";
import { appliesTo, controlFor, serverOptions, setAvailable } from "./options.js";
import { erase, onSketch } from "./sketch.js";
import { showTrace } from "./trace.js";
import { rectangle, Viewer } from "./viewer.js";
import { FIELDS, inPageWords, LABELS } from "./words.js";

const VIEWS = { read: ["answer", showReading], "read/all": ["every", showEvery], "read/table": ["tables", showTables] };
const COMMON = ["field", "length", "region", "page", "totals"];
const viewer = new Viewer($("viewer"));
const control = (name) => $("options").elements.namedItem(name);
// A picture and an answer are only ever those of `file`: whatever replaces it stops the work on it, and drops both.
const EMPTY = {
  file: null,
  hint: "",
  pages: 1,
  picture: null,
  answer: null,
  selected: null,
  error: "",
  dragged: null,
  isExample: false,
};
const state = { ...EMPTY, options: {}, isDrawing: false, isPicking: false, work: null };

function change(facts) {
  Object.assign(state, facts);
  render();
}

function render() {
  const { file, picture, answer, work, isDrawing } = state;
  const [route, region] = [$("wanted").value, state.dragged ?? control("region")?.value.split(",").map(Number)];
  for (const option of Object.values(state.options).filter(({ name }) => control(name))) {
    const isOwn = { page: state.pages > 1, totals: route === "read/table" }[option.name] ?? true;
    setAvailable(control(option.name), isOwn && appliesTo(option, control("field").value));
  }
  if (control("field")) control("field").options[0].textContent = `Auto: ${FIELDS[impliedField()]}`;
  $("hint").hidden = Boolean(picture) || isDrawing;
  $("viewer").hidden = !picture || isDrawing;
  $("sketch").hidden = $("erase").hidden = !isDrawing;
  $("draw").setAttribute("aria-pressed", isDrawing);
  $("pick").setAttribute("aria-pressed", state.isPicking);
  $("viewer").classList.toggle("drawable", state.isPicking);
  const isSet = (input) => !input.disabled && (input.type === "checkbox" ? !input.checked : input.value);
  const set = [...$("more").querySelectorAll("[name]")].filter(isSet);
  $("set").textContent = set
    .map(({ name, type, value }) => ` · ${LABELS[name]}: ${type === "checkbox" ? "off" : value}`)
    .join("");
  $("whole").hidden = region?.length !== 4;
  $("caption").textContent = [file?.name, state.pages > 1 && `${state.pages} pages`].filter(Boolean).join(" · ");
  $("result").setAttribute("aria-busy", Boolean(work));
  show("waiting", work ? "Reading…" : !file && !state.error && "Give it an image, or pick an example.");
  show("error", state.error);
  $("retry").hidden = !state.error;
  $("main").className = route === "read/table" ? "halves" : "two-columns";
  $("main").classList.toggle("picking", Boolean(state.selected));
  $("legend").hidden = !answer;
  for (const [own, [id]] of Object.entries(VIEWS)) $(id).hidden = !answer || own !== route;
  const marks = answer ? VIEWS[route][1](answer, { asked: params(), selected: state.selected, select }) : [];
  viewer.show(picture, [
    ...(region?.length === 4 && region.every(Number.isFinite) ? [rectangle(region, "region")] : []),
    ...marks,
  ]);
  showTrace((state.selected ?? answer?.readings?.[0] ?? answer)?.trace);
}

function select(selected) {
  if (selected === state.selected) return change({ selected: null });
  change({ selected });
  viewer.zoomTo(selected.box);
  const pressed = $("result").querySelector('[aria-pressed="true"]');
  pressed.focus();
  pressed.scrollIntoView({ block: "nearest" });
}

// The field while the control is left on Automatic. An example's hint lasts only as long as the example.
function impliedField() {
  const has = (...names) => names.some((name) => control(name)?.value.trim());
  if (has("order") || ["min", "max"].some((name) => /^(today|\d{4}-)/.test(control(name)?.value))) return "date";
  if (has("state")) return "zip";
  if (
    has("decimals", "min", "max") ||
    ($("wanted").value === "read/table" && !has("pattern", "checksum", "dictionary"))
  )
    return "number";
  if (has("decimal")) return "amount";
  if (has("length", "dictionary", "checksum", "pattern") || $("wanted").value === "read/all") return "digits";
  return state.hint || "zip";
}

function params() {
  const given = [...new FormData($("options"))].filter(([name, value]) => value.trim() && name !== "verify");
  return { field: impliedField(), ...Object.fromEntries(given), verify: control("verify").checked };
}

// Runs a piece of work in place of any that is under way. Only the latest may change the page.
async function run(steps) {
  state.work?.abort();
  const work = new AbortController();
  const own = (facts) => work.signal.aborted || change(facts);
  own({ work, error: "" });
  if (state.file) bringIntoView("waiting");
  try {
    if (!state.options.field) await start();
    await steps(own, work.signal);
  } catch (error) {
    own({ error: inPageWords(error) });
  }
  own({ work: null });
  if (!work.signal.aborted && (state.error || state.answer)) bringIntoView(state.error ? "error" : "result");
}

// Scrolling would take the pad from under a pen.
const bringIntoView = (id) => state.isDrawing || $(id).scrollIntoView({ block: "nearest", behavior: "smooth" });

function read() {
  Object.assign(state, { answer: null, selected: null, dragged: null });
  return run(async (own, signal) => {
    const { file } = state;
    if (!file || signal.aborted) return;
    if (!state.picture) {
      const picture = await pictureOf(file, control("page").value, signal);
      if (signal.aborted) return;
      if (picture.pages > 1) control("page").value ||= 1;
      own({ picture, pages: picture.pages });
    }
    const route = $("wanted").value;
    own({ answer: await (await post(route, file, { ...params(), trace: route !== "read/table" }, signal)).json() });
  });
}

function forget() {
  state.work?.abort();
  if (state.isExample) $("options").reset();
  for (const name of ["region", "page"].filter(control)) control(name).value = "";
  if (state.picture) URL.revokeObjectURL(state.picture.url);
  change({ ...EMPTY, work: null, isDrawing: false });
}

// An example brings its own options, and takes them away with it.
function use([file], example = null) {
  if (!file) return;
  forget();
  if (example) {
    $("options").reset();
    $("wanted").value = example.route ?? "read";
  }
  Object.assign(state, { file, hint: example?.hint ?? "", isExample: Boolean(example) });
  read();
}

function setRegion(region) {
  control("region").value = region.join(",");
  state.isPicking = false;
  read();
}

async function start() {
  const { options, info } = await serverOptions();
  if (state.options.field) return;
  for (const option of Object.values(options).filter(({ name }) => name !== "trace")) {
    const listed = option.name === "dictionary" ? Object.keys(info.dictionaries) : null;
    $(COMMON.includes(option.name) ? "common" : "more").append(controlFor(option, listed));
  }
  control("min_confidence").placeholder = info.min_confidence;
  $("model").textContent = `zipscan ${info.version}, model ${info.model}.`;
  change({ options });
}

onFiles("file", "choose", use);
onFiles("camera", "photograph", use);
onDrop((files) => use(files));
document.onpaste = (event) => use(event.clipboardData.files);
$("draw").onclick = $("erase").onclick = () => {
  forget();
  erase();
  change({ isDrawing: true });
};
onSketch((file) => {
  Object.assign(state, { file, picture: null });
  read();
});
$("whole").onclick = () => setRegion([]);
$("pick").onclick = () => change({ isPicking: !state.isPicking });
$("retry").onclick = read;
viewer.onDrag((start) => {
  if (start.pointerType === "touch" && !state.isPicking) return null;
  if (viewer.zoom > 1 && !state.isPicking) return (event) => viewer.panWith(event);
  return (event, isLast) =>
    isLast ? setRegion(viewer.boxBetween(start, event)) : change({ dragged: viewer.boxBetween(start, event) });
});
for (const example of $("examples").children) {
  example.onclick = () =>
    run(async (_, signal) => {
      const blob = await (await checked(await request(example.querySelector("img").src, { signal }))).blob();
      use([new File([blob], example.textContent.trim(), { type: blob.type })], example.dataset);
    });
}
// Leaving an option starts a new read, which hides the button. So a press must leave the focus where it is.
$("download").onmousedown = (event) => event.preventDefault();
$("download").onclick = async () => {
  const name = (state.file.name ?? "table").replace(/\.\w+$/, "");
  document.activeElement.blur();
  try {
    download(await (await post("table.xlsx", state.file, params())).blob(), `${name}.xlsx`);
  } catch (error) {
    change({ error: inPageWords(error) });
  }
};
$("options").onchange = ({ target }) => {
  state.isExample = false;
  if (target.name === "page") {
    control("region").value = "";
    state.picture = null;
  }
  read();
};
$("options").onsubmit = (event) => event.preventDefault();
read();
