// The parts of the review page that are built from lists: the queue, the cells that belong together, and the audit.

import { button, html } from "./dom.js";

export const placeOf = ({ file, page }) => `${file}${page > 1 ? `, page ${page}` : ""}`;

function stateOf({ review, correction, clerk, held_by }) {
  if (!review) return held_by ? `with ${held_by}` : "";
  return [correction, review === "confirmed" ? "✓" : `(${review})`, clerk].filter(Boolean).join(" ");
}

export const queue = (cells, present, open) =>
  cells.map((cell) => {
    const label = [
      html("span", {}, [placeOf(cell), cell.name].filter(Boolean).join(" · ")),
      html("strong", {}, stateOf(cell)),
    ];
    const attributes = { "aria-current": cell.id === present?.id, tabindex: -1 };
    return html(
      "li",
      { class: cell.review ? "answered" : "" },
      button(label, () => open(cell), attributes),
    );
  });

export const clerks = ({ clerks }) =>
  clerks.map(({ name, answers, at_work }) => html("li", {}, `${name}: ${answers}${at_work ? "" : " (away)"}`));

// `drafts` has what has been typed for each cell and is not yet saved.
export function together(present, drafts, open) {
  const card = (cell) => {
    const picture = html("img", { src: `cells/${cell.id}/image`, alt: "", loading: "lazy" });
    const label = `${cell.name}: ${(drafts.get(cell.id) ?? cell.correction ?? cell.written) || "—"}`;
    const kind = cell.review ? "answered" : cell.accepted && !cell.blind ? "" : "doubtful";
    return button([picture, label], () => open(cell), { "aria-current": cell.id === present.id, class: kind });
  };
  const broken = (rule) => (present.form === null ? "This sum does not hold" : `${rule} does not hold`);
  const heading = present.rules.length
    ? `${present.rules.map(broken).join("; ")}, as it was read`
    : "Tab goes through these, and Enter saves all that you have typed";
  return present.together.length
    ? [html("h3", {}, heading), html("div", { class: "cards" }, ...present.together.map(card))]
    : [];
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
