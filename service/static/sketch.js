// Drawing a number with a mouse, a pen or a finger.

import { $ } from "./dom.js";

const PAUSE = 450; // milliseconds without a new stroke before the drawing is read
const canvas = $("sketch");
const pen = canvas.getContext("2d");
let timer = null;

export function erase() {
  clearTimeout(timer);
  timer = null;
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#14213d", lineWidth: 10, lineCap: "round", lineJoin: "round" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
}

export function onSketch(drawn) {
  let last = null;

  function strokeTo(event) {
    const { left, top, width } = canvas.getBoundingClientRect();
    const point = [event.clientX - left, event.clientY - top].map((offset) => (offset * canvas.width) / width);
    pen.beginPath();
    pen.moveTo(...(last ?? [point[0] + 0.1, point[1]]));
    pen.lineTo(...point);
    pen.stroke();
    last = point;
  }

  canvas.onpointerdown = (event) => {
    clearTimeout(timer);
    canvas.setPointerCapture(event.pointerId);
    strokeTo(event);
  };
  canvas.onpointermove = (event) => last && strokeTo(event);
  canvas.onpointerup = canvas.onpointercancel = () => {
    last = null;
    const own = setTimeout(() => canvas.toBlob((blob) => own === timer && !canvas.hidden && drawn(blob)), PAUSE);
    timer = own;
  };
}
