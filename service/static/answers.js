// What the page at / shows of an answer: one reading, every number, or tables. Each view returns its marks on the picture.

import { $, button, html, percent, show } from "./dom.js";
import { polygon, rectangle } from "./viewer.js";
import { cause, causeAndCure } from "./words.js";

const verdictOf = (reading) => (reading.accepted ? "accepted" : "doubtful");
const chance = (share) => (share < 0.001 ? "< 0.1%" : percent(share));
const meaningOf = ({ place, value }) => (place ? `${place.city}, ${place.state}` : value);

export function showReading(reading, { asked }) {
  $("answer").className = verdictOf(reading);
  $("verdict").textContent = reading.accepted ? "Accepted" : "Not accepted";
  $("written").textContent = reading.written || "—";
  show("place", meaningOf(reading));
  $("town").hidden = reading.town !== "agrees";
  show("why", causeAndCure(reading, asked));
  $("confidence").textContent = percent(reading.confidence);
  $("gauge").value = reading.confidence;
  $("others").hidden = !reading.alternatives.length;
  $("alternatives").replaceChildren(
    ...reading.alternatives.map((other) =>
      html("li", {}, html("span", {}, other.written), html("span", {}, chance(other.confidence))),
    ),
  );
  const lines = reading.trace?.lines ?? [];
  const address = lines.filter((line) => line.address).sort((a, b) => a.address - b.address);
  $("address").hidden = !address.length;
  $("address-lines").textContent = address.map((line) => line.words).join("\n");
  return [
    ...lines.map((line) => polygon(line.corners, line.address ? "address" : "line")),
    ...reading.digits.map((digit) =>
      rectangle(digit.box, `digit ${verdictOf(reading)} ${digit.confidence < 0.9 ? "unclear" : ""}`),
    ),
  ];
}

function markOf(reading, selected, select, kind = verdictOf(reading)) {
  const mark = polygon(reading.corners ?? reading.outline, `pick ${kind} ${reading === selected ? "selected" : ""}`);
  return Object.assign(mark, { onclick: () => select(reading) });
}

export function showEvery({ readings }, { asked, selected, select }) {
  $("total").textContent = readings.length
    ? `${readings.length} found, in reading order. Pick one to find it.`
    : "No digits were found.";
  const item = (reading) => {
    const notes = [meaningOf(reading) !== reading.written && meaningOf(reading), cause(reading, asked)].filter(Boolean);
    const badge = html(
      "span",
      { class: "badge" },
      `${reading.accepted ? "Accepted" : "Not accepted"} ${percent(reading.confidence)}`,
    );
    const pick = button(reading.written, () => select(reading), { "aria-pressed": reading === selected });
    return html("li", { class: verdictOf(reading) }, pick, badge, html("small", {}, notes.join(" · ")));
  };
  $("numbers").replaceChildren(...readings.map(item));
  return readings.map((reading) => markOf(reading, selected, select));
}

export function showTables({ tables }, { asked, selected, select }) {
  const kindOf = (cell) => (cell.accepted && cell.holds !== "number" ? cell.holds : verdictOf(cell));
  const textOf = (cell) => cell.value ?? (cell.written || { other: cell.words || "…", nothing: "" }[cell.holds]);
  const item = (cell) =>
    html(
      "td",
      { class: kindOf(cell) },
      button(textOf(cell), () => select(cell), { "aria-pressed": cell === selected }),
    );
  const cells = tables.flatMap((table) => table.cells.flat());
  const counts = `Numbers: ${cells.filter((cell) => cell.text).length}. Cells that need a look: ${cells.filter((cell) => !cell.accepted).length}.`;
  $("tally").textContent = tables.length
    ? counts
    : "No table was found. A table needs numbers that stand in rows and columns.";
  $("downloading").hidden = !tables.length;
  $("grids").replaceChildren(
    ...tables.flatMap((table) => [
      html(
        "table",
        { class: "grid" },
        html("tbody", {}, ...table.cells.map((row) => html("tr", {}, ...row.map(item)))),
      ),
      ...table.rules.filter((rule) => !rule.holds).map(({ rule }) => html("p", { class: "quiet" }, brokenSum(rule))),
      ...(table.stray.length
        ? [html("p", { class: "quiet" }, `Writing in no cell, outlined in red: ${table.stray.length}.`)]
        : []),
    ]),
  );
  const holding = {
    other: "Words or a mark.",
    nothing: "Empty.",
    number: `${selected?.written}: ${percent(selected?.confidence)}.`,
  };
  $("cell").textContent = selected
    ? `${holding[selected.holds]} ${cause(selected, asked)}`
    : "Pick a cell here or on the picture.";
  return [
    ...cells.map((cell) => markOf(cell, selected, select, kindOf(cell))),
    ...tables.flatMap((table) => table.stray.map((box) => rectangle(box, "stray"))),
  ];
}

const brokenSum = (rule) =>
  rule.replace(/.*== r(\d+)c(\d+)/, "The total in row $1, column $2 is not the sum of its numbers.");
