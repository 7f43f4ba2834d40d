// The names of a form's fields: one suggested by a caption, and a new one carried into the rules.

const FURTHEST = 12; // caption heights between a box and its caption
const LONGEST = 4; // words of a suggested name

// Returns the words that caption a region, or "". A tick box or an option is captioned to its right, or inside.
export function captionOf([x, y, width, height], captions, isSmall) {
  const distance = ([left, top, wide, high]) => {
    const isLevel = top < y + height && top + high > y && top < y + 3 * high;
    const isOver = left < x + width && left + wide > x;
    if (isLevel && isOver) return isSmall ? 0 : Infinity;
    if (isLevel)
      return (left > x ? (left - x - width) * (isSmall ? 1 : 6) : (x - left - wide) * (isSmall ? 3 : 0.5)) / high;
    return isOver && top < y ? (isSmall ? 4 : 2) * (1 + Math.abs(y - top - high) / high) : Infinity;
  };
  const near = captions.filter(([text, box]) => /[\p{L}\d]/u.test(text) && distance(box) < FURTHEST);
  return near.sort((a, b) => distance(a[1]) - distance(b[1]))[0]?.[0] ?? "";
}

// Returns a name made of these words, or else of `usual` and a number, that is not taken.
export function freeName(words, usual, taken) {
  const own = (words.toLowerCase().match(/[\p{L}\d]+/gu) ?? []).slice(0, LONGEST).join("_");
  const numbered = Array.from({ length: taken.length + 1 }, (_, i) => `${own || usual}_${i + 1 + Boolean(own)}`);
  return [own, ...numbered].find((name) => name && !taken.includes(name));
}

// Returns the rules with one name in place of another. `names` are all that the rules may hold.
export function renamed(rules, before, after, names) {
  const escaped = (name) => name.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const bare = [before, ...names].filter((name) => name && !/^\d+$/.test(name)).sort((a, b) => b.length - a.length);
  const token = new RegExp(
    `(["'\`])(.+?)\\1|(?<![\\p{L}\\w])(?:${bare.map(escaped).join("|") || "(?!)"})(?![\\p{L}\\w])`,
    "gu",
  );
  const quote = [..."'\"`"].find((each) => !after.includes(each));
  const written = /^[\p{L}_][\p{L}\w]*$/u.test(after) ? after : `${quote}${after}${quote}`;
  return rules.replace(token, (found, _, inQuotes) => ((inQuotes ?? found) === before ? written : found));
}
