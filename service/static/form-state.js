// What the form editor holds, and the two ways to change it.

import { draft } from "./form-file.js";

export const BLANK = { title: "form", samples: [], page: 1, boxes: [], rules: "", rows: 10 };
export const NO_OFFERS = { boxes: [], captions: [] };
const changes = new EventTarget();
export const onChange = (listener) => changes.addEventListener("change", listener);
// `form` is never changed in place, so that `earlier` can hold its past, and late replies can tell that it has moved on.
export const state = {
  form: BLANK,
  picture: null,
  earlier: [],
  lastEdit: "",
  selected: null,
  hasHandles: false,
  offers: new Map(), // for each picture, the printed boxes and captions that the server found
  options: {},
  tried: [],
  error: "",
  problem: "",
  status: "",
  isSaved: false,
  loading: null,
};

export function change(facts) {
  Object.assign(state, facts);
  changes.dispatchEvent(new Event("change"));
}

// Edits of one `kind` in a row, such as the letters of a name, are undone together.
export function edit(parts, facts = {}, kind = "") {
  if (!kind || kind !== state.lastEdit)
    state.earlier.push({ form: state.form, picture: state.picture, selected: state.selected });
  change({
    form: { ...state.form, ...parts },
    lastEdit: kind,
    tried: [],
    problem: "",
    status: "",
    isSaved: false,
    ...facts,
  });
  draft(state.form);
}
