"""From format 1 to format 2."""

import json
from collections.abc import Callable

from rcrisk_cli.store.library import Database


def _number_states(db: Database) -> None:
    """A format 1 level becomes the state whose number is its place among the study's levels."""
    for revision_id, settings in db.execute("SELECT id, settings FROM revisions").fetchall():
        for number, level in enumerate(json.loads(settings)["case"]["load_percent"]):
            db.execute(
                "INSERT INTO states SELECT revision_id, ?, load_percent, 1, point, summary"
                " FROM levels WHERE revision_id = ? AND load_percent = ?",
                [number, revision_id, level],
            )


_OF_STATE = "FOREIGN KEY (revision_id, state) REFERENCES states ON DELETE CASCADE"
_NUMBERED = "JOIN states USING (revision_id, load_percent)"
_IN_STATES = "revisions r JOIN states ON states.revision_id = r.id"

# Work belongs to a numbered operating state, where format 1 had a load level. A point's arrays may
# be only its changes from the study's network. Figures that format 1 lacked are NULL in the
# views until the study is next run.
STEPS: tuple[str | Callable[[Database], None], ...] = (
    *(
        f"DROP VIEW {view}"
        for view in ("operating_points", "risk", "malignancies", "sensitivities", "whatifs")
    ),
    *(
        f"ALTER TABLE {table} RENAME TO old_{table}"
        for table in ("estimates", "rankings", "changes")
    ),
    "ALTER TABLE revisions ADD COLUMN labels TEXT REFERENCES arrays",
    "ALTER TABLE revisions ADD COLUMN series TEXT REFERENCES arrays",
    "ALTER TABLE points ADD COLUMN n1_excess_mw REAL",
    """CREATE TABLE states (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        state INTEGER NOT NULL,
        load_percent REAL NOT NULL,
        weight REAL NOT NULL,
        point TEXT NOT NULL REFERENCES points,
        summary TEXT,
        PRIMARY KEY (revision_id, state)
    )""",
    _number_states,
    f"""CREATE TABLE claims (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        role TEXT NOT NULL,
        stage_id INTEGER NOT NULL REFERENCES stages,
        budget INTEGER NOT NULL,
        stopped_at INTEGER,
        PRIMARY KEY (revision_id, state, role),
        {_OF_STATE}
    )""",
    f"""INSERT INTO claims SELECT revision_id, state, role, stage_id, budget, stopped_at
        FROM uses {_NUMBERED}""",
    f"""CREATE TABLE estimates (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        alpha REAL NOT NULL,
        method TEXT NOT NULL,
        risk_kw REAL NOT NULL,
        low_kw REAL NOT NULL,
        high_kw REAL NOT NULL,
        simulations INTEGER NOT NULL,
        lead INTEGER NOT NULL,
        finished INTEGER,
        blackouts_per_year REAL,
        eens_mwh_per_year REAL,
        PRIMARY KEY (revision_id, state, alpha, method),
        {_OF_STATE}
    )""",
    f"""INSERT INTO estimates
        SELECT revision_id, state, alpha, method, risk_kw, low_kw, high_kw, simulations,
            row_number() OVER (
                PARTITION BY revision_id, state, alpha
                ORDER BY method != 'stratified',
                    (method = 'monte-carlo') != (summary LIKE '%"searched": false%')
            ) = 1,
            NULL, NULL, NULL
        FROM old_estimates {_NUMBERED} ORDER BY old_estimates.rowid""",
    f"""CREATE TABLE rankings (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        alpha REAL NOT NULL,
        component TEXT NOT NULL,
        from_bus INTEGER,
        to_bus INTEGER,
        probability REAL NOT NULL,
        sensitivity_kw REAL NOT NULL,
        share REAL NOT NULL,
        method TEXT NOT NULL,
        name TEXT,
        low_kw REAL,
        high_kw REAL,
        PRIMARY KEY (revision_id, state, alpha, component),
        {_OF_STATE}
    ) WITHOUT ROWID""",
    f"""INSERT INTO rankings
        SELECT revision_id, state, alpha, component, from_bus, to_bus, probability, sensitivity_kw,
            share, 'random-chemistry', NULL, NULL, NULL
        FROM old_rankings {_NUMBERED}""",
    f"""CREATE TABLE changes (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        change TEXT NOT NULL,
        alpha REAL NOT NULL,
        before_kw REAL NOT NULL,
        after_kw REAL NOT NULL,
        asked_at TEXT NOT NULL,
        method TEXT NOT NULL,
        low_kw REAL,
        high_kw REAL,
        PRIMARY KEY (revision_id, state, change, alpha),
        {_OF_STATE}
    )""",
    f"""INSERT INTO changes
        SELECT revision_id, state, change, alpha, before_kw, after_kw, asked_at,
            'random-chemistry', NULL, NULL
        FROM old_changes {_NUMBERED} ORDER BY old_changes.rowid""",
    f"""CREATE TABLE traits (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        npz BLOB NOT NULL,
        PRIMARY KEY (revision_id, state),
        {_OF_STATE}
    )""",
    f"""CREATE TABLE known_sets (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        outages TEXT NOT NULL,
        k INTEGER NOT NULL,
        load_lost_mw REAL NOT NULL,
        PRIMARY KEY (revision_id, state, outages),
        {_OF_STATE}
    ) WITHOUT ROWID""",
    f"""CREATE TABLE snapshot_risks (
        revision_id INTEGER NOT NULL,
        state INTEGER NOT NULL,
        snapshot TEXT NOT NULL,
        hours REAL NOT NULL,
        load_mw REAL,
        shed_mw REAL,
        risk_kw REAL,
        share REAL NOT NULL,
        PRIMARY KEY (revision_id, state, snapshot),
        {_OF_STATE}
    ) WITHOUT ROWID""",
    """CREATE TABLE trades (
        revision_id INTEGER NOT NULL REFERENCES revisions ON DELETE CASCADE,
        load_percent REAL NOT NULL,
        alpha REAL NOT NULL,
        extra_cost_percent REAL NOT NULL,
        variant TEXT NOT NULL,
        variant_revision INTEGER NOT NULL,
        snapshot TEXT,
        method TEXT NOT NULL,
        before_per_hour REAL NOT NULL,
        cost_per_hour REAL NOT NULL,
        before_kw REAL NOT NULL,
        risk_kw REAL NOT NULL,
        low_kw REAL NOT NULL,
        high_kw REAL NOT NULL,
        before_eens_mwh_per_year REAL,
        eens_mwh_per_year REAL,
        npz BLOB NOT NULL,
        PRIMARY KEY (revision_id, load_percent, alpha, extra_cost_percent)
    )""",
    """CREATE TABLE journals (
        stage_id INTEGER NOT NULL REFERENCES stages ON DELETE CASCADE,
        number INTEGER NOT NULL,
        answers BLOB NOT NULL
    )""",
    *(f"DROP TABLE {table}" for table in ("old_estimates", "old_rankings", "old_changes")),
    *(f"DROP TABLE {table}" for table in ("uses", "levels")),
    f"""CREATE VIEW operating_points AS
        SELECT name AS study, revision, load_percent, load_mw, shed_mw, cost_per_hour, failure,
            n1_excess_mw
        FROM {_IN_STATES} JOIN points p ON p.key = point""",
    f"""CREATE VIEW risk AS
        SELECT name AS study, revision, load_percent, alpha, method, risk_kw, low_kw, high_kw,
            simulations, lead, finished, blackouts_per_year, eens_mwh_per_year
        FROM {_IN_STATES} JOIN estimates USING (revision_id, state)""",
    f"""CREATE VIEW malignancies AS
        SELECT name AS study, revision, load_percent, finds.outages, k,
            max(load_lost_mw) AS load_lost_mw
        FROM {_IN_STATES} JOIN claims USING (revision_id, state) JOIN finds USING (stage_id)
        WHERE (role = 'chemistry' OR role LIKE 'order-%') AND effort <= budget
        GROUP BY r.id, state, finds.outages
        UNION ALL
        SELECT name, revision, load_percent, known_sets.outages, k, load_lost_mw
        FROM {_IN_STATES} JOIN known_sets USING (revision_id, state)""",
    f"""CREATE VIEW snapshots AS
        SELECT name AS study, revision, load_percent, snapshot, hours, load_mw, shed_mw, risk_kw,
            share
        FROM {_IN_STATES} JOIN snapshot_risks USING (revision_id, state)""",
    f"""CREATE VIEW sensitivities AS
        SELECT r.name AS study, revision, load_percent, alpha, component, from_bus, to_bus,
            probability, sensitivity_kw, share, method, rankings.name, low_kw, high_kw
        FROM {_IN_STATES} JOIN rankings USING (revision_id, state)""",
    f"""CREATE VIEW whatifs AS
        SELECT name AS study, revision, change, load_percent, alpha, before_kw, after_kw, asked_at,
            method, low_kw, high_kw
        FROM {_IN_STATES} JOIN changes USING (revision_id, state)""",
    """CREATE VIEW tradeoffs AS
        SELECT name AS study, revision, load_percent, alpha, extra_cost_percent, cost_per_hour,
            before_kw, risk_kw, low_kw, high_kw, method, variant, variant_revision, snapshot
        FROM revisions r JOIN trades ON revision_id = r.id""",
)
