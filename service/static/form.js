// The page that makes a form's TOML: a box on the sample for each field, and a try on another page.

import { post } from "./api.js";
import { $, REASONS, html, percent, showError, svg } from "./dom.js";
import { onRegion, rectangle, showPicture } from "./picture.js";

let sample = null;
let pages = 1;
let second = null;
let latest = 0; // a slow answer must not replace a later one

const rows = () => [...$("fields").children].map((row) => row.elements);
const nameOf = (row) => row.namedItem("name").value.trim();
const regionOf = (row) => row.region.value.split(",").map(Number);
const quoted = (text) => JSON.stringify(text); // a JSON string is a TOML one too

function toml() {
  const lines = [`image = ${quoted(sample.name)}`, ...(pages > 1 ? ["page = 1"] : [])];
  for (const row of rows()) {
    const [field, variant] = row.type.value.split(" ");
    const shape = field === "digits" && row.shape.value.trim();
    lines.push("", `[fields.${/^[\w-]+$/.test(nameOf(row)) ? nameOf(row) : quoted(nameOf(row))}]`);
    lines.push(`region = [${regionOf(row).join(", ")}]`, `field = "${field}"`);
    if (variant) lines.push(`${field === "date" ? "order" : "decimal"} = "${variant}"`);
    if (shape) lines.push(`${shape.includes("#") ? "pattern" : "length"} = ${quoted(shape)}`);
    if (row.optional.checked) lines.push("optional = true");
  }
  return new Blob([`${lines.join("\n")}\n`], { type: "application/toml" });
}

function showFields(dragged) {
  const size = $("overlay").viewBox.baseVal.width / 50;
  const shapes = rows().filter((row) => row.region.validity.valid).flatMap((row) => {
    const [x, y] = regionOf(row);
    return [rectangle(regionOf(row), "region"), svg("text", { x: x + size / 4, y: y + size, "font-size": size }, nameOf(row))];
  });
  $("overlay").replaceChildren(...shapes, ...(dragged ? [rectangle(dragged, "region")] : []));
}

function changed() {
  const names = rows().map(nameOf);
  rows().forEach((row, i) => {
    row.namedItem("name").setCustomValidity(names.indexOf(names[i]) < i ? "Another field has this name." : "");
    row.shape.disabled = row.type.value !== "digits";
  });
  $("none").hidden = names.length > 0;
  $("try").disabled = $("download").disabled = !names.length;
  showFields();
}

function addField(region) {
  const row = $("field").content.firstElementChild.cloneNode(true);
  const name = row.elements.namedItem("name");
  let number = rows().length + 1;
  while (rows().some((other) => nameOf(other) === `field_${number}`)) number++;
  name.value = `field_${number}`;
  row.elements.region.value = region.join(",");
  row.elements.remove.onclick = () => {
    row.parentNode.removeChild(row);
    changed();
  };
  $("fields").append(row);
  changed();
  name.focus({ preventScroll: true });
  name.select();
}

async function useSample(file) {
  if (!file) return;
  showError("");
  try {
    pages = await showPicture(file);
  } catch (error) {
    return showError(error.message);
  }
  sample = file;
  $("frame").style.width = "100%";
  $("hint").hidden = true;
  $("frame").hidden = $("add").disabled = false;
  $("caption").textContent = `${file.name}${pages > 1 ? ", page 1" : ""} · Drag a box around each field.`;
  changed();
}

// The server checks the file as it would at start-up. Resolves to its reading of the page, or to nothing.
async function tried(page) {
  if (!$("fields").reportValidity()) return null;
  const [text, turn] = [toml(), ++latest];
  showError("");
  try {
    const response = await post("try-form", new Blob([text, sample, page]), { toml: text.size, sample: sample.size });
    return turn === latest ? await response.json() : null;
  } catch (error) {
    if (turn === latest) showError(error.message);
    return null;
  }
}

async function tryOn(page) {
  if (!page) return;
  second = page;
  $("outcome").textContent = `Reading ${page.name}…`;
  $("tried").hidden = true;
  const answer = await tried(page);
  if (page !== second) return;
  $("outcome").textContent = answer ? `${page.name} ${answer.aligned ? "is this form." : "was not recognised as this form."}` : "";
  $("tried").hidden = !answer?.aligned;
  $("readings").replaceChildren(
    ...Object.entries(answer?.fields ?? {}).map(([name, reading]) => {
      const verdict = html("td", { class: reading.accepted ? "is-accepted" : "is-refused" }, reading.accepted ? "Accepted" : REASONS[reading.reason]);
      return html("tr", {}, ...[name, reading.value ?? (reading.written || "—"), percent(reading.confidence)].map((cell) => html("td", {}, cell)), verdict);
    }),
  );
}

$("download").onclick = async () => {
  if (!(await tried(sample))) return;
  const name = `${sample.name.replace(/\.[^.]*$/, "")}.toml`;
  html("a", { href: URL.createObjectURL(toml()), download: name }).click();
  $("outcome").textContent = `Keep ${name} in one folder with ${sample.name}.`;
};
for (const [button, input, use] of [["choose", "file", useSample], ["try", "second", tryOn]]) {
  $(button).onclick = () => $(input).click();
  $(input).onchange = () => {
    use($(input).files[0]);
    $(input).value = "";
  };
}
$("add").onclick = () => addField([]);
$("fields").oninput = changed;
$("fields").onsubmit = (event) => event.preventDefault();
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") (rows().length ? tryOn : useSample)(event.dataTransfer.files[0]);
};
onRegion(addField, showFields);
