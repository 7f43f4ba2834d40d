// The image, the lines and digits found on it, and dragging out a region.

import { post } from "./api.js";
import { $, svg } from "./dom.js";

const SMALLEST_DRAG = 6;
let size = [1, 1];

async function load(blob) {
  URL.revokeObjectURL($("picture").src);
  $("picture").src = URL.createObjectURL(blob);
  await $("picture").decode();
}

// Resolves to the number of pages. What the browser cannot show, or cannot count the pages of, the server draws.
export async function showPicture(file, page) {
  let pages = 1;
  $("overlay").replaceChildren();
  try {
    if (!/^image\/(png|jpeg|bmp)$/.test(file.type) || page) throw new Error("for the server");
    await load(file);
    size = [$("picture").naturalWidth, $("picture").naturalHeight];
  } catch {
    const response = await post("preview", file, page ? { page } : {});
    size = response.headers.get("X-Image-Size").split(",").map(Number);
    pages = Number(response.headers.get("X-Pages"));
    await load(await response.blob());
  }
  $("overlay").setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  $("frame").style.width = `${Math.min(380, Math.max(160, size[1])) * size[0] / size[1]}px`;
  return pages;
}

export const rectangle = ([x, y, width, height], kind) => svg("rect", { x, y, width, height, class: kind });

export function showBoxes(digits, region, lines = []) {
  const found = lines.map((line) => svg("polygon", { points: line.corners.join(" "), class: "line" }, svg("title", {}, line.numbers.join("  ") || "No number was read on this line")));
  const boxes = digits.map((digit) => rectangle(digit.box, digit.confidence < 0.9 ? "digit doubtful" : "digit"));
  $("overlay").replaceChildren(...(region ? [rectangle(region, "region")] : []), ...found, ...boxes);
}

export function onRegion(picked, dragging = (region) => showBoxes([], region)) {
  const frame = $("frame");
  let start = null;

  function position(event) {
    const { left, top, width, height } = frame.getBoundingClientRect();
    return [(event.clientX - left) / width, (event.clientY - top) / height].map((share, i) => Math.round(size[i] * Math.min(1, Math.max(0, share))));
  }

  function region(event) {
    if (!start || Math.min(Math.abs(event.clientX - start.clientX), Math.abs(event.clientY - start.clientY)) < SMALLEST_DRAG) return null;
    const [a, b] = [position(start), position(event)];
    return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.abs(a[0] - b[0]) || 1, Math.abs(a[1] - b[1]) || 1];
  }

  frame.onpointerdown = (event) => {
    start = event;
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = (event) => region(event) && dragging(region(event));
  frame.onpointerup = (event) => {
    if (region(event)) picked(region(event));
    start = null;
  };
  frame.onpointercancel = () => (start = null);
}
