// The review page: one doubtful row at a time, least confident first.

import { $, REASONS, checked, percent, request, showError } from "./dom.js";

let rows = [];
let at = 0;
let saving = false;

async function send(route, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await checked(await request(route, options))).json();
}

function show(index) {
  at = Math.max(0, Math.min(index, rows.length));
  const row = rows[at];
  const done = rows.filter((each) => each.correction !== null).length;
  $("count").textContent = `${done} of ${rows.length} reviewed`;
  $("position").textContent = row ? `Row ${at + 1}, least confident first` : "";
  Object.assign($("progress"), { max: rows.length || 1, value: done });
  for (const card of document.querySelectorAll(".row")) card.hidden = !row;
  $("finished").hidden = Boolean(row);
  showError("");
  if (!row) {
    $("summary").textContent = !rows.length ? "Nothing in this batch needs a review." : done === rows.length ? "All reviewed." : `${rows.length - done} skipped.`;
    $("again").hidden = !rows.length;
    return $("summary").focus();
  }
  $("scan").hidden = false;
  $("missing").hidden = true;
  $("scan").src = `rows/${row.id}/image`;
  $("name").textContent = [row.field, row.file, row.page > 1 && `page ${row.page}`].filter(Boolean).join(", ");
  $("why").textContent = row.written ? `zipscan read ${row.written} (${percent(row.confidence)}). ${REASONS[row.reason] ?? ""}` : REASONS[row.reason] ?? REASONS.no_digits;
  $("text").value = row.correction ?? row.written;
  $("back").disabled = at === 0;
  $("text").focus();
  $("text").select();
}

const nextOpen = (from) => {
  const index = rows.findIndex((row, i) => i >= from && row.correction === null);
  return index < 0 ? rows.length : index;
};

$("correction").onsubmit = async (event) => {
  event.preventDefault();
  if (saving) return;
  saving = true;
  const row = rows[at];
  const wasOpen = row.correction === null;
  try {
    row.correction = (await send(`rows/${row.id}`, { written: $("text").value })).correction;
    show(wasOpen ? nextOpen(at + 1) : at + 1);
  } catch (error) {
    showError(`Not saved. ${error.message}`);
  }
  saving = false;
};
$("back").onclick = () => show(at - 1);
$("skip").onclick = () => show(at + 1);
$("again").onclick = () => show(nextOpen(0) % rows.length);
$("scan").onerror = () => {
  $("scan").hidden = true;
  $("missing").hidden = false;
  request($("scan").src).then(checked).catch((error) => ($("missing").textContent = error.message));
};
$("export").onclick = () =>
  send("export", {}).then(
    ({ message }) => Object.assign($("exported"), { hidden: false, textContent: message }).scrollIntoView({ block: "nearest" }),
    (error) => showError(error.message),
  );
document.onkeydown = (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (step && !saving) show(at + step);
  if (step || (event.key === "Enter" && event.repeat)) event.preventDefault(); // a held key must not confirm rows unseen
};

request("rows").then(checked).then((response) => response.json()).then(
  (batch) => {
    rows = batch.rows;
    $("results").textContent = batch.results;
    show(nextOpen(0));
  },
  (error) => showError(error.message),
);
