// The review's keys. None of those that save is a key that one types, so typing never saves.

import { $ } from "./dom.js";

const NAMED = { F2: "n", F4: "u", F8: "f", F9: "x", PageUp: "i", PageDown: "o" }; // each does what Alt and that letter do

// `actions` has a function for each of: a letter with Alt, an arrow with or without Alt, Tab, and Ctrl+Enter.
export function listenToKeys(actions) {
  document.onkeydown = (event) => {
    if (event.target === $("clerk") || event.isComposing) return;
    const isHeld = event.ctrlKey || event.metaKey;
    const letter = NAMED[event.key] ?? (event.altKey && !isHeld && event.code.match(/^Key(.)$/)?.[1].toLowerCase());
    const prefix = isHeld ? "Ctrl+" : event.altKey ? "Alt+" : "";
    const action = actions[letter || (event.key.length > 1 && prefix + event.key)];
    const isRepeated = event.repeat && (letter || event.key === "Enter");
    if (isRepeated || (action && action(event) !== false)) event.preventDefault();
    else if (event.key.length === 1 && event.key !== " " && !isHeld) $("text").focus({ preventScroll: true });
  };
}
