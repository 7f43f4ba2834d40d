// The parts of the review page that are built from lists: the queue, a broken rule's fields, and the audit.

import { button, html } from "./dom.js";

const SHOWN = 30; // rows of the queue on each side of the present one

export const placeOf = (row) => `${row.file}${row.page > 1 ? `, page ${row.page}` : ""}`;

export function nameOf({ field, form }) {
  if (form !== null) return field ?? "";
  return (field ?? "").replace(/^t(\d+)r(\d+)c(\d+)$/, "Table $1, row $2, column $3").replace(/^\d+$/, "Number $&");
}

const answerOf = (row) =>
  row.review ? `${row.correction || ""} ${row.review === "confirmed" ? "✓" : `(${row.review})`}` : "";

export function queue(rows, at, go) {
  const start = Math.max(0, Math.min(at, rows.length) - SHOWN);
  return rows.slice(start, start + 2 * SHOWN).map((row, i) => {
    const label = [
      html("span", {}, [placeOf(row), nameOf(row)].filter(Boolean).join(" · ")),
      html("strong", {}, answerOf(row)),
    ];
    return html(
      "li",
      { class: row.review ? "answered" : "" },
      button(label, () => go(start + i), { "aria-current": start + i === at, tabindex: -1 }),
    );
  });
}

// `page` has the listing of every cell of the row's page.
export function related(row, page, open) {
  const card = (other) => {
    const picture = html("img", { src: `rows/${other.id}/image?key=${other.key}`, alt: "", loading: "lazy" });
    const label = `${nameOf(other)}: ${(other.review ? other.correction : other.written) || "—"}`;
    return button([picture, label], () => open(other), { "aria-current": other.id === row.id });
  };
  return row.rules.flatMap(({ rule, ids }) => [
    html(
      "h3",
      {},
      row.form === null ? "This sum does not hold as it was read" : `As it was read, ${rule} does not hold`,
    ),
    html("div", { class: "cards" }, ...ids.map((id) => page[id - row.first]).map(card)),
  ]);
}

const share = (value, digits = 1) => `${(100 * value).toFixed(digits)}%`;

function figures(heading, rows) {
  const error = ({ wrong, checked, interval }) =>
    interval ? `${wrong} of ${checked} (${interval.map((end) => share(end, 2)).join(" to ")})` : "not checked";
  const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, String(cell))));
  const body = rows.map(([name, own]) => line("td", [name, share(own.no_person), error(own)]));
  const head = line("th", [heading, "Needed no person", "Wrong among accepted (95% interval)"]);
  return html("div", { class: "scrolls" }, html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)));
}

export function auditOf(audit) {
  return [
    html("h3", {}, "How far the accepted cells can be trusted"),
    html("p", {}, audit.summary),
    figures("Cells", [["All", audit], ...Object.entries(audit.fields)]),
    ...(audit.checked
      ? [
          figures(
            "Threshold",
            audit.thresholds.map((own) => [own.threshold, own]),
          ),
        ]
      : []),
  ];
}
