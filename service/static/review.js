// The review desk: one cell at a time, by keyboard. The server deals the cells, so that each clerk gets others.

import { $, button, download } from "./dom.js";
import { listenToKeys } from "./review-keys.js";
import { get, pictureOf, post } from "./review-server.js";
import { render, viewer } from "./review-view.js";

const DOUBLE_PRESS = 300; // milliseconds within which a second answer with nothing typed is a slip
const HEARTBEAT = 2000; // milliseconds between two signs of life to the server
const AHEAD = 2; // pictures that are loaded before they are wanted
// All that belongs to the present cell. It is dropped on leaving, so that nothing of one cell is shown beside another.
const FRESH = { picture: null, missing: "", isWhole: false, check: null, question: "", error: "", asked: null };
const state = { ...FRESH, desk: null, drafts: new Map(), audit: null, exported: "", saved: "", trouble: "" };
const tab = crypto.getRandomValues(new Uint32Array(2)).join("");
const typedAhead = []; // answers that were entered while the one before was still being saved
let [isBusy, answeredAt, seen] = [false, 0, {}];

const present = () => state.desk?.cell;
const visit = (move, cell = present()?.id) => ({ tab, name: $("clerk").value, cell, move });

function change(facts) {
  Object.assign(state, facts);
  render(state, { open, answer, toggle });
}

// Runs one request at a time. What is typed meanwhile stays in the box, for the cell that comes next.
async function alone(work) {
  if (isBusy) return;
  isBusy = true;
  await work().catch((error) => change({ trouble: error.message }));
  isBusy = false;
  if (typedAhead.length && present()) save(typedAhead.shift(), { isAhead: true });
}

function arrive(desk, typed = "") {
  const cell = desk.cell;
  change({ ...FRESH, desk, audit: null, trouble: "" });
  if (!cell) {
    typedAhead.length = 0;
    $("text").value = "";
    $("summary").focus();
    get("audit").then(async (response) => change({ audit: await response.json() }), console.warn);
    return;
  }
  for (const each of [cell, ...cell.together]) if (!state.drafts.has(each.id)) seen[each.id] = each.seen;
  $("text").value = typed || (state.drafts.get(cell.id) ?? cell.correction ?? cell.offered);
  $("text").focus({ preventScroll: true });
  if (typed) state.drafts.set(cell.id, typed);
  else $("text").select();
  showPicture(false);
  checkTyped();
}

function go(move, cell) {
  return alone(async () => {
    const shown = $("text").value;
    $("text").value = "";
    const desk = await post("desk", visit(move, cell)).catch((error) => {
      $("text").value = shown;
      throw error;
    });
    arrive(desk, $("text").value);
  });
}

const open = (cell) => go("stay", cell.id);

async function showPicture(isWhole) {
  const { id } = present();
  change({ isWhole, picture: null, missing: "" });
  const facts = await pictureOf({ id }, isWhole).then(
    (picture) => ({ picture }),
    (error) => ({ missing: error.message }),
  );
  if (id !== present()?.id || isWhole !== state.isWhole) return;
  change(facts);
  const later = state.desk.queue.slice(state.desk.queue.findIndex((cell) => cell.id === id) + 1);
  for (const next of later.filter((cell) => !cell.review).slice(0, AHEAD)) pictureOf(next, false);
}

// Takes the server's reply only if the cell and what is typed are still the same.
async function checkTyped() {
  const [{ id }, written] = [present(), $("text").value];
  const check = await post(`cells/${id}/check`, { written }).catch((error) => ({ problem: error.message }));
  if (id === present()?.id && written === $("text").value) change({ check });
}

function answer(written, options) {
  const cell = present();
  if (!cell || isBusy) return;
  const isSeen = (state.picture || state.missing) && performance.now() - answeredAt > DOUBLE_PRESS;
  if (isSeen || state.drafts.has(cell.id) || options?.insist) save(written, options);
}

// What has been typed for the cells that belong with this one is saved with it.
function save(text, { kind = "value", insist = false, isAhead = false } = {}) {
  const cell = present();
  const others = kind === "value" ? cell.together.filter(({ id }) => state.drafts.get(id)?.trim()) : [];
  const written = { [cell.id]: text };
  for (const { id } of others) written[id] ??= state.drafts.get(id);
  if (!isAhead) $("text").value = "";
  alone(async () => {
    try {
      const desk = await post("answers", { ...visit("next"), written, seen, kind, insist });
      for (const id of Object.keys(written)) state.drafts.delete(id);
      answeredAt = performance.now();
      Object.assign(state, { exported: "", saved: desk.bin ? `${cell.file} is in the bin ${desk.bin}.` : "" });
      arrive(desk, $("text").value);
    } catch (error) {
      typedAhead.length = 0;
      $("text").value = text;
      if (error.code === "conflict") seen = {};
      const isAQuestion = ["second_thought", "conflict"].includes(error.code);
      change(isAQuestion ? { question: error.message, asked: { text, kind } } : { error: error.message });
    }
  });
}

