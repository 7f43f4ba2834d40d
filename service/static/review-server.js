// What the review desk asks of its server. The last few pictures are kept.

import { checked, request } from "./dom.js";

const KEPT = 8;
const pictures = new Map();

export const get = async (route) => checked(await request(route));

export async function post(route, body) {
  const headers = { "Content-Type": "application/json" };
  const keepalive = body.move === "leave";
  return (
    await checked(await request(route, { method: "POST", headers, body: JSON.stringify(body), keepalive }))
  ).json();
}

export function pictureOf(cell, isWhole) {
  const route = `cells/${cell.id}/image?whole=${isWhole}`;
  const load = async () => {
    const response = await get(route);
    const image = Object.assign(new Image(), { src: URL.createObjectURL(await response.blob()) });
    await image.decode();
    return {
      url: image.src,
      size: [image.naturalWidth, image.naturalHeight],
      marks: JSON.parse(response.headers.get("X-Marks")),
    };
  };
  const picture = pictures.get(route) ?? load();
  pictures.delete(route);
  pictures.set(route, picture);
  picture.catch(() => pictures.delete(route));
  for (const [old, loading] of [...pictures].slice(0, -KEPT)) {
    pictures.delete(old);
    loading.then(
      ({ url }) => URL.revokeObjectURL(url),
      () => {},
    );
  }
  return picture;
}
