"""Opening the database in today's format, and its transactions."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, Self

from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.store import failures, schema, side_files
from rcrisk_cli.store.failures import ReadOnlyError as ReadOnlyError
from rcrisk_cli.store.library import Database
from rcrisk_cli.store.places import sqlite_uri

Row = dict[str, Any]
_PAGE_ROWS = 5000


class Store:
    """One database file. It is created by the first write, and reads as empty until then."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db: Database | None = None
        self._writable = False
        self._read_only = False
        self._obstacle: str | None = None  # what blocks writes beside the file, and the fix
        self._stamp: tuple[int, ...] | None = None  # the file's state, if it is read with no lock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._db is not None:
            self._db.close()
        self._db = self._obstacle = self._stamp = None
        self._writable = self._read_only = False

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        with self._explaining():
            db = self._open()
            with self._unchanged_since(self._stamp):
                return list(db.query(sql, parameters)) if db else []

    def pages(self, sql: str, *parameters: Any) -> Iterator[Sequence[Sequence[Any]]]:
        """A large result, some rows at a time and column by column."""
        with self._explaining():
            if db := self._open():
                with self._unchanged_since(self._stamp):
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
                with _transaction(db, "DEFERRED" if self._read_only else "IMMEDIATE"):
                    yield db

    def reclaim_space(self) -> str | None:
        """Shrinks the file. If it cannot, which harms nothing, it returns a sentence on why."""
        try:
            db = self._open_to_write()
            db.vacuum()
            if not db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                return None
            why = "another program is using it"
        except (sqlite3.Error, OSError, RcriskError) as error:
            why = failures.why_not_shrunk(error)
        return f"{self.path} was not shrunk, because {why}; later work will reuse the free space."

    def _open(self) -> Database | None:
        if self._db and self._stamp and not self._db.conn.in_transaction and self._has_moved_on():
            self.close()
        if self._db is None and self.path.exists():
            try:
                self._db, version = self._connect_as_permitted()
                if version == 0:
                    self.close()
                elif version < len(schema.MIGRATIONS):
                    self._upgrade(self._db)
            except BaseException:
                self.close()
                raise
        return self._db

    def _connect_as_permitted(self) -> tuple[Database, int]:
        """If it may not write, it connects in a way that makes no file beside the database."""
        if os.access(self.path, os.W_OK):
            self._obstacle = side_files.clear_obstacles(self.path)
            if not self._obstacle:
                with failures.unless_refused():  # as it is in a read-only folder
                    return self._connect("mode=rw")
        self._read_only = True
        if side_files.has_indexed_log(self.path):
            with failures.unless_refused():
                return self._connect("mode=ro&readonly_shm=1")
        stamp = _stamp(self.path)
        if side_files.is_whole(self.path):
            self._stamp = stamp
            return self._connect("mode=ro&immutable=1")
        with (
            failures.copying(self.path),
            self._unchanged_since(stamp),
            tempfile.TemporaryDirectory() as folder,
        ):
            side_files.copy_with_log(self.path, Path(folder, "copy.db"))
            with closing(sqlite3.connect(Path(folder, "copy.db"))) as source:
                return self._private_copy(source), len(schema.MIGRATIONS)

    def _has_moved_on(self) -> bool:
        return self._stamp != _stamp(self.path) or not side_files.is_whole(self.path)

    @contextmanager
    def _unchanged_since(self, stamp: tuple[int, ...] | None) -> Iterator[None]:
        """What was read with no lock holds only if nobody wrote to the file meanwhile."""
        try:
            yield
        except GeneratorExit:
            stamp = None
            raise
        finally:
            if stamp and stamp != _stamp(self.path):
                raise RcriskError(
                    f"Another program changed {self.path} while it was being read."
                    " Run the same command again."
                )

    def _upgrade(self, db: Database) -> None:
        if not self._read_only:
            with failures.unless_refused():
                self._prepare_to_write(db)
                return
        with closing(db), failures.copying(self.path), self._unchanged_since(self._stamp):
            self._db, self._read_only, self._stamp = self._private_copy(db.conn), True, None

    def _private_copy(self, source: sqlite3.Connection) -> Database:
        """It has today's format and takes no writes, and stands in for a read-only file."""
        # SQLite keeps a database with no name in a temporary file, and deletes that itself.
        copy = Database(sqlite3.connect("", isolation_level=None), execute_plugins=False)
        try:
            source.backup(copy.conn)
            self._migrate(copy)
            copy.execute("PRAGMA query_only = ON")
        except BaseException:
            copy.close()
            raise
        return copy

    def _open_to_write(self) -> Database:
        db = self._open()
        if db is None:
            db = self._db = self._connect("mode=rwc")[0]
        if not (self._writable or self._read_only):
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
        address = sqlite_uri(self.path.absolute(), options)
        connection = sqlite3.connect(address, failures.BUSY_SECONDS, isolation_level=None, uri=True)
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
            raise failures.not_ours(self.path)
        if version > len(schema.MIGRATIONS):
            raise InputError(
                f"{self.path} was written by a newer rcrisk (format {version}; this one reads up to"
                f" {len(schema.MIGRATIONS)}). Upgrade rcrisk, or choose another file with --db."
            )
        return int(version)

    def _is_stub(self) -> bool:
        return 0 < self.path.stat().st_size < 512

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise failures.explain(error, self.path, self._obstacle) from error


def _stamp(path: Path) -> tuple[int, ...]:
    """It changes when the file is written, replaced or deleted."""
    try:
        state = path.stat()
    except OSError:
        return (0,)
    return state.st_ino, state.st_size, state.st_mtime_ns


def _use_log(db: Database) -> None:
    """Write-ahead logging lets readers work while a search writes, and survives a kill."""
    deadline = time.monotonic() + failures.BUSY_SECONDS
    while True:
        try:
            db.enable_wal()
            break
        except sqlite3.OperationalError as error:  # this switch does not wait by itself
            if (
                not failures.error_name(error).startswith("SQLITE_BUSY")
                or time.monotonic() > deadline
            ):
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
