// The review desk: one cell at a time, by keyboard.

import { $, button, download, html, show } from "./dom.js";
import { auditOf, nameOf, placeOf, queue, related } from "./review-parts.js";
import { get, pictureOf, post } from "./review-server.js";
import { polygon, Viewer } from "./viewer.js";
import { cause, FIELDS } from "./words.js";

const DOUBLE_PRESS = 300; // milliseconds within which a second answering key is a slip
const AHEAD = 2; // pictures that are loaded before they are wanted
const ALTERNATIVE_KEYS = "abc";
const viewer = new Viewer($("viewer"), { turns: true });
// All that belongs to the present row. It is dropped on leaving, so that nothing of one row is shown beside another.
const FRESH = { picture: null, missing: "", isWhole: false, check: null, question: "", error: "", page: null };
const state = {
  ...FRESH,
  rows: [],
  failed: [],
  at: 0,
  drafts: new Map(),
  undone: [],
  audit: null,
  exported: "",
  trouble: "",
  isBusy: false,
  answeredAt: 0,
};

const present = () => state.rows[state.at];

function change(facts) {
  Object.assign(state, facts);
  render();
}

function render() {
  const { rows, at, failed } = state;
  const open = rows.filter((row) => !row.review).length;
  $("count").textContent = `${rows.length - open} of ${rows.length} reviewed`;
  Object.assign($("progress"), { max: rows.length || 1, value: rows.length - open });
  $("undo").disabled = !state.undone.length;
  $("export").disabled = $("finish").disabled = state.isBusy;
  show("trouble", state.trouble);
  show("exported", state.exported);
  $("queue").replaceChildren(...queue(rows, at, go));
  $("queue").scrollTop =
    ($("queue").querySelector('[aria-current="true"]')?.offsetTop ?? 1e6) - $("queue").clientHeight / 2;
  $("failures").hidden = !failed.length;
  $("failed").textContent = `Files that could not be read: ${failed.length}`;
  $("desk").hidden = !present();
  $("finished").hidden = Boolean(present());
  $("summary").textContent = open
    ? `${open} skipped, and still open`
    : rows.length
      ? "All reviewed"
      : "Nothing to review";
  $("again").textContent = open ? "Go to the first open one" : "Look for new rows";
  $("audit").replaceChildren(...(state.audit ? auditOf(state.audit) : []));
  if (present()) renderRow(present());
}

function renderRow(row) {
  const { picture, check, question } = state;
  const marks = (picture?.marks ?? []).map(
    (corners, i) =>
      corners &&
      polygon(
        corners.map(([x, y]) => [x * picture.size[0], y * picture.size[1]]),
        ["line", "doubtful"][i],
      ),
  );
  viewer.show(picture, marks.filter(Boolean));
  show("missing", state.missing || (!picture && "Loading the picture…"));
  $("whole").setAttribute("aria-pressed", state.isWhole);
  $("name").textContent = placeOf(row);
  $("prompt").textContent = [nameOf(row), FIELDS[row.kind], row.review && `answered: ${row.review}`]
    .filter(Boolean)
    .join(" · ");
  $("desk").classList.toggle("answered", Boolean(row.review));
  $("text").readOnly = state.isBusy;
  $("why").textContent = row.blind
    ? "A random check. Type what you see."
    : [cause(row, row.kind) || "It was accepted, and you asked to see it.", row.mismatch].filter(Boolean).join(" ");
  show("error", state.error || question);
  const exported =
    check?.value && ["Exported as", check.value, check.place && `· ${check.place}`].filter(Boolean).join(" ");
  $("meaning").textContent = question || state.error ? "" : check?.problem || exported || "";
  $("meaning").className = check?.problem ? "doubtful" : "";
  $("insist").hidden = !question;
  $("other").hidden = row.form === null;
  $("alternatives").replaceChildren(
    ...row.alternatives.map((text, i) =>
      button([text, " ", html("kbd", {}, ALTERNATIVE_KEYS[i].toUpperCase())], () => answer(text)),
    ),
  );
  $("related").replaceChildren(...(state.page ? related(row, state.page, openOther) : []));
}

async function showPicture(isWhole) {
  const row = present();
  change({ isWhole, picture: null, missing: "" });
  const facts = await pictureOf(row, isWhole).then(
    (picture) => ({ picture }),
    (error) => ({ missing: error.message }),
  );
  if (row !== present() || isWhole !== state.isWhole) return;
  change(facts);
  for (const next of state.rows
    .slice(state.at + 1)
    .filter((other) => !other.review)
    .slice(0, AHEAD))
    pictureOf(next, false);
}

// Asks the server about the present row, and takes the reply only if the row and what is typed are still the same.
async function about(asking, name) {
  const [row, typed] = [present(), $("text").value];
  const reply = await asking(row, typed).catch((error) => (name === "check" ? { problem: error.message } : null));
  if (row === present() && (name !== "check" || typed === $("text").value)) change({ [name]: reply });
}

const checkTyped = () => about((row, written) => post(`rows/${row.id}/check`, { written, key: row.key }), "check");
const pageOf = async (row) => (await get(`rows/${row.id}/page?key=${row.key}`)).json();

