"""The journal's tables."""

FORMAT_VERSION = 4
APPLICATION = 0x5A495053  # "ZIPS"
UNKNOWN_DIGEST = "unknown"  # of an input whose rows were made without a note of its bytes
CURRENT, RETIRED, DISCARDED = range(3)  # the status of an input
READ, FAILED, TRANSIENT = range(3)  # the status of a row
TABLES = (
    "CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT)",
    """CREATE TABLE inputs (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, path BLOB, member TEXT, repeat INTEGER,
        stamp TEXT, digest TEXT, pages INTEGER DEFAULT 0,
        relative_path BLOB,        -- from the journal's folder, which lasts when both are moved
        wanted INTEGER DEFAULT 1,  -- this run has still to read some of it
        status INTEGER DEFAULT 0,  -- retired: a later file has its name; discarded: its rows are about to go
        destination BLOB,          -- where it is being moved to
        sorted INTEGER DEFAULT 0   -- the batch has moved it out of its sources
    )""",
    "CREATE INDEX by_place ON inputs (path, member, repeat)",
    "CREATE INDEX by_want ON inputs (path, member, repeat) WHERE wanted",
    "CREATE INDEX by_destination ON inputs (destination) WHERE destination IS NOT NULL",
    """CREATE TABLE rows (
        id INTEGER PRIMARY KEY AUTOINCREMENT, input INTEGER, page INTEGER, status INTEGER,
        edition TEXT,  -- of the program and the ZIP table that read it
        record TEXT
    )""",
    "CREATE INDEX by_input ON rows (input)",
    """CREATE TABLE corrections (
        id INTEGER PRIMARY KEY,
        action INTEGER,  -- those that were made together are taken back together
        input INTEGER, digest TEXT, page INTEGER, clerk TEXT, made_at TEXT DEFAULT CURRENT_TIMESTAMP,
        undone INTEGER DEFAULT 0,
        correction TEXT
    )""",
    "CREATE INDEX corrections_by_input ON corrections (input)",
    "CREATE INDEX corrections_by_digest ON corrections (digest)",
    "CREATE INDEX corrections_by_action ON corrections (action)",
)
