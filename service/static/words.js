// The API's reasons, doubts and errors, in words that speak of the pages' own controls.

export const FIELDS = { zip: "US ZIP code", digits: "Any digits", number: "Number", amount: "Amount", date: "Date" };

export const LABELS = {
  field: "Field",
  length: "Length",
  dictionary: "List of codes",
  checksum: "Check digit",
  state: "State",
  min_confidence: "Threshold",
  region: "Region",
  page: "Page",
  verify: "Verify",
  order: "Date order",
  decimal: "Decimal mark",
  pattern: "Pattern",
  decimals: "Decimals",
  min: "Least",
  max: "Greatest",
  totals: "Totals",
};

// Each has its cause, and what someone who sent the picture can do about it.
const CAUSES = {
  no_digits: ["No digits were found.", "Drag a region around the number, or try a sharper picture."],
  wrong_length: ["It has the wrong number of digits for this field.", "Check Field and Length."],
  not_in_dictionary: ["It is not in the list of valid codes."],
  bad_checksum: ["Its check digit does not match."],
  bad_format: ["It is no valid date, amount or number, or it does not fit the pattern."],
  out_of_range: ["It is outside the range of the field."],
  not_aligned: ["The page was not recognised as this form."],
  missing_page: ["This copy of the form lacks the page that the field is on."],
  foreign: ["The address names another country."],
  sign: ["A sign or a suffix beside it changes what the number means."],
  century: ["Its year could be of either century.", "Set Least or Greatest."],
  pages: ["Its page may belong to another copy of the form."],
  text: ["Text is keyed by a person."],
  unclear_tick: ["It is unclear whether this is marked."],
  several_marks: ["More than one option is marked."],
  no_mark: ["No option is marked."],
  ditto: ["It may be a ditto mark, or the cell above it is in doubt."],
  unclear_digit: ["A digit is unclear.", "Compare the marked one with the picture."],
  unclear_mark: ["A point, a comma or a sign is unclear."],
  cut_off: ["A digit may be cut off by the edge.", "Give a picture or a region with more margin."],
  stray_ink: ["Some ink in or beside it is unexplained."],
  struck_out: ["It looks struck out."],
  letters: ["It may be letters, or part of a word."],
  turned: ["It may be upside down or sideways.", "Turn the picture the right way up."],
  rival: ["Another number on the page fits as well.", "Drag a region around the one you want."],
  sender: ["It stands where a sender's address does.", "If it is the one you want, drag a region around it."],
  out_of_place: ["It may not be the number wanted.", "If it is, drag a region around it."],
  town: ["The words beside it are not its town."],
  other_field: ["Some of its ink may be another field's."],
  wrapped: ["It goes on in a second line."],
  rule: ["A rule that it is part of does not hold, or leaves it in doubt."],
  column: ["It is unlike the rest of its column."],
  low_confidence: ["It is less sure than the threshold asks."],
};

// `asked` holds the options that it was read with.
function causeOf({ reason, doubts = [], text, town }, { field, state, dictionary } = {}) {
  const certain = ["foreign", "letters"].find((doubt) => doubts.includes(doubt));
  if (certain && (reason !== "low_confidence" || doubts[0] === certain)) return CAUSES[certain];
  if (town === "disagrees") return [`The town or state beside ${text.slice(0, 5)} is another one.`];
  if (field === "zip" && reason === "not_in_dictionary" && !dictionary)
    return [`${text} is not an active ${state ? `ZIP code of ${state.toUpperCase()}` : "US ZIP code"}.`];
  if (field === "zip" && reason === "wrong_length") {
    return [
      `A ZIP code has 5 or 9 digits, and this has ${text.length}.`,
      `For other numbers, set Field to “${FIELDS.digits}”.`,
    ];
  }
  const key = ["not_aligned", "missing_page"].includes(reason) ? reason : doubts.find((doubt) => doubt in CAUSES);
  return CAUSES[key ?? reason] ?? [];
}

export const cause = (reading, asked) => (reading.accepted ? "" : (causeOf(reading, asked)[0] ?? ""));

export const causeAndCure = (reading, asked) => (reading.accepted ? "" : causeOf(reading, asked).join(" "));

export function inPageWords({ code, message }) {
  if (code === "unauthorized") return "This server needs an API key. Try again to enter it.";
  if (code === "over_limit") return message.replace(/,? or raise max_\w+/, "");
  if (code !== "bad_option") return message;
  return message
    .replace(/field=(\w+)/g, (_, field) => `Field “${FIELDS[field]}”`)
    .replace(/\b(min_confidence|min|max)\b|^\w+\b|(?<=leave )\w+(?= out)/g, (name) => LABELS[name] ?? name)
    .replace(/ In a URL.*|; add one with --.*/, "");
}