function enter(event) {
  event.preventDefault();
  const [cell, text] = [present(), $("text").value];
  if (isBusy && text.trim()) {
    typedAhead.push(text);
    $("text").value = "";
  } else if (text.trim() || (cell && !cell.blind && (!cell.written || cell.correction === ""))) answer(text);
  else if (cell && !isBusy) change({ error: "Type what is written, or press Alt+N if there is nothing." });
}

function typed() {
  if (isBusy || !present()) return;
  state.drafts.set(present().id, $("text").value);
  change({ question: "", error: "", check: null });
  checkTyped();
}

function toggle(name) {
  const chosen = $("text").value.split("|").filter(Boolean);
  $("text").value = (chosen.includes(name) ? chosen.filter((each) => each !== name) : [...chosen, name]).join("|");
  typed();
}

function tabOn(event) {
  const cells = event.target === $("text") ? (present()?.together ?? []) : [];
  const next = cells[cells.findIndex(({ id }) => id === present().id) + (event.shiftKey ? -1 : 1)];
  return next ? open(next) : false;
}

async function exportAll(event) {
  if (event.detail > 1) return;
  try {
    const { message } = await post("export", {});
    download(
      await (await get("export")).blob(),
      message.split("\n")[0].replace("Corrected table: ", "").split(/[\\/]/).at(-1),
    );
    change({ exported: message, trouble: "" });
  } catch (error) {
    change({ trouble: error.message });
  }
}

// Keeps this clerk's cell from being dealt to another, and shows how the others are getting on.
async function heartbeat() {
  const before = state.desk;
  const desk = before && !isBusy && (await post("desk", visit("stay")).catch(() => null));
  if (desk && before === state.desk && !isBusy && Boolean(desk.cell) === Boolean(before.cell)) change({ desk });
}

const alternative = (i) => () => present()?.alternatives[i] && answer(present().alternatives[i]);
const ACTIONS = {
  n: () => answer(""),
  u: () => answer("", { kind: "unreadable" }),
  f: () => present()?.form !== null && answer("", { kind: "not_this_form" }),
  x: () => present()?.kind === "zip" && answer("", { kind: "foreign" }),
  a: alternative(0),
  b: alternative(1),
  c: alternative(2),
  z: () => alone(async () => arrive(await post("undo", visit("stay")))),
  w: () => present() && showPicture(!state.isWhole),
  i: () => viewer.zoomBy(1.5),
  o: () => viewer.zoomBy(1 / 1.5),
  t: () => viewer.turn(),
  ArrowUp: () => go("up"),
  ArrowDown: () => present() && go("down"),
  "Alt+ArrowLeft": () => viewer.panBy(-1, 0),
  "Alt+ArrowRight": () => viewer.panBy(1, 0),
  "Alt+ArrowUp": () => viewer.panBy(0, -1),
  "Alt+ArrowDown": () => viewer.panBy(0, 1),
  "Ctrl+Enter": () => state.question && answer(state.asked.text, { kind: state.asked.kind, insist: true }),
  Tab: tabOn,
};
listenToKeys(ACTIONS);
const BUTTONS = { none: "n", unreadable: "u", other: "f", foreign: "x", whole: "w", undo: "z", insist: "Ctrl+Enter" };
for (const [id, key] of Object.entries({ ...BUTTONS, skip: "ArrowDown", back: "ArrowUp" }))
  $(id).onclick = ACTIONS[key];
$("export").onclick = $("finish").onclick = exportAll;
$("again").onclick = () => go("first");
$("correction").onsubmit = enter;
$("text").oninput = typed;
// A press on the picture or on a button leaves the cursor, and a phone's keyboard, where they are.
document.onmousedown = (event) => {
  if (present() && event.target.closest("button, #viewer")) event.preventDefault();
};
for (const mark of "/-.,") {
  const insert = () => {
    $("text").setRangeText(mark, $("text").selectionStart, $("text").selectionEnd, "end");
    typed();
  };
  $("separators").append(button(mark, insert));
}
localStorage.clerk ||= `clerk ${tab.slice(-3)}`;
$("clerk").value = localStorage.clerk;
$("clerk").onchange = () => {
  $("clerk").value = localStorage.clerk = $("clerk").value.trim() || localStorage.clerk;
  $("text").focus();
};
addEventListener("pagehide", () => post("desk", visit("leave")).catch(() => {}));
history.replaceState(null, "", location.pathname); // the link's secret is in a cookie by now
setInterval(heartbeat, HEARTBEAT);
go("first");
