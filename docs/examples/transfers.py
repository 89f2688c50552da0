"""Four threads move money between two accounts, with Python's sqlite3 (3.11 or later).

usage: python3 transfers.py PATH/TO/medley.so
"""

import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

WRITERS = 4
TRANSFERS = 500


def connect() -> sqlite3.Connection:
    db = sqlite3.connect(":memory:")
    db.enable_load_extension(True)
    db.load_extension(sys.argv[1])
    db.enable_load_extension(False)
    db.execute("SELECT medley_open('bank.medley')").fetchall()
    return db


def transfer(db: sqlite3.Connection, source: int, target: int, amount: int) -> None:
    # sqlite3 begins a transaction only before a write, which would leave the SELECT outside it.
    db.execute("BEGIN")
    for account, change in (source, -amount), (target, amount):
        [(balance,)] = db.execute("SELECT balance FROM account WHERE id = ?", (account,))
        db.execute("UPDATE account SET balance = ? WHERE id = ?", (balance + change, account))


def transfer_with_retries(db: sqlite3.Connection, source: int, target: int, amount: int) -> None:
    while True:
        try:
            with db:  # commits, or rolls back after an exception
                transfer(db, source, target, amount)
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY_SNAPSHOT:
                raise


def write() -> None:
    with closing(connect()) as db:
        for _ in range(TRANSFERS):
            transfer_with_retries(db, 1, 2, 1)


def main() -> None:
    total = WRITERS * TRANSFERS
    with closing(connect()) as db:
        db.execute("""CREATE VIRTUAL TABLE IF NOT EXISTS account USING medley(
                        id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0))""")
        with db:
            db.execute("REPLACE INTO account VALUES (1, ?), (2, 0)", (total,))
        with ThreadPoolExecutor(WRITERS) as pool:
            for writer in [pool.submit(write) for _ in range(WRITERS)]:
                writer.result()
        balances = [balance for (balance,) in db.execute("SELECT balance FROM account ORDER BY id")]
    print("balances:", *balances)
    if balances != [0, total]:
        sys.exit("a transfer was lost")


if __name__ == "__main__":
    main()
