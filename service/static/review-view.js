// Draws the review desk from its state.

import { $, button, html, show } from "./dom.js";
import { auditOf, clerks, placeOf, queue, together } from "./review-parts.js";
import { polygon, Viewer } from "./viewer.js";
import { cause } from "./words.js";

export const viewer = new Viewer($("viewer"), { turns: true });
viewer.panWithTheMouse();

// A list is drawn again only when it has changed, so that a click on it is never lost.
function fill(id, facts, build) {
  const signature = JSON.stringify(facts);
  if ($(id).signature === signature) return false;
  Object.assign($(id), { signature }).replaceChildren(...build());
  return true;
}

export function render(state, actions) {
  show("trouble", state.trouble);
  show("exported", state.exported);
  if (!state.desk) return;
  const { cell, progress, failed, free } = state.desk;
  const open = progress.total - progress.done;
  $("results").textContent = state.desk.results;
  $("count").textContent = `${progress.done} of ${progress.total} reviewed`;
  Object.assign($("progress"), { max: progress.total || 1, value: progress.done });
  $("undo").disabled = !state.desk.can_undo;
  show("saved", state.saved);
  fill("clerks", progress.clerks, () => (progress.clerks.length > 1 ? clerks(progress) : []));
  if (fill("queue", [state.desk.queue, cell?.id], () => queue(state.desk.queue, cell, actions.open))) {
    const top = $("queue").querySelector('[aria-current="true"]')?.offsetTop ?? 1e6;
    $("queue").scrollTop = top - $("queue").clientHeight / 2;
  }
  $("failures").hidden = !failed.length;
  $("failed").textContent = `Files that could not be read: ${failed.length}`;
  fill("files", failed, () => failed.map((each) => html("li", {}, `${placeOf(each)}: ${each.error}`)));
  $("desk").hidden = !cell;
  $("finished").hidden = Boolean(cell);
  const left = free ? `${open} skipped, and still open` : `${open} still with other clerks`;
  $("summary").textContent = open ? left : progress.total ? "All reviewed" : "Nothing to review";
  $("again").textContent = free ? "Go to the first open one" : "Look for new rows";
  fill("audit", state.audit, () => (state.audit ? auditOf(state.audit) : []));
  if (cell) renderCell(state, actions);
}

function renderCell({ desk: { cell }, picture, missing, isWhole, check, question, error, drafts }, actions) {
  const [outline, digit] = (picture?.marks ?? []).map((corners) =>
    corners?.map(([x, y]) => [x * picture.size[0], y * picture.size[1]]),
  );
  viewer.show(picture, [outline && polygon(outline, "line"), digit && polygon(digit, "doubtful")].filter(Boolean));
  viewer.aimAt(outline);
  show("missing", missing || (!picture && "Loading the picture…"));
  $("whole").setAttribute("aria-pressed", isWhole);
  $("name").textContent = placeOf(cell);
  const answered = cell.review && `answered${cell.clerk ? ` by ${cell.clerk}` : ""}: ${cell.review}`;
  const prompt = [cell.name, cell.expected, answered, cell.held_by && `${cell.held_by} has this one too`];
  $("prompt").textContent = prompt.filter(Boolean).join(" · ");
  $("desk").classList.toggle("answered", Boolean(cell.review));
  $("text").inputMode = ["text", "tick", "choice"].includes(cell.kind) ? "text" : "decimal";
  $("why").textContent = cell.blind
    ? "A random check. Type what you see."
    : [cause(cell, { field: cell.kind }) || "It was accepted.", cell.mismatch, cell.bin && `Its bin is ${cell.bin}.`]
        .filter(Boolean)
        .join(" ");
  show("error", error || question);
  const exported = check?.value && [`Exported as ${check.value}`, check.place, check.bin && `bin ${check.bin}`];
  $("meaning").textContent = question || error ? "" : check?.problem || (exported || []).filter(Boolean).join(" · ");
  $("meaning").className = check?.problem ? "doubtful" : "";
  $("insist").hidden = !question;
  $("other").hidden = cell.form === null;
  $("foreign").hidden = cell.kind !== "zip";
  $("none").firstChild.textContent = cell.form === null ? "No number " : "Empty ";
  fill("alternatives", [cell.id, cell.alternatives], () => offers(cell, actions));
  fill("related", [cell.id, cell.together, [...drafts]], () => together(cell, drafts, actions.open));
}

function offers({ kind, choices, several, alternatives }, { answer, toggle }) {
  if (kind === "tick") return [button("Marked", () => answer("y")), button("Not marked", () => answer("n"))];
  if (kind === "choice") return choices.map((name) => button(name, () => (several ? toggle(name) : answer(name))));
  return alternatives.map((text, i) => button([text, " ", html("kbd", {}, `Alt+${"ABC"[i]}`)], () => answer(text)));
}
