// The changes that can be made to a form's boxes. Each returns the parts of the form that are new.

import { boxesOf, fieldsOf } from "./form-file.js";
import { captionOf, freeName, renamed } from "./form-names.js";

const FIRST_FIELD = { field: "digits", tick: "tick", choice: "choice", column: "number" };

// Returns the box that a tool makes of a region. With the tool "option" it joins the choice that `picked` is of.
export function newBox(form, region, tool, picked, captions) {
  const { page } = form;
  if (tool === "ignore") return { region, page };
  const taken = fieldsOf(form).map((box) => box.name);
  if (tool === "option" && picked?.group) {
    const options = boxesOf(form, picked).map((box) => box.choice);
    return { ...picked, region, choice: freeName(captionOf(region, captions, true), "option", options) };
  }
  const kind = tool === "option" ? "choice" : tool;
  const own = captionOf(region, captions, ["tick", "choice"].includes(kind));
  const box = { region, page, options: { field: FIRST_FIELD[kind] }, isColumn: kind === "column" };
  if (kind !== "choice") return { ...box, name: freeName(own, kind, taken) };
  const question = captionOf(
    region,
    captions.filter(([text]) => text !== own),
    false,
  );
  const [name, choice] = [freeName(question, "choice", taken), freeName(own, "option", [])];
  return { ...box, name, choice, group: `${name} ${Date.now()}` };
}

// A name and options belong to the whole field, and the rest to the one box.
export function withBox(form, box, { name, options, ...own }) {
  const shared = { ...(name === undefined ? {} : { name }), ...(options && { options }) };
  const others = fieldsOf(form)
    .filter((each) => !boxesOf(form, box).includes(each))
    .map((each) => each.name.trim());
  let { rules } = form;
  if (name !== undefined) {
    // While a name is typed it may be empty, or another field's. The rules keep the last that was neither.
    const before = box.inRules ?? box.name.trim();
    shared.inRules = name.trim() && !others.includes(name.trim()) ? name.trim() : before;
    rules = renamed(rules, before, shared.inRules, others);
  }
  const changed = (each) => ({ ...each, ...shared, ...(each === box && own) });
  return { rules, boxes: form.boxes.map((each) => (boxesOf(form, box).includes(each) ? changed(each) : each)) };
}
