// A picture with marks over it, which zooms, pans and turns. It holds no state but how it is being looked at.

import { button, html, svg } from "./dom.js";

const ZOOM_STEP = 1.5;
const MOST_ZOOM = 24;
const MOST_ENLARGED = 4; // screen pixels for one of the picture, when it is fitted
const PAN_STEP = 0.25; // of the view
const LEGIBLE = 56; // screen pixels that a picked box is high
const SMALLEST_DRAG = 6; // pixels

export const rectangle = ([x, y, width, height], kind) => svg("rect", { x, y, width, height, class: kind });

export const polygon = (corners, kind) => svg("polygon", { points: corners.join(" "), class: kind });

export class Viewer {
  constructor(root, { turns = false } = {}) {
    this.image = root.querySelector("img");
    this.overlay = svg("svg", { id: "overlay", preserveAspectRatio: "none" });
    this.frame = html("div", { id: "frame" }, this.image, this.overlay);
    this.canvas = html("div", { class: "canvas" }, this.frame);
    this.viewport = html("div", { class: "viewport" }, this.canvas);
    const tools = [
      button("−", () => this.zoomBy(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("+", () => this.zoomBy(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("Fit", () => this.zoomBy(0)),
      ...(turns ? [button("Turn", () => this.turn())] : []),
    ];
    root.prepend(this.viewport);
    root.querySelector(".tools").prepend(...tools);
    this.viewport.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(ZOOM_STEP ** -Math.sign(event.deltaY), event);
    };
    new ResizeObserver(() => this.layOut()).observe(root);
  }

  // `picture` is { url, size }, or null for none.
  show(picture, marks = []) {
    this.canvas.hidden = !picture;
    if (picture?.url !== this.picture?.url) {
      Object.assign(this, { picture, zoom: 1, quarters: 0, isPanned: false });
      if (picture) this.image.src = picture.url;
      else this.image.removeAttribute("src");
    }
    this.overlay.replaceChildren(...marks);
    this.layOut();
  }

  layOut() {
    if (!this.picture) return;
    const { size } = this.picture;
    const [width, height] = this.quarters % 2 ? [size[1], size[0]] : size;
    const tallest = Number.parseFloat(getComputedStyle(this.viewport).maxHeight) - 2;
    this.scale = this.zoom * Math.min((this.viewport.offsetWidth - 2) / width, tallest / height, MOST_ENLARGED);
    this.overlay.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.overlay.style.setProperty("--pixel", `${1 / this.scale}px`);
    Object.assign(this.canvas.style, { width: `${width * this.scale}px`, height: `${height * this.scale}px` });
    Object.assign(this.frame.style, {
      width: `${size[0] * this.scale}px`,
      height: `${size[1] * this.scale}px`,
      rotate: `${90 * this.quarters}deg`,
    });
  }

  // Zooming without a pointer brings the middle of these corners into the middle of the view.
  aimAt(corners) {
    this.aim = corners && [0, 1].map((i) => corners.reduce((sum, corner) => sum + corner[i], 0) / corners.length);
  }

  // The point under the pointer, or else the aim or the middle, stays in view. A factor of 0 fits the picture.
  zoomBy(factor, pointer = null) {
    if (!this.picture) return;
    const view = this.viewport.getBoundingClientRect();
    const [x, y] = pointer ? [pointer.clientX, pointer.clientY] : [view.x + view.width / 2, view.y + view.height / 2];
    const before = this.canvas.getBoundingClientRect();
    this.zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * factor));
    this.layOut();
    const after = this.canvas.getBoundingClientRect();
    this.viewport.scrollBy(
      after.x + ((x - before.x) * after.width) / before.width - x,
      after.y + ((y - before.y) * after.height) / before.height - y,
    );
    if (this.aim && !pointer && !this.isPanned) this.centreOn(this.aim);
  }

  // Moves the view by so many steps to the right and down.
  panBy(right, down) {
    this.isPanned = true;
    this.viewport.scrollBy(right * PAN_STEP * this.viewport.clientWidth, down * PAN_STEP * this.viewport.clientHeight);
  }

  turn() {
    this.quarters = (this.quarters + 1) % 4;
    this.layOut();
  }

  centreOn(point) {
    let [x, y] = point;
    let [width, height] = this.picture.size;
    for (let turns = 0; turns < this.quarters; turns++) [x, y, width, height] = [height - y, x, height, width];
    const { clientWidth, clientHeight } = this.viewport;
    this.viewport.scrollTo(x * this.scale - clientWidth / 2, y * this.scale - clientHeight / 2);
  }

  reveal([x, y, width, height]) {
    this.centreOn([x + width / 2, y + height / 2]);
  }

  // Zooms until this box can be read, and brings it into the middle.
  zoomTo(box) {
    const fitted = this.scale / this.zoom;
    this.zoom = Math.max(this.zoom, Math.min(LEGIBLE / box[3], this.viewport.clientWidth / box[2] / 2) / fitted);
    this.layOut();
    this.reveal(box);
  }

  // Returns where a pointer is, in the picture's pixels.
  point({ clientX, clientY }) {
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    const shares = [(clientX - left) / width, (clientY - top) / height];
    return shares.map((share, i) => Math.round(this.picture.size[i] * Math.min(1, Math.max(0, share))));
  }

  // `begin` gets the press, and returns null or a function of each later event and whether that is the last.
  onDrag(begin) {
    this.frame.onpointerdown = (start) => {
      const moved = start.button === 0 && begin(start);
      if (!moved) return;
      let isDrag = false;
      const stop = () => Object.assign(this.frame, { onpointermove: null, onpointerup: null, onpointercancel: null });
      this.frame.onpointermove = (event) => {
        isDrag ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > SMALLEST_DRAG;
        if (!isDrag) return;
        this.frame.setPointerCapture(event.pointerId);
        moved(event, false);
      };
      this.frame.onpointerup = (event) => stop() && isDrag && moved(event, true);
      this.frame.onpointercancel = stop;
    };
  }

  boxBetween(start, end) {
    const [a, b] = [this.point(start), this.point(end)];
    return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.abs(a[0] - b[0]) || 1, Math.abs(a[1] - b[1]) || 1];
  }

  panWith(event) {
    this.viewport.scrollBy(-event.movementX, -event.movementY);
  }

  panWithTheMouse() {
    this.onDrag((start) => start.pointerType === "mouse" && ((event) => this.panWith(event)));
  }
}
