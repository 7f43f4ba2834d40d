// The boxes on a form's sample: how they are drawn, and how a drag or a key changes one.

import { svg } from "./dom.js";
import { rectangle } from "./viewer.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SMALLEST = 4; // pixels a side

// Only a box that was picked has handles, so that the next box can be started at the corner of the last.
export function marksOf({ boxes, page, rows }, selected, hasHandles) {
  return boxes.flatMap(({ region, name, options, choice, isColumn, page: own }, i) => {
    if (own !== page) return [];
    const [x, y, width, height] = region;
    const corners =
      i === selected && hasHandles
        ? [
            [x, y],
            [x + width, y],
            [x + width, y + height],
            [x, y + height],
          ]
        : [];
    const levels = Array.from({ length: isColumn ? rows - 1 : 0 }, (_, row) => y + (height * (row + 1)) / rows);
    const label = options ? (choice ?? name) : "ignored";
    return svg(
      "g",
      {
        "data-box": i,
        tabindex: 0,
        role: "button",
        "aria-label": `The box ${label}`,
        class: i === selected ? "box selected" : "box",
      },
      rectangle(region, options ? "region" : "ignored"),
      ...levels.map((level) => svg("line", { x1: x, x2: x + width, y1: level, y2: level })),
      svg("text", { x, y }, label),
      ...corners.map(([cx, cy], corner) => svg("circle", { cx, cy, "data-corner": corner })),
    );
  });
}

export const holds = ([x, y, width, height], [across, down], margin = 0) =>
  Math.min(across - x, x + width - across, down - y, y + height - down) > margin;

function within([x, y, width, height], size) {
  const [wide, high] = [width, height].map((side, i) => Math.min(size[i], Math.max(SMALLEST, side)));
  return [Math.max(0, Math.min(x, size[0] - wide)), Math.max(0, Math.min(y, size[1] - high)), wide, high];
}

// Returns the region after a drag by [across, down]: of one corner, counted clockwise from the top left, or of all of it.
export function dragged([x, y, width, height], [across, down], corner, size) {
  if (corner === undefined) return within([x + across, y + down, width, height], size);
  const xs = "03".includes(corner) ? [x + across, x + width] : [x, x + width + across];
  const ys = "01".includes(corner) ? [y + down, y + height] : [y, y + height + down];
  return within([Math.min(...xs), Math.min(...ys), Math.abs(xs[1] - xs[0]), Math.abs(ys[1] - ys[0])], size);
}

// Returns the region after an arrow key, or null for any other key. Shift resizes, and Ctrl takes longer steps.
export function nudged(region, { key, shiftKey, ctrlKey }, size) {
  const step = ARROWS[key]?.map((way) => way * (ctrlKey ? 10 : 1));
  return step ? dragged(region, step, shiftKey ? "2" : undefined, size) : null;
}
