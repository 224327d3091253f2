"""Format 1, as released. It is never edited."""

STEPS = (
    """CREATE TABLE arrays (
        key TEXT PRIMARY KEY,
        npz BLOB NOT NULL
    )""",
    """CREATE TABLE revisions (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL,
        revision INTEGER NOT NULL,
        key TEXT NOT NULL,
        simulator TEXT NOT NULL,
        settings TEXT NOT NULL,
        inputs TEXT NOT NULL,
        versions TEXT NOT NULL,
        notes TEXT NOT NULL,
        rates_drawn INTEGER NOT NULL,
        network TEXT NOT NULL REFERENCES arrays,
        outages TEXT NOT NULL REFERENCES arrays,
        variant_of TEXT,
        created_at TEXT NOT NULL,
        recency INTEGER NOT NULL,
        UNIQUE (name, revision),
        UNIQUE (name, key, simulator)
    )""",
    """CREATE TABLE points (
        key TEXT PRIMARY KEY,
        load_mw REAL,
        shed_mw REAL,
        cost_per_hour REAL,
        notes TEXT NOT NULL,
        failure TEXT,
        arrays TEXT REFERENCES arrays
    )""",
    """CREATE TABLE levels (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        load_percent REAL NOT NULL,
        point TEXT NOT NULL REFERENCES points,
        search_alpha REAL,
        summary TEXT,
        PRIMARY KEY (revision_id, load_percent)
    )""",
    """CREATE TABLE stages (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        key TEXT NOT NULL,
        alpha REAL NOT NULL,
        plan TEXT NOT NULL,
        arrays TEXT REFERENCES arrays,
        UNIQUE (key, alpha)
    )""",
    """CREATE TABLE uses (
        revision_id INTEGER NOT NULL,
        load_percent REAL NOT NULL,
        role TEXT NOT NULL,
        stage_id INTEGER NOT NULL REFERENCES stages,
        budget INTEGER NOT NULL,
        stopped_at INTEGER,
        PRIMARY KEY (revision_id, load_percent, role),
        FOREIGN KEY (revision_id, load_percent) REFERENCES levels ON DELETE CASCADE
    )""",
    """CREATE TABLE blocks (
        stage_id INTEGER NOT NULL REFERENCES stages ON DELETE CASCADE,
        number INTEGER NOT NULL,
        effort INTEGER NOT NULL,
        numbers BLOB,
        PRIMARY KEY (stage_id, number)
    )""",
    """CREATE TABLE finds (
        stage_id INTEGER NOT NULL REFERENCES stages ON DELETE CASCADE,
        effort INTEGER NOT NULL,
        outages TEXT NOT NULL,
        k INTEGER NOT NULL,
        load_lost_mw REAL NOT NULL,
        PRIMARY KEY (stage_id, effort)
    ) WITHOUT ROWID""",
    """CREATE TABLE estimates (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        load_percent REAL NOT NULL,
        alpha REAL NOT NULL,
        method TEXT NOT NULL,
        risk_kw REAL NOT NULL,
        low_kw REAL NOT NULL,
        high_kw REAL NOT NULL,
        simulations INTEGER NOT NULL,
        PRIMARY KEY (revision_id, load_percent, alpha, method)
    )""",
    """CREATE TABLE rankings (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        load_percent REAL NOT NULL,
        alpha REAL NOT NULL,
        component TEXT NOT NULL,
        from_bus INTEGER,
        to_bus INTEGER,
        probability REAL NOT NULL,
        sensitivity_kw REAL NOT NULL,
        share REAL NOT NULL,
        PRIMARY KEY (revision_id, load_percent, alpha, component)
    ) WITHOUT ROWID""",
    """CREATE TABLE changes (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        change TEXT NOT NULL,
        load_percent REAL NOT NULL,
        alpha REAL NOT NULL,
        before_kw REAL NOT NULL,
        after_kw REAL NOT NULL,
        asked_at TEXT NOT NULL,
        PRIMARY KEY (revision_id, change, load_percent, alpha)
    )""",
    """CREATE VIEW studies AS
        SELECT name AS study, revision, created_at, variant_of, simulator, rates_drawn, settings,
            recency = (SELECT max(recency) FROM revisions WHERE name = r.name) AS is_current
        FROM revisions r""",
    """CREATE VIEW operating_points AS
        SELECT name AS study, revision, load_percent, load_mw, shed_mw, cost_per_hour, failure
        FROM revisions r JOIN levels ON revision_id = r.id JOIN points p ON p.key = point""",
    """CREATE VIEW risk AS
        SELECT name AS study, revision, load_percent, alpha, method, risk_kw, low_kw, high_kw,
            simulations
        FROM revisions r JOIN estimates ON revision_id = r.id""",
    """CREATE VIEW malignancies AS
        SELECT name AS study, revision, load_percent, finds.outages, k,
            max(load_lost_mw) AS load_lost_mw
        FROM revisions r JOIN uses ON revision_id = r.id JOIN finds USING (stage_id)
        WHERE (role = 'chemistry' OR role LIKE 'order-%') AND effort <= budget
        GROUP BY r.id, load_percent, finds.outages""",
    """CREATE VIEW sensitivities AS
        SELECT name AS study, revision, load_percent, alpha, component, from_bus, to_bus,
            probability, sensitivity_kw, share
        FROM revisions r JOIN rankings ON revision_id = r.id""",
    """CREATE VIEW whatifs AS
        SELECT name AS study, revision, change, load_percent, alpha, before_kw, after_kw, asked_at
        FROM revisions r JOIN changes ON revision_id = r.id""",
)
