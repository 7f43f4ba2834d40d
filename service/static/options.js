// A control for each of the API's options, built from its OpenAPI description, so that none can be missing.

import { call } from "./api.js";
import { checked, html, request } from "./dom.js";
import { FIELDS, LABELS } from "./words.js";

const CHOICES = {
  ...FIELDS,
  mdy: "Month, day, year",
  dmy: "Day, month, year",
  ymd: "Year, month, day",
  point: "Point: 1,207.50",
  comma: "Comma: 1.207,50",
};
const HINTS = { length: "4, or 3-7", pattern: "###-##-####", state: "NJ", region: "x,y,w,h" };
const TOTALS = {
  "last-column": "In the last column",
  "last-row": "In the last row",
  "last-column,last-row": "In both",
};

// Resolves to the server's /info, and its options by their names.
export async function serverOptions() {
  const spec = await (await checked(await request("openapi.json"))).json();
  const options = spec.paths["/read/table"].post.parameters.map(({ name, description, schema, "x-fields": fields }) => {
    const { type, enum: choices } = schema.anyOf[0];
    return [name, { name, description, type, choices, fields }];
  });
  return { options: Object.fromEntries(options), info: await (await call("info")).json() };
}

// `listed` are the values that a text may have, where the caller knows them.
export function controlFor({ name, description, type, choices }, listed = null) {
  const values = name === "totals" ? Object.keys(TOTALS) : (listed ?? choices);
  const label = LABELS[name] ?? name;
  if (type === "boolean")
    return html(
      "label",
      { class: "tick", title: description },
      html("input", { name, type: "checkbox", checked: "" }),
      label,
    );
  const choice = (value) => html("option", { value }, (choices && CHOICES[value]) || TOTALS[value] || value);
  const control = values
    ? html(
        "select",
        { name },
        html("option", { value: "" }, name === "field" ? "Automatic" : "—"),
        ...values.map(choice),
      )
    : html("input", {
        name,
        autocomplete: "off",
        placeholder: HINTS[name] ?? "",
        inputmode: type === "string" ? "text" : "decimal",
      });
  return html("label", { title: description }, label, control);
}

export const appliesTo = (option, field) => !field || !option.fields || option.fields.includes(field);

export function setAvailable(control, isAvailable) {
  control.disabled = control.closest("label").hidden = !isAvailable;
}
