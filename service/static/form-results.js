// What the form editor shows of a try on one page.

import { html, percent } from "./dom.js";
import { cause } from "./words.js";

export function triedPage({ name, result, error }) {
  const heading = html("h3", {}, name);
  if (error || !result.aligned)
    return [
      heading,
      html("p", { class: "error" }, error ?? `This page was not recognised as the form. ${result.mismatch}`),
    ];
  const row = (...cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
  const fields = Object.entries(result.fields).map(([field, reading]) =>
    row(
      field,
      reading.value ?? reading.written,
      percent(reading.confidence),
      reading.accepted ? "Accepted" : cause(reading),
    ),
  );
  const rules = result.rules.map(({ rule, holds }) => row(rule, "", "", holds ? "Holds" : "Does not hold"));
  return [heading, html("table", { class: "readings" }, html("tbody", {}, ...fields, ...rules))];
}
