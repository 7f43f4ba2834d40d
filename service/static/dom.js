// Elements are built here, and text only ever goes in as text, so a file's name cannot become markup.

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Rounded down: 99.96% is not certainty.
export const percent = (share) => `${(Math.min(999, Math.floor(share * 1000 + 1e-6)) / 10).toFixed(1)}%`;

export const REASONS = {
  no_digits: "No digits were found.",
  low_confidence: "The confidence is below the threshold, so a person should look.",
  wrong_length: "It has the wrong number of digits for this field.",
  not_in_dictionary: "It is not in the list of valid codes.",
  bad_checksum: "Its check digit does not match.",
  bad_format: "It is no valid date or amount, or it does not fit the pattern.",
  not_aligned: "The page was not recognised as this form.",
};

export function showError(message) {
  $("error").textContent = message;
  $("error").hidden = !message;
}

export async function request(url, options) {
  try {
    return await fetch(url, options);
  } catch {
    throw new Error("The server cannot be reached. Is it still running?");
  }
}

export async function checked(response) {
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}.`);
}
