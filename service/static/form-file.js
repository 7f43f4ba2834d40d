// A form as the editor holds it, to and from its TOML file; and the draft that outlasts a reload.
// A box is { region, page, name, options }, and one with no options is a place to ignore.
// A table's column also has `isColumn`. Each option of a choice is a box with a `choice`, and they share a `group`.

const NUMBERS = ["decimals", "min_confidence"];
const quoted = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");
const list = (items) => `[${items.join(", ")}]`;
const key = (name) => (/^[\w-]+$/.test(name.trim()) ? name.trim() : quoted(name.trim()));

// Returns the boxes of the field that this box belongs to.
export const boxesOf = (form, box) =>
  form.boxes.filter((each) => each === box || (box.group && each.group === box.group));

// Returns the first box of each field and column.
export const fieldsOf = (form) => form.boxes.filter((box) => box.options && boxesOf(form, box)[0] === box);

// Returns a name for each sample that is safe in a folder, and unlike the others.
export const sampleNames = (form) =>
  form.samples.map((file, i) => `${i ? `${i + 1}-` : ""}${file.name.replace(/[\\/:*?"<>|]|^\./g, "_")}`);

function entry([name, value]) {
  if (NUMBERS.includes(name) && Number.isFinite(Number(value))) return `${name} = ${Number(value)}`;
  return `${name} = ${typeof value === "boolean" ? value : quoted(String(value))}`;
}

export function tomlOf(form) {
  const names = sampleNames(form).map(quoted);
  const ignored = form.boxes.filter((box) => !box.options).map((box) => list(box.region));
  const rules = form.rules.split("\n").filter((rule) => rule.trim());
  const firstPage = Math.min(...fieldsOf(form).map((box) => box.page));
  const choices = (box) => boxesOf(form, box).map(({ choice, region }) => `${quoted(choice.trim())} = ${list(region)}`);
  const section = (box) => [
    "",
    `[${box.isColumn ? "table.columns" : "fields"}.${key(box.name)}]`,
    ...(box.page > firstPage ? [`page = ${box.page}`] : []),
    box.group ? `choices = { ${choices(box).join(", ")} }` : `region = ${list(box.region)}`,
    ...Object.entries(box.options).map(entry),
  ];
  const columns = fieldsOf(form).filter((box) => box.isColumn);
  const lines = [
    `image = ${names.length > 1 ? list(names) : names[0]}`,
    ...(firstPage > 1 ? [`page = ${firstPage}`] : []),
    ...(ignored.length ? [`ignore = ${list(ignored)}`] : []),
    ...(rules.length ? [`rules = ${list(rules.map((rule) => quoted(rule.trim())))}`] : []),
    ...fieldsOf(form).flatMap((box) => (box.isColumn ? [] : section(box))),
    ...(columns.length ? ["", "[table]", `rows = ${form.rows}`, ...columns.flatMap(section)] : []),
  ];
  return `${lines.join("\n")}\n`;
}

// `table` is the TOML file as the server parsed it. Named things come as lists of pairs, which keep their order.
export function formOf({ fields, table: grid, page: usual = 1, ignore = [], rules }) {
  const regionOf = (region) =>
    String(region ?? "0,0,100,40")
      .split(",")
      .map(Number);
  const boxes =
    (isColumn, ownPage) =>
    ([name, { region, choices, page = ownPage, ...options }]) =>
      choices
        ? choices.map(([choice, own]) => ({
            name,
            page,
            options,
            choice,
            group: `field ${name}`,
            region: regionOf(own),
          }))
        : [{ name, page, options, isColumn, region: regionOf(region) }];
  const named = [
    ...fields.flatMap(boxes(false, usual)),
    ...(grid?.columns ?? []).flatMap(boxes(true, grid?.page ?? usual)),
  ];
  const firstPage = Math.min(...named.map((box) => box.page));
  const ignored = ignore.map((region) => ({ region: regionOf(region), page: firstPage }));
  return { boxes: [...named, ...ignored], rules: rules.join("\n"), rows: grid?.rows ?? 10, page: firstPage };
}

export function problemOf(form) {
  const repeatedIn = (names) => names.find((name, i) => names.indexOf(name) !== i);
  const names = fieldsOf(form).map((box) => box.name.trim());
  if (names.includes("")) return "Every field needs a name.";
  if (repeatedIn(names)) return `Two fields are named “${repeatedIn(names)}”.`;
  for (const box of fieldsOf(form).filter(({ group }) => group)) {
    const options = boxesOf(form, box).map(({ choice }) => choice.trim());
    if (options.length < 2) return `“${box.name}” needs another option. Pick it, and drag a box around the next.`;
    if (options.includes("") || repeatedIn(options)) return `Each option of “${box.name}” needs a name of its own.`;
  }
  return "";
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
