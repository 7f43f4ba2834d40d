"""What a rule is worth on drawn forms: with right sums, with the writers' slips, and when the rule itself is false."""

from collections import defaultdict
from dataclasses import replace
from random import Random
from statistics import fmean

import cv2

from zipscan.controller import Form, Reader, Reading
from zipscan.imaging.preview import png_of
from zipscan.training.corpora.writers import Group
from zipscan.training.synthesis.stock import Stock
from zipscan.training.synthesis.stocking import load_stocks

from .common import arguments, processor, table
from .drawn_forms import blank, captured, design, filled

FIRST_SEED, DESIGNS, COPIES, SLIPS = 400, 20, 15, 5  # the slips are among a design's copies
RULES = {"no rule": "", "the rule": "count_0 + count_1 == count_2", "a false rule": "count_0 + 1 + count_1 == count_2"}
Outcome = tuple[Reading, bool]  # and whether it is right


def entries(rng: Random, is_slip: bool) -> list[str]:
    """A slip is a total that is off by one in one of its places, as after a forgotten carry."""
    first, second = rng.randint(10, 999), rng.randint(10, 999)
    slip = rng.choice([-10, -1, 10, 100]) if is_slip else 0
    return [str(first), str(second), str(first + second + slip)]


def outcomes(reader: Reader, stock: Stock, first: int, designs: int) -> dict[tuple[str, str], list[Outcome]]:
    found = defaultdict[tuple[str, str], list[Outcome]](list)
    for seed in range(first, first + designs):
        layout = design(rng := Random(seed))
        slots = [replace(slot, kind="count", style="box", is_declared=True) for slot in layout.slots[:3]]
        layout = replace(layout, slots=tuple(slots))
        forms = {
            name: Form.parse(f"rules = {[rule] if rule else []}\n{layout.toml()}".encode(), png_of(blank(layout)), name)
            for name, rule in RULES.items()
        }
        for number in range(COPIES):
            texts = entries(rng, is_slip := number < SLIPS)
            image = captured(filled(layout, stock, rng, texts).image, rng, is_photo=bool(number % 2))[0]
            for name in [*forms][: 2 if is_slip else None]:
                readings = reader.read_form(image, forms[name]).fields.values()
                found["slips" if is_slip else "right sums", name] += [
                    (reading, reading.text == text) for reading, text in zip(readings, texts, strict=True)
                ]
    return dict(found)


def report(found: dict[tuple[str, str], list[Outcome]]) -> None:
    rows = []
    for (written, rule), fields in sorted(found.items()):
        pairs = zip(found[written, "no rule"], fields, strict=True)
        wrong = [(before, after) for (before, _), (after, is_right) in pairs if after.accepted and not is_right]
        right, accepted = sum(is_right for _, is_right in fields), sum(reading.accepted for reading, _ in fields)
        bent = sum(before.text != after.text for before, after in wrong)
        rows.append([written, rule, len(fields), right, accepted, len(wrong), bent])
    table(["written", "read with", "fields", "right", "accepted", "of those, wrong", "of those, changed by it"], rows)
    raised = [
        (before.confidence, after.confidence, is_right)
        for written in ("right sums", "slips")
        for (before, _), (after, is_right) in zip(found[written, "no rule"], found[written, "the rule"], strict=True)
        if after.accepted and not before.accepted
    ]
    before, after, share = map(fmean, zip(*raised, strict=True))
    print(f"\n{len(raised)} fields are accepted only with the rule, and {share:.1%} of them are right.")
    print(f"Their mean confidence is {after:.3f}, and {before:.3f} without it.")


def main() -> None:
    given = arguments(__doc__, ["corpora"]).parse_args()
    print(processor())
    cv2.setNumThreads(1)
    report(outcomes(Reader(given.models), load_stocks(given.corpora)[Group.REPORT], FIRST_SEED, DESIGNS))


if __name__ == "__main__":
    main()
