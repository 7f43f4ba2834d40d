"""How people write the states: in full, and in the abbreviations that came before the postal ones."""

_NAMES = """
AL Alabama,Ala; AK Alaska; AZ Arizona,Ariz; AR Arkansas,Ark; CA California,Calif,Cal; CO Colorado,Colo;
CT Connecticut,Conn; DE Delaware,Del; DC District of Columbia; FL Florida,Fla; GA Georgia; HI Hawaii; ID Idaho;
IL Illinois,Ill; IN Indiana,Ind; IA Iowa; KS Kansas,Kan,Kans; KY Kentucky; LA Louisiana; ME Maine; MD Maryland;
MA Massachusetts,Mass; MI Michigan,Mich; MN Minnesota,Minn; MS Mississippi,Miss; MO Missouri; MT Montana,Mont;
NE Nebraska,Neb,Nebr; NV Nevada,Nev; NH New Hampshire; NJ New Jersey; NM New Mexico,N Mex; NY New York;
NC North Carolina,N Carolina; ND North Dakota,N Dakota,N Dak; OH Ohio; OK Oklahoma,Okla; OR Oregon,Ore,Oreg;
PA Pennsylvania,Penn,Penna; RI Rhode Island; SC South Carolina,S Carolina; SD South Dakota,S Dakota,S Dak;
TN Tennessee,Tenn; TX Texas,Tex; UT Utah; VT Vermont; VA Virginia; WA Washington,Wash; WV West Virginia,W Va;
WI Wisconsin,Wis,Wisc; WY Wyoming,Wyo; PR Puerto Rico; VI Virgin Islands,USVI; GU Guam; AS American Samoa;
MP Northern Mariana Islands; FM Micronesia; MH Marshall Islands; PW Palau
"""
STATE_NAMES = {entry.strip()[:2]: tuple(entry.strip()[3:].split(",")) for entry in _NAMES.split(";")}
