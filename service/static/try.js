// The page at /: take an image, read it, show the reading.

import { call, post } from "./api.js";
import { $, REASONS, checked, html, percent, request, showError } from "./dom.js";
import { onRegion, showBoxes, showPicture } from "./picture.js";
import { erase, onSketch } from "./sketch.js";
import { showTrace } from "./trace.js";

const form = $("options");
const fields = form.elements;
const option = (name) => fields.namedItem(name); // `fields.length` is the collection's own
let file = null;
let latest = 0; // a slow answer must not replace a later one

function stage(shown) {
  for (const id of ["hint", "frame", "sketch"]) $(id).hidden = id !== shown;
  $("erase").hidden = shown !== "sketch";
  $("draw").setAttribute("aria-pressed", shown === "sketch");
}

function reset() {
  latest++;
  file = null;
  option("region").value = option("page").value = $("caption").textContent = "";
  $("answer").hidden = $("every").hidden = $("how").hidden = $("paging").hidden = $("whole").hidden = true;
  $("waiting").hidden = false;
  $("result").setAttribute("aria-busy", false);
  showError("");
}

function use(chosen) {
  if (!chosen) return;
  reset();
  file = chosen;
  stage("hint");
  $("caption").textContent = chosen.name ?? "";
  read({ redraw: true }).then(() => $("result").scrollIntoView({ block: "nearest", behavior: "smooth" }));
}

async function read({ redraw = false } = {}) {
  if (!file) return;
  const turn = ++latest;
  $("result").setAttribute("aria-busy", true);
  try {
    if (redraw) {
      const pages = await showPicture(file, option("page").value);
      if (turn !== latest) return;
      stage("frame");
      $("paging").hidden = pages === 1;
      option("page").max = pages;
      if (pages > 1) option("page").value ||= 1;
      $("caption").textContent = [file.name, pages > 1 && `${pages} pages`, "Blue outlines are the lines found. Drag to pick a region."].filter(Boolean).join(" · ");
    }
    const params = Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));
    $("whole").hidden = !params.region;
    const answer = await (await post($("wanted").value, file, { ...params, trace: true })).json();
    if (turn === latest) (answer.readings ? showEvery : showReading)(answer, params);
  } catch (error) {
    if (turn !== latest) return;
    $("answer").hidden = $("every").hidden = $("how").hidden = true;
    showError(error.message);
  }
  if (turn !== latest) return;
  $("waiting").hidden = true;
  $("result").setAttribute("aria-busy", false);
}

function explanation({ reason, text, town }, field) {
  if (town === "disagrees") return `The town or state beside ${text.slice(0, 5)} is another one.`;
  if (field === "zip" && reason === "not_in_dictionary") return `${text.slice(0, 5)} is not an active US ZIP code.`;
  if (field === "zip" && reason === "wrong_length") return `A ZIP code has 5 or 9 digits, and this has ${text.length}. For other numbers, set Field to “Any digits”.`;
  return REASONS[reason] ?? "";
}

function showReading(reading, params) {
  showError("");
  $("answer").hidden = false;
  $("every").hidden = true;
  $("answer").className = reading.accepted ? "accepted" : "";
  $("verdict").textContent = reading.accepted ? "Accepted" : "Not accepted";
  $("written").textContent = reading.written || "—";
  $("place").textContent = reading.place ? `${reading.place.city}, ${reading.place.state}` : (reading.value ?? "");
  $("town").hidden = reading.town !== "agrees";
  $("why").textContent = explanation(reading, params.field);
  $("confidence").textContent = percent(reading.confidence);
  $("gauge").value = reading.confidence;
  $("others").hidden = !reading.alternatives.length;
  const chance = (share) => (share < 0.001 ? "< 0.1%" : percent(share));
  $("alternatives").replaceChildren(...reading.alternatives.map((other) => html("li", {}, html("span", {}, other.text), html("span", {}, chance(other.confidence)))));
  showBoxes(reading.digits, params.region?.split(",").map(Number), reading.trace?.lines);
  showTrace(reading.trace);
}

function showEvery({ readings }, params) {
  showError("");
  $("answer").hidden = true;
  $("every").hidden = false;
  $("total").textContent = readings.length ? `${readings.length} found, in reading order. Pick one to see how it was read.` : REASONS.no_digits;
  $("numbers").replaceChildren(
    ...readings.map((reading) => {
      const button = html("button", { title: explanation(reading, params.field) }, reading.written);
      button.onclick = () => showTrace(reading.trace);
      const verdict = html("span", { class: "badge" }, `${reading.accepted ? "Accepted" : "Not accepted"} ${percent(reading.confidence)}`);
      return html("li", { class: reading.accepted ? "accepted" : "" }, button, verdict);
    }),
  );
  showBoxes(readings.flatMap((reading) => reading.digits), params.region?.split(",").map(Number), readings[0]?.trace.lines);
  showTrace(readings[0]?.trace);
}

function setRegion(region) {
  option("region").value = region.join(",");
  read();
}

for (const [button, input] of [["choose", "file"], ["photograph", "camera"]]) {
  $(button).onclick = () => $(input).click();
  $(input).onchange = () => {
    use($(input).files[0]);
    $(input).value = "";
  };
}
$("draw").onclick = $("erase").onclick = () => {
  reset();
  erase();
  stage("sketch");
};
$("whole").onclick = () => setRegion([]);
for (const example of $("examples").children) {
  example.onclick = async () => {
    option("field").value = example.dataset.field;
    option("length").value = "";
    option("order").disabled = $("ordering").hidden = true;
    request(example.querySelector("img").src).then(checked).then((response) => response.blob()).then(use, (error) => showError(error.message));
  };
}
form.onchange = (event) => {
  const isNoZip = (event.target.name === "length" && !/^[\s,59]*$/.test(event.target.value)) || (event.target.id === "wanted" && event.target.value === "read/all");
  if (isNoZip && option("field").value === "zip") option("field").value = "digits";
  option("order").disabled = $("ordering").hidden = option("field").value !== "date";
  read({ redraw: event.target.name === "page" });
};
form.onsubmit = (event) => event.preventDefault();
document.onpaste = (event) => use(event.clipboardData.files[0]);
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") use(event.dataTransfer.files[0]);
};
onRegion(setRegion);
onSketch((drawing) => {
  file = drawing;
  read();
});

call("info").then((response) => response.json()).then(
  (info) => {
    option("min_confidence").placeholder = info.min_confidence;
    $("model").textContent = `zipscan ${info.version}, model ${info.model}.`;
  },
  (error) => showError(error.message),
);
