// A form as the editor holds it, to and from its TOML file; and the draft that outlasts a reload.
// A box is { region, name, options }, and one with no options is a place to ignore.

const NUMBERS = ["decimals", "min_confidence"];
const quoted = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");
const list = (items) => `[${items.join(", ")}]`;

export const fieldsOf = (form) => form.boxes.filter((box) => box.options);

// Returns a name for each sample that is safe in a folder, and unlike the others.
export const sampleNames = (form) =>
  form.samples.map((file, i) => `${i ? `${i + 1}-` : ""}${file.name.replace(/[\\/:*?"<>|]|^\./g, "_")}`);

export function tomlOf(form) {
  const names = sampleNames(form).map(quoted);
  const ignored = form.boxes.filter((box) => !box.options).map((box) => list(box.region));
  const rules = form.rules.split("\n").filter((rule) => rule.trim());
  const entry = ([key, value]) => {
    if (NUMBERS.includes(key) && Number.isFinite(Number(value))) return `${key} = ${Number(value)}`;
    return `${key} = ${typeof value === "boolean" ? value : quoted(String(value))}`;
  };
  const lines = [
    `image = ${names.length > 1 ? list(names) : names[0]}`,
    ...(form.page ? [`page = ${form.page}`] : []),
    ...(ignored.length ? [`ignore = ${list(ignored)}`] : []),
    ...(rules.length ? [`rules = ${list(rules.map((rule) => quoted(rule.trim())))}`] : []),
    ...fieldsOf(form).flatMap(({ name, region, options }) => [
      "",
      `[fields.${/^[\w-]+$/.test(name.trim()) ? name.trim() : quoted(name.trim())}]`,
      `region = ${list(region)}`,
      ...Object.entries(options).map(entry),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

// `table` is the TOML file as the server parsed it.
export function formOf(table) {
  const regionOf = (region) =>
    String(region ?? "0,0,100,40")
      .split(",")
      .map(Number);
  const fields = Object.entries(table.fields).map(([name, { region, ...options }]) => ({
    name,
    region: regionOf(region),
    options,
  }));
  const ignored = (table.ignore ?? []).map((region) => ({ region: regionOf(region) }));
  return { boxes: [...fields, ...ignored], rules: table.rules.join("\n"), page: table.page ?? null };
}

export function problemOf(form) {
  const names = fieldsOf(form).map((box) => box.name.trim());
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (names.includes("")) return "Every field needs a name.";
  return repeated ? `Two fields are named “${repeated}”.` : "";
}

// Keeps a draft in the browser, or with none fetches it. Where the browser keeps nothing, the editor works without.
export function draft(form) {
  return new Promise((resolve) => {
    const opening = indexedDB.open("zipscan");
    opening.onupgradeneeded = () => opening.result.createObjectStore("drafts");
    opening.onerror = () => resolve(null);
    opening.onsuccess = () => {
      const store = opening.result.transaction("drafts", "readwrite").objectStore("drafts");
      const asking = form ? store.put(form, "form") : store.get("form");
      asking.onsuccess = asking.onerror = () => resolve(asking.result);
      opening.result.close();
    };
  }).catch(() => null);
}
