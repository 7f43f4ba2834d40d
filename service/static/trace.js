// How it read: the line, the CRD's activations under it, and each hypothesis with the RRD's verdict.

import { $, html, percent, svg } from "./dom.js";

const COLOURS = [
  "#2f6fde",
  "#d9730d",
  "#1a9850",
  "#d63c3c",
  "#8a5cd6",
  "#a0694b",
  "#d6479f",
  "#0f9bab",
  "#8f9412",
  "#5c6f91",
];
const OTHER = "#98a1b0";
const [LEFT, CHART, LANE] = [70, 110, 30];
const CAUSES = {
  unexplained_ink: "some ink was left unexplained",
  constraints: "the reading did not meet the constraints",
};

export function showTrace(trace) {
  $("how").hidden = !trace;
  if (!trace) return;
  drawPlot(trace);
  $("hypotheses").replaceChildren(...trace.hypotheses.map(tableRow));
  $("backtracks").replaceChildren(
    ...trace.backtracks.map((backtrack, i) =>
      html(
        "li",
        {},
        `Backtrack ${i + 1}: ${CAUSES[backtrack.cause]}, so the shaded stretch was scanned again with the threshold at ${backtrack.threshold}.`,
      ),
    ),
  );
}

function tableRow(h) {
  const cells = [
    `${Math.round(h.left)}–${Math.round(h.right)}`,
    h.scan ? `backtrack ${h.scan}` : "first",
    `${h.symbol}  (${percent(h.activation)})`,
    h.rrd_digit === null
      ? "not asked"
      : h.verdict === "refused"
        ? "no digit"
        : `${h.rrd_digit}  (${percent(h.rrd_confidence)})`,
    html("strong", { class: `is-${h.verdict}` }, h.verdict),
    h.read_as || "nothing",
  ];
  return html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
}

function drawPlot(trace) {
  const scale = Math.min(4.5, Math.max(1.8, ($("plot").parentElement.clientWidth - LEFT - 4) / trace.width));
  const x = (position) => LEFT + position * scale;
  const floor = trace.height * scale + 26 + CHART;
  const y = (activation) => floor - activation * CHART;
  const lane = (scan) => floor + 14 + scan * LANE;
  const across = (level, kind) =>
    svg("line", { x1: x(0), x2: x(trace.width), y1: y(level), y2: y(level), class: kind });
  const label = (text, at) => svg("text", { x: 0, y: at }, text);
  const parts = [
    svg("image", {
      href: `data:image/png;base64,${trace.line}`,
      x: x(0),
      width: trace.width * scale,
      height: trace.height * scale,
      preserveAspectRatio: "none",
    }),
    across(0, "axis"),
    across(trace.threshold, "threshold"),
    label("CRD", y(0.9)),
    label("threshold", y(trace.threshold) + 4),
    label("RRD", lane(0) + 14),
  ];
  trace.backtracks.forEach((backtrack, i) => {
    parts.push(label(`rescan ${i + 1}`, lane(i + 1) + 14));
    for (const [left, right] of backtrack.stretches) {
      parts.push(
        svg("rect", {
          x: x(left),
          width: (right - left) * scale,
          y: lane(i + 1) - 4,
          height: LANE - 2,
          class: "backtrack",
        }),
      );
      parts.push(
        svg("line", {
          x1: x(left),
          x2: x(right),
          y1: y(backtrack.threshold),
          y2: y(backtrack.threshold),
          class: "threshold",
        }),
      );
    }
  });
  trace.symbols.forEach((symbol, k) => {
    const values = trace.activations.map((column) => column[k]);
    if (symbol === "nothing" || !values.some((value) => value > 0.01)) return;
    const colour = COLOURS[k] ?? OTHER;
    const at = (column) => x((column + 0.5) * trace.stride);
    parts.push(
      svg("polyline", {
        points: values.map((value, i) => `${at(i)},${y(value)}`).join(" "),
        stroke: colour,
        class: "curve",
      }),
    );
    values.forEach((value, i) => {
      const isTop =
        symbol === "letters"
          ? value > 0.5 && !(values[i - 1] > 0.5)
          : value > 0.15 && value > (values[i - 1] ?? 0) && value >= (values[i + 1] ?? 0);
      if (!isTop) return;
      const name = svg("text", { x: at(i), y: y(value) - 6, class: "symbol" }, symbol);
      name.style.fill = colour;
      parts.push(name);
    });
  });
  for (const h of trace.hypotheses) {
    const top = lane(h.scan);
    const boundaries = h.read_as
      ? [h.left, h.right].map((edge) => svg("line", { x1: x(edge), x2: x(edge), y1: 0, y2: top, class: "boundary" }))
      : [];
    const verdict = svg(
      "text",
      { x: x((h.left + h.right) / 2), y: top + 20, class: "symbol" },
      h.verdict === "refused" ? "✕" : (h.rrd_digit ?? ""),
    );
    verdict.style.fill = "currentColor";
    const span = svg("rect", {
      x: x(h.left),
      width: (h.right - h.left) * scale,
      y: top,
      height: 5,
      rx: 2,
      class: "span",
    });
    parts.push(svg("g", { class: `is-${h.verdict}` }, ...boundaries, span, verdict));
  }
  $("plot").setAttribute("width", x(trace.width) + 2);
  $("plot").setAttribute("height", lane(trace.backtracks.length + 1));
  $("plot").replaceChildren(...parts);
  const first = trace.hypotheses.find((h) => /\d/.test(h.read_as));
  $("plot").parentElement.scrollLeft = first ? x(first.left) - 2 * LEFT : 0;
}
