"""The close look, which only model folders of format 3 have."""

from dataclasses import replace

import cv2
import numpy as np
from writing import write

from zipscan.controller import Reader
from zipscan.models import load_models
from zipscan.models.manifest import Fusion


def sure_of(digit, crops):
    return np.tile(np.where(np.arange(10) == digit, 12.0, -12.0), (len(crops), 1))


def with_a_close_look(quick_answer, shown):
    """Its close look answers 7 to all that it is shown. Only the RRD has a say, and there is no whole look."""

    def close(crops):
        shown.extend(crops)
        return sure_of(7, crops)

    models, fusion = load_models(), Fusion(coarse=0.01, refined=1.0, bias=0.0, refusal=1.0)
    manifest = replace(models.manifest, format_version=3, fusion=fusion, close_fusion=fusion, skip_whole_above=0.0)
    return Reader(replace(models, manifest=manifest, close=close, rrd=quick_answer))


def undecided(crops):
    return np.zeros((len(crops), 10))


def test_the_close_look_settles_what_the_quick_look_doubts():
    assert with_a_close_look(undecided, []).read(write("205"), length=3).text == "777"


def test_a_sure_digit_gets_no_close_look():
    assert with_a_close_look(lambda crops: sure_of(3, crops), []).read(write("205"), length=3).text == "333"


def test_the_close_look_sees_a_leaning_stroke_upright():
    page, shown = np.full((120, 120), 255, np.uint8), []
    cv2.line(page, (50, 88), (70, 32), 0, 5, cv2.LINE_AA)
    with_a_close_look(undecided, shown).read(page, length=1)
    top, bottom = (np.average(np.arange(40), weights=half.sum(axis=0)) for half in np.split(shown[0][0], 2))
    assert abs(top - bottom) < 2
