"""The journal's tables."""

FORMAT_VERSION = 3
APPLICATION = 0x5A495053  # "ZIPS"
UNKNOWN_DIGEST = "unknown"  # of an input whose rows were made without a note of its bytes
TABLES = (
    "CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT)",
    """CREATE TABLE inputs (
        id INTEGER PRIMARY KEY, name TEXT, path BLOB, member TEXT, repeat INTEGER,
        beside BLOB,                -- the path from the journal's folder, which lasts when both are moved
        stamp TEXT, digest TEXT, pages INTEGER DEFAULT 0,
        wanted INTEGER DEFAULT 1,   -- this run has still to read some of it
        retired INTEGER DEFAULT 0,  -- in a watched folder, a later file has taken its name
        destination BLOB            -- where it is being moved to
    )""",
    "CREATE INDEX by_place ON inputs (path, member, repeat)",
    "CREATE INDEX by_destination ON inputs (destination) WHERE destination IS NOT NULL",
    """CREATE TABLE rows (
        id INTEGER PRIMARY KEY, input INTEGER, page INTEGER,
        accepted INTEGER, rejected INTEGER, failed INTEGER,
        edition TEXT,  -- of the program and the ZIP table that read it
        record TEXT    -- a PageRecord
    )""",
    "CREATE INDEX by_input ON rows (input)",
    "CREATE TABLE edits (input INTEGER, page INTEGER, changes TEXT, PRIMARY KEY (input, page))  -- page 0 is none",
)
INSERT_ROW = "INSERT INTO rows (input, page, accepted, rejected, failed, edition, record) VALUES (?, ?, ?, ?, ?, ?, ?)"
