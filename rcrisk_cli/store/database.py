"""Opening the database, its transactions, and what to say when SQLite fails."""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, Self

from sqlite_utils import Database

from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.store import schema

Row = dict[str, Any]
_BUSY_SECONDS = 60
_PAGE_ROWS = 5000


class ReadOnlyError(RcriskError):
    """The database can be read but not written."""


class Store:
    """One database file. It is created by the first write, and reads as empty until then."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db: Database | None = None
        self._writable = False
        self._is_copy = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._db is not None:
            self._db.close()
        self._db, self._writable, self._is_copy = None, False, False

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        with self._explaining():
            db = self._open()
            return list(db.query(sql, parameters)) if db else []

    def pages(self, sql: str, *parameters: Any) -> Iterator[Sequence[Sequence[Any]]]:
        """A large result, some rows at a time and column by column."""
        with self._explaining():
            if db := self._open():
                cursor = db.execute(sql, parameters)
                while rows := cursor.fetchmany(_PAGE_ROWS):
                    yield list(zip(*rows, strict=True))

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """One transaction, which holds the write lock from its start. Inner ones join it."""
        with self._explaining():
            db = self._open_to_write()
            if db.conn.in_transaction:
                yield db
            else:
                with _transaction(db, "DEFERRED" if self._is_copy else "IMMEDIATE"):
                    yield db

    def reclaim_space(self) -> None:
        with self._explaining():
            db = self._open_to_write()
            db.vacuum()
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _open(self) -> Database | None:
        if self._db is None and self.path.exists():
            try:
                db, version = self._connect("mode=rw")
            except sqlite3.OperationalError as error:
                # A reader in a read-only folder cannot make the log's index. With no log, the
                # file alone is the whole database.
                if not _is_refusal(error) or Path(f"{self.path}-wal").exists():
                    raise
                db, version = self._connect("mode=ro&immutable=1")
            if version == 0:
                db.close()
                return None
            self._db = db
            if version < len(schema.MIGRATIONS):
                try:
                    self._upgrade(db)
                except BaseException:
                    self.close()
                    raise
        return self._db

    def _upgrade(self, db: Database) -> None:
        """A file that cannot be written is read through a migrated copy, which takes no writes."""
        try:
            self._prepare_to_write(db)
        except sqlite3.OperationalError as error:
            if not _is_refusal(error):
                raise
            # SQLite keeps a database with no name in a temporary file, and deletes that itself.
            copy = Database(sqlite3.connect("", isolation_level=None), execute_plugins=False)
            self._db, self._is_copy = copy, True
            with closing(db):
                db.conn.backup(copy.conn)
            self._migrate(copy)
            copy.execute("PRAGMA query_only = ON")

    def _open_to_write(self) -> Database:
        db = self._open()
        if db is None:
            db = self._db = self._connect("mode=rwc")[0]
        if not (self._writable or self._is_copy):
            self._prepare_to_write(db)
        return db

    def _prepare_to_write(self, db: Database) -> None:
        _use_log(db)
        self._migrate(db)
        self._writable = True

    def _migrate(self, db: Database) -> None:
        """Foreign keys are off meanwhile, so that rebuilding a table deletes nothing by cascade."""
        db.execute("PRAGMA foreign_keys = OFF")  # this has no effect inside a transaction
        try:
            with _transaction(db):
                pending = schema.MIGRATIONS[self._check_format(db) :]
                if not pending:
                    return
                for step in chain.from_iterable(pending):
                    if isinstance(step, str):
                        db.execute(step)
                    else:
                        step(db)
                if broken := db.execute("PRAGMA foreign_key_check").fetchall():
                    table, _, parent, _ = broken[0]
                    raise RcriskError(
                        f"Cannot bring {self.path} to format {len(schema.MIGRATIONS)}: rows of its"
                        f" table {table} would refer to missing rows of {parent}. It was left as it"
                        " is. Use the rcrisk that wrote it, or start anew with --db."
                    )
                db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
        finally:
            db.execute("PRAGMA foreign_keys = ON")

    def _connect(self, options: str) -> tuple[Database, int]:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"The database {self.path} is not a file. Give --db a file's name.")
        if not self.path.parent.is_dir():
            raise InputError(f"There is no folder {self.path.parent} for the database. Create it.")
        address = f"{self.path.absolute().as_uri()}?{options}"
        connection = sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)
        try:
            db = Database(connection, execute_plugins=False)
            version = self._check_format(db)
            db.execute("PRAGMA foreign_keys = ON")
        except BaseException:
            connection.close()
            raise
        return db, version

    def _check_format(self, db: Database) -> int:
        owner, version, tables = db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        # SQLite takes a file of one byte for an empty database.
        if owner != schema.APPLICATION_ID and (owner or version or tables or self._is_stub()):
            raise self._not_ours()
        if version > len(schema.MIGRATIONS):
            raise InputError(
                f"{self.path} was written by a newer rcrisk (format {version}; this one reads up to"
                f" {len(schema.MIGRATIONS)}). Upgrade rcrisk, or choose another file with --db."
            )
        return int(version)

    def _is_stub(self) -> bool:
        return 0 < self.path.stat().st_size < 512

    def _not_ours(self) -> InputError:
        return InputError(
            f"{self.path} is not an rcrisk database, and was left as it is."
            " Choose another file with --db."
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _explain(self, error: sqlite3.Error) -> RcriskError:
        name, kept = _name(error), "What was stored before is whole"
        if name == "SQLITE_NOTADB":
            return self._not_ours()
        if name.startswith("SQLITE_CORRUPT"):
            return RcriskError(
                f"{self.path} is damaged ({error}). Restore a copy, or start anew with --db."
            )
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            return RcriskError(
                f"Cannot write to {self.path}: the disk is full, or failing ({error}). {kept}:"
                " free some space, and run the same command again."
            )
        if name.startswith("SQLITE_CANTOPEN") and self.path.exists() and not self._readable():
            return RcriskError(f"Cannot read {self.path}: permission denied.")
        if _is_refusal(error):
            return ReadOnlyError(
                f"Cannot write to {self.path}: the file or its folder is read-only. {kept}."
                " Make it writable, or copy it and give --db the copy."
            )
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return RcriskError(
                f"Another program has kept {self.path} locked for {_BUSY_SECONDS} s. {kept}:"
                " close that program, and run the same command again."
            )
        if name == "SQLITE_CONSTRAINT_FOREIGNKEY":
            return RcriskError(
                f"The study was removed from {self.path} while it ran. Run it again."
            )
        return RcriskError(f"The database {self.path} failed: {error}.")

    def _readable(self) -> bool:
        return os.access(self.path, os.R_OK)


def _name(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "")


def _is_refusal(error: sqlite3.Error) -> bool:
    return _name(error).startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM"))


def _use_log(db: Database) -> None:
    """Write-ahead logging lets readers work while a search writes, and survives a kill."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            db.enable_wal()
            break
        except sqlite3.OperationalError as error:  # this switch does not wait by itself
            if not _name(error).startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
    db.execute("PRAGMA synchronous = NORMAL")


@contextmanager
def _transaction(db: Database, kind: str = "IMMEDIATE") -> Iterator[None]:
    try:
        db.conn.execute(f"BEGIN {kind}")
        yield
        db.conn.execute("COMMIT")
    finally:
        db.conn.rollback()