function go(at) {
  change({ ...FRESH, audit: null, at: Math.max(0, Math.min(at, state.rows.length)) });
  const row = present();
  if (!row) {
    $("summary").focus();
    get("audit").then(
      async (response) => change({ audit: await response.json() }),
      (error) => change({ trouble: error.message }),
    );
    return;
  }
  $("text").value = state.drafts.get(row.key) ?? row.correction ?? row.written;
  $("text").focus({ preventScroll: true });
  $("text").select();
  showPicture(false);
  checkTyped();
  if (row.rules.length) about(pageOf, "page");
}

function openOther(other) {
  if (!state.rows.some((row) => row.id === other.id)) state.rows.splice(state.at, 0, other);
  go(state.rows.findIndex((row) => row.id === other.id));
}

// Runs one change of the batch at a time. Any export before it is no longer current.
async function alone(work, report = "trouble") {
  if (state.isBusy) return;
  change({ isBusy: true, error: "", trouble: "" });
  await work().catch((error) => change({ [error.code === "second_thought" ? "question" : report]: error.message }));
  change({ isBusy: false });
}

async function reloadPage(row) {
  const page = await pageOf(row);
  for (const other of state.rows.filter(({ first }) => first === row.first))
    Object.assign(other, page[other.id - row.first]);
  state.exported = "";
}

function answer(written, { kind = "value", insist = false } = {}) {
  const row = present();
  const isSlip = performance.now() - state.answeredAt < DOUBLE_PRESS && !state.drafts.has(row?.key);
  if (!row || isSlip || state.isBusy || !(state.picture || state.missing)) return;
  $("text").value = written;
  alone(async () => {
    await post(`rows/${row.id}`, { written, kind, insist, key: row.key });
    await reloadPage(row);
    state.drafts.delete(row.key);
    state.undone.push(row);
    state.answeredAt = performance.now();
    if (row !== present()) return;
    const next = state.rows.findIndex((other, i) => i > state.at && !other.review);
    go(next < 0 ? state.rows.length : next);
  }, "error");
}

const undo = () =>
  alone(async () => {
    const row = state.undone.at(-1);
    if (!row) return;
    await post(`rows/${row.id}/undo`, { key: row.key });
    state.undone.pop();
    await reloadPage(row);
    go(state.rows.indexOf(row));
  });

const exportAll = (event) =>
  event.detail < 2 &&
  alone(async () => {
    const { message } = await post("export", {});
    download(
      await (await get("export")).blob(),
      message
        .split("\n")[0]
        .split(/[\\/]|: /)
        .at(-1),
    );
    change({ exported: message });
  });

const load = () =>
  alone(async () => {
    const { results, rows, failed } = await (await get("rows")).json();
    $("results").textContent = results;
    $("files").replaceChildren(...failed.map((row) => html("li", {}, `${placeOf(row)}: ${row.error}`)));
    Object.assign(state, { rows, failed, undone: [] });
    const first = rows.findIndex((row) => !row.review);
    go(first < 0 ? rows.length : first);
  });

function typed() {
  state.drafts.set(present().key, $("text").value);
  change({ question: "", error: "", check: null });
  checkTyped();
}

const KEYS = {
  n: () => answer(""),
  u: () => answer("", { kind: "unreadable" }),
  f: () => present().form !== null && answer("", { kind: "not_this_form" }),
  w: () => showPicture(!state.isWhole),
  i: () => viewer.zoomBy(1.5),
  o: () => viewer.zoomBy(1 / 1.5),
  t: () => viewer.turn(),
  arrowdown: () => go(state.at + 1),
  ...Object.fromEntries(
    [...ALTERNATIVE_KEYS].map((key, i) => [key, () => present().alternatives[i] && answer(present().alternatives[i])]),
  ),
};
const ALWAYS = { z: undo, arrowup: () => go(state.at - 1) };
const insist = () => state.question && answer($("text").value, { insist: true });

document.onkeydown = (event) => {
  const [key, isHeld] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  const action = isHeld ? key === "enter" && insist : !event.altKey && (ALWAYS[key] ?? (present() && KEYS[key]));
  if (action || (event.repeat && key === "enter")) event.preventDefault();
  if (action && !(event.repeat && key.length === 1)) action();
};
$("correction").onsubmit = (event) => {
  event.preventDefault();
  const isCleared = !$("text").value.trim() && (present().written || present().blind) && present().correction !== "";
  if (isCleared) change({ error: "Type the number, or press N if there is none." });
  else answer($("text").value);
};
$("text").oninput = typed;
// A press on the picture or on a button leaves the cursor, and a phone's keyboard, where they are.
$("desk").onmousedown = (event) => event.target === $("text") || event.preventDefault();
for (const mark of "/-.,") {
  const insert = () => {
    $("text").setRangeText(mark, $("text").selectionStart, $("text").selectionEnd, "end");
    typed();
  };
  $("separators").append(button(mark, insert));
}
for (const [id, action] of Object.entries({
  none: KEYS.n,
  unreadable: KEYS.u,
  other: KEYS.f,
  whole: KEYS.w,
  skip: KEYS.arrowdown,
  back: ALWAYS.arrowup,
  undo,
  insist,
  export: exportAll,
  finish: exportAll,
  again: load,
})) {
  $(id).onclick = action;
}
viewer.panWithTheMouse();
load();
