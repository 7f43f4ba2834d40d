"""The systems of the five papers that zipscan grew from, a file a paper. Each has `reproduce(run) -> list[Figure]`."""

PAPERS = {
    "fontaine-shastri-1992": "fontaine_shastri_1992",
    "fontaine-shastri-1993": "fontaine_shastri_1993",
    "lecun-1989": "lecun_1989",
    "keeler-rumelhart-leow-1991": "keeler_rumelhart_leow_1991",
    "martin-pittman-1990": "martin_pittman_1990",
}
