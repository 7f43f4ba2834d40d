"""A row belongs to its image, and not to a name or a position."""

import os
import shutil
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random

import pytest
from batches import answer, batch, corrections, listed, read_rows
from writing import pages, png

from zipscan.batch.review.desk import Review
from zipscan.batch.sources import inputs
from zipscan.controller import ImageError, Limits, Query
from zipscan.evaluation.labelled import load_labelled

pytestmark = pytest.mark.usefixtures("here")
CODES = ["08540", "60637", "94305", "25025", "37425", "28461"]


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def first_picture(out):
    review = Review(Path(out))
    return review.picture(review.listing()[0]["id"]).grey


def exported(out):
    Review(Path(out)).export()
    labelled = Path(out).with_name("out-labelled")
    labels = (labelled / "labels.csv").read_text().split()[1:] and load_labelled(labelled, Query("digits"))
    return listed(Path(out).with_stem("out-corrected")), [example.text for example in labels]


@pytest.mark.parametrize("start_over", [True, False])
def test_an_answer_is_not_given_to_another_image_of_the_same_name(start_over):
    Path("scans/scan001.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    answer("out.csv", 0, "90210")
    if start_over:
        Path("out.csv").unlink()
    Path("scans/scan001.png").write_bytes(png("08540"))
    batch("scans", out="out.csv")
    Review(Path("out.csv"), say=(said := []).append)
    assert "not used: 1" in said[0]
    assert exported("out.csv") == ([("scans/scan001.png", "08540")], [])


def test_an_answer_follows_its_image_to_a_new_name_but_not_to_another_region():
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    answer("out.csv", 0, "90210")
    Path("scans/a.png").rename("scans/b.png")
    batch("scans", out="out.csv")
    assert exported("out.csv") == ([("scans/b.png", "90210")], ["90210"])
    Path("out.csv").unlink()
    batch("scans", out="out.csv", region="0,0,90,90")
    assert {correction for _, correction in corrections("out.csv")} == {None}


def test_review_neither_shows_nor_labels_an_image_that_has_changed():
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    answer("out.csv", 0, "90210")
    Path("scans/a.png").write_bytes(png("08540"))
    with pytest.raises(ImageError, match="has changed"):
        first_picture("out.csv")
    assert exported("out.csv") == ([("scans/a.png", "90210")], [])


def test_an_archive_zipped_again_with_one_more_in_front():
    images = {f"{name}.png": png(code) for name, code in zip("abc", CODES, strict=False)}
    for names in (["b.png", "c.png"], images):
        zipped("scans/all.zip", {name: images[name] for name in names})
        batch("scans", out="out.csv", said=(said := []))
    assert listed("out.csv") == [(f"scans/all.zip/{name}", code) for name, code in zip(images, CODES, strict=False)]
    assert said == []


@pytest.mark.parametrize("how", [shutil.move, shutil.copytree])
@pytest.mark.parametrize("from_inside", [True, False])
def test_the_job_s_folder_is_renamed_or_copied(here, how, from_inside):
    shutil.move("scans", "job/scans")
    Path("job/scans/a.png").write_bytes(png("08540"))
    zipped("job/scans/z.zip", {"b.png": png("60637")})
    for job in ("job", "other"):
        os.chdir(here / job if from_inside else here)
        top = "" if from_inside else f"{job}/"
        batch(f"{top}scans", out=f"{top}out.csv")
        assert listed(f"{top}out.csv") == [(f"{top}scans/a.png", "08540"), (f"{top}scans/z.zip/b.png", "60637")]
        if job == "job":
            how(here / "job", here / "other")


@pytest.mark.parametrize("out", ["out.csv", "out.xlsx"])
def test_a_changed_file_is_read_again_and_named_even_with_its_old_size_and_date(out, monkeypatch):
    monkeypatch.setattr(inputs, "SETTLED_SECONDS", -1)
    for code, says in (("08540", []), ("60637", ["changed since the last run, so read again: scans/a.png"])):
        Path("scans/a.png").write_bytes(png(code).ljust(9000, b"\0"))
        os.utime("scans/a.png", (1e9, 1e9))
        batch("scans", out=out, said=(said := []))
        assert (listed(out), said[:1]) == ([("scans/a.png", code)], says)


def test_a_file_that_was_taken_away_keeps_its_row_and_a_copy_gets_its_own():
    Path("scans/a.png").write_bytes(png("08540"))
    Path("scans/b.png").write_bytes(png("60637"))
    batch("scans", out="out.csv")
    Path("scans/a.png").unlink()
    shutil.copy("scans/b.png", "scans/c.png")
    batch("scans", out="out.csv", said=(said := []))
    assert listed("out.csv") == [("scans/a.png", "08540"), ("scans/b.png", "60637"), ("scans/c.png", "60637")]
    assert said == ["no longer there, and still listed: 1"]


def test_a_cut_off_archive_s_row_goes_when_the_archive_is_mended():
    zipped("whole.zip", {"a.png": png("08540")})
    Path("scans/z.zip").write_bytes(Path("whole.zip").read_bytes()[:500])
    assert batch("scans", out="out.csv") == {"failed": 1}
    shutil.copy("whole.zip", "scans/z.zip")
    assert batch("scans", out="out.csv") == {"accepted": 1}


def test_review_has_the_limits_that_the_batch_had(reader):
    Path("scans/a.png").write_bytes(png("00372").ljust(Limits.max_bytes + 1, b"\0"))
    batch("scans", out="out.csv", limits=Limits(max_bytes=2 * Limits.max_bytes))
    assert reader.read(first_picture("out.csv")).text == "00372"


@cache
def image_of(codes):
    return png(codes[0]) if len(codes) == 1 else pages("TIFF", *codes)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_happens_each_present_input_has_one_row_a_page_and_it_is_of_its_present_bytes(here, seed, monkeypatch):
    monkeypatch.setattr(inputs, "SETTLED_SECONDS", -1 if seed % 2 else 2)
    rng, out, job = Random(seed), ["out.csv", "out.xlsx", "out.jsonl"][seed % 3], here / "job"
    files, members = {}, {}
    shutil.move("scans", job / "scans")

    def content():
        return tuple(rng.choices(CODES, k=rng.choice([1, 1, 1, 2, 6])))

    for step in range(40):
        os.chdir(job)
        action = rng.choice(["write", "write", "move", "swap", "zip", "zip", "rename", "kill", "kill", "resume"])
        first, second = (f"scans/{name}" for name in rng.sample("abcdef", 2))
        if action == "write" or not files:
            files[first] = content()
            Path("new").write_bytes(image_of(files[first]))
            Path("new").replace(first)
        elif action == "move" and first in files:
            Path(first).replace(second)
            files[second] = files.pop(first)
        elif action == "swap" and {first, second} <= files.keys():
            for source, target in ((first, "between"), (second, first), ("between", second)):
                Path(source).replace(target)
            files[first], files[second] = files[second], files[first]
        elif action == "zip":
            names = rng.sample("uvwxy", rng.randint(1, 4))
            members = {name: members[name] if name in members and rng.random() < 0.7 else content() for name in names}
            zipped("scans/z.zip", {name: image_of(codes) for name, codes in members.items()})
        elif action == "rename":
            job = job.rename(here / f"job-{step}")
        elif action == "kill":
            with suppress(KeyboardInterrupt):
                batch("scans", out=out, killed_after=rng.randrange(4))
        if action == "resume" or step == 39:
            os.chdir(job)
            batch("scans", out=out)
            present = files | {f"scans/z.zip/{name}": codes for name, codes in members.items()}
            expected = [(name, page, code) for name, codes in present.items() for page, code in enumerate(codes, 1)]
            rows = [(row.file, row.page, row.text) for row in read_rows(Path(out)) if row.file in present]
            assert sorted(rows) == sorted(expected)
