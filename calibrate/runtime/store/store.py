"""The run store: one SQLite file with a row for each run. docs/store-format.md gives the format."""

import json
import shutil
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.errors import AbmcalError, InputError
from .connection import side_files
from .damage import DamagedStore, checksum, is_damage, is_sound
from .journal import read_journal
from .lock import FolderLock
from .records import COLUMNS, Record, RunCounts

FILE_NAME = "runs.sqlite"
PENDING = "runs.pending"
FAILED = "(error IS NOT NULL OR unusable IS NOT NULL)"
END = 2**62
CHECKSUMS = "CREATE TABLE IF NOT EXISTS checksums (id INTEGER PRIMARY KEY, crc INTEGER NOT NULL)"

_SEAL = "INSERT OR REPLACE INTO checksums VALUES (?, ?)"
_PAGE = 256


class StoreError(AbmcalError):
    """The disk would not take the runs. Those stored so far are safe."""


class Store:
    """Made by `open_store` or `read_store`. Threads may share it."""

    def __init__(
        self, connection: sqlite3.Connection, folder: Path, lock: FolderLock | None = None
    ) -> None:
        self._db, self._lock, self._turn = connection, lock, threading.RLock()
        self.folder = folder
        self.pending = folder / PENDING

    def get(self, key: str, default: Any = None) -> Any:
        rows = self.query("SELECT value FROM meta WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default

    def set(self, **values: Any) -> None:
        """Write these entries, all or none."""
        rows = [(key, json.dumps(value)) for key, value in values.items()]
        self._write("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)

    def add(self, records: Iterable[Record]) -> None:
        """A run that is stored already stays as it is."""
        with self._transaction():
            for record in records:
                sql = "INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
                if self._db.execute(sql, record.row).rowcount:
                    self._db.execute(_SEAL, (record.number, checksum(record)))

    def mark(self, verdicts: Sequence[tuple[str | None, int]]) -> None:
        """Note why these runs' outputs are unusable, or with None that they no longer are."""
        if verdicts:
            self._write("UPDATE runs SET unusable = ? WHERE id = ?", verdicts)

    def delete(self, where: str = "1") -> None:
        self._write(f"DELETE FROM runs WHERE {where}", [()])

    def records(self, start: int = 0, stop: int = END, where: str = "1") -> Iterator[Record]:
        """In order and a page at a time, so that memory is bounded and no lock is held."""
        return (record for record, _ in self._checked(start, stop, where))

    def verify(self) -> None:
        """Read the whole file, and raise DamagedStore if any of it was cut or altered."""
        path = self.folder / FILE_NAME
        ((page_size,),) = self.query("PRAGMA page_size")
        if path.stat().st_size % page_size and not side_files(path):
            raise DamagedStore(path, "it was cut short")
        if self.query("PRAGMA quick_check(1)") != [("ok",)]:
            raise DamagedStore(path, "its pages do not fit together")
        for (key,) in self.query("SELECT key FROM meta"):
            try:
                self.get(key)
            except (ValueError, TypeError):
                raise DamagedStore(path, f"its entry {key!r} is unreadable") from None
        unsealed = [(run.number, checksum(run)) for run, sealed in self._checked() if not sealed]
        if self._lock:
            self.query(CHECKSUMS)
            self._write(_SEAL, unsealed)

    def next_index(self) -> int:
        return int(self.query("SELECT coalesce(max(id) + 1, 0) FROM runs")[0][0])

    def counts(self, stop: int = END) -> RunCounts:
        sql = f"SELECT stage, count(*), sum({FAILED}) FROM runs WHERE id < ? GROUP BY stage"
        rows = self.query(f"{sql} ORDER BY min(id)", stop)
        by_stage = {stage: count for stage, count, _ in rows}
        return RunCounts(sum(by_stage.values()), sum(row[2] for row in rows), by_stage)

    def copy_to(self, path: Path) -> None:
        with self._turn, explained(self.folder):
            self._db.execute("VACUUM INTO ?", (str(path),))

    def recover(self) -> None:
        """Take in the runs that finished but were not yet stored when the last pass ended."""
        for journal in sorted(self.pending.glob("*")):
            self.add(read_journal(journal))
        shutil.rmtree(self.pending, ignore_errors=True)

    def query(self, sql: str, *arguments: Any) -> list[Any]:
        with self._turn, explained(self.folder):
            return self._db.execute(sql, arguments).fetchall()

    def _checked(
        self, start: int = 0, stop: int = END, where: str = "1"
    ) -> Iterator[tuple[Record, bool]]:
        """Each sound run, and whether it has a checksum, as those of version 0.1 have not."""
        sealed = self.query("SELECT 1 FROM sqlite_master WHERE name = 'checksums'")
        crc = "(SELECT crc FROM checksums WHERE checksums.id = runs.id)" if sealed else "NULL"
        sql = f"SELECT {COLUMNS}, {crc} FROM runs WHERE id >= ? AND id < ? AND {where} ORDER BY id"
        while start < stop and (rows := self.query(f"{sql} LIMIT {_PAGE}", start, stop)):
            for *row, known in rows:
                if not is_sound(record := Record(*row), known):
                    raise DamagedStore(self.folder / FILE_NAME, f"run {row[0]} was altered")
                yield record, known is not None
            start = rows[-1][0] + 1

    def _write(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        with self._transaction():
            self._db.executemany(sql, rows)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        if self._lock:
            self._lock.confirm()
        with self._turn, explained(self.folder), self._db:
            yield


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot use the result folder {folder}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise DamagedStore(folder / FILE_NAME, "its text is unreadable") from error
    except (sqlite3.DatabaseError, OSError) as error:
        if isinstance(error, sqlite3.Error) and is_damage(error):
            raise DamagedStore(folder / FILE_NAME, ascii(str(error))[1:-1][:80]) from error
        raise StoreError(
            f"cannot use the run store in {folder}: {error}. If the disk is full, free some "
            "space; the stored runs are safe, and the same command resumes."
        ) from error
