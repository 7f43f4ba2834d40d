// What the form editor shows of a try on one copy.

import { html, percent } from "./dom.js";
import { cause } from "./words.js";

const row = (cells, kind = "td") => html("tr", {}, ...cells.map((cell) => html(kind, {}, cell)));
const table = (rows) => html("table", { class: "readings" }, html("tbody", {}, ...rows));
const shown = (reading) => reading.value ?? reading.words ?? reading.written;

// `names` are those of the form's fields and columns, in their order.
export function triedCopy({ name, result, error }, names) {
  const heading = html("h3", {}, name);
  const problem = (text) => html("p", { class: "error" }, text);
  if (error || !result.aligned)
    return [heading, problem(error ?? `This page was not recognised as the form. ${result.mismatch}`)];
  const fields = names
    .filter((field) => field in result.fields)
    .map((field) => [field, result.fields[field]])
    .map(([field, own]) => row([field, shown(own), percent(own.confidence), own.accepted ? "Accepted" : cause(own)]));
  const rules = result.rules
    .filter((rule) => !rule.row || !rule.holds)
    .map((rule) => row([rule.rule, rule.row ? `row ${rule.row}` : "", "", rule.holds ? "Holds" : "Does not hold"]));
  const columns = names.filter((column) => column in (result.rows[0] ?? {}));
  const cell = (own) => (own.accepted ? shown(own) : html("mark", { title: cause(own) }, `${shown(own)}?`));
  const rows = result.rows.map((cells, i) => row([`${i + 1}`, ...columns.map((column) => cell(cells[column]))]));
  return [
    heading,
    ...(result.missing_pages.length ? [problem(`This copy lacks page ${result.missing_pages.join(", ")}.`)] : []),
    table([...fields, ...rules]),
    ...(rows.length ? [table([row(["Row", ...columns], "th"), ...rows])] : []),
  ];
}
