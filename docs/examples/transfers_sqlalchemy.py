"""Four threads move money between two accounts, with SQLAlchemy's ORM and a connection pool.

usage: python3 transfers_sqlalchemy.py PATH/TO/medley.so
"""

import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import CheckConstraint, Column, Integer, create_engine, event, func, select
from sqlalchemy.engine import Connection
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session, declarative_base
from sqlalchemy.pool import QueuePool
from sqlalchemy.schema import CreateIndex, CreateTable

WRITERS = 4
TRANSFERS = 500

Base = declarative_base()


class Account(Base):  # type: ignore[misc, valid-type]
    __tablename__ = "account"
    __table_args__ = {"implicit_returning": False}  # an assigned key cannot come from RETURNING
    id = Column(Integer, primary_key=True)
    balance = Column(Integer, CheckConstraint("balance >= 0"), nullable=False)


# Each pooled connection has a private in-memory database, and they all share the store.
engine = create_engine(
    "sqlite://", future=True, poolclass=QueuePool, connect_args={"check_same_thread": False}
)


@event.listens_for(engine, "connect")
def open_store(db: sqlite3.Connection, _record: object) -> None:
    db.isolation_level = None  # begin() below does it, and for reads too
    db.enable_load_extension(True)
    db.load_extension(sys.argv[1])
    db.enable_load_extension(False)
    db.execute("SELECT medley_open('bank.medley')").fetchall()


@event.listens_for(engine, "begin")
def begin(connection: Connection) -> None:
    connection.exec_driver_sql("BEGIN")


def create_tables() -> None:
    """Not metadata.create_all(), whose ordinary tables would die with their connection."""
    with engine.begin() as connection:
        for table in Base.metadata.sorted_tables:
            indexes = [CreateIndex(index, if_not_exists=True) for index in table.indexes]
            for ddl in CreateTable(table, if_not_exists=True), *indexes:
                connection.scalar(select(func.medley_ddl(str(ddl.compile(engine)))))
    engine.dispose()  # connections see the tables that were there when they opened the store


def transfer(source: int, target: int, amount: int) -> None:
    while True:
        try:
            with Session(engine) as session, session.begin():
                session.get(Account, source).balance -= amount
                session.get(Account, target).balance += amount
            return
        except OperationalError as error:
            if error.orig.sqlite_errorcode != sqlite3.SQLITE_BUSY_SNAPSHOT:
                raise


def main() -> None:
    total = WRITERS * TRANSFERS
    create_tables()
    with Session(engine) as session, session.begin():
        session.merge(Account(id=1, balance=total))
        session.merge(Account(id=2, balance=0))
    with ThreadPoolExecutor(WRITERS) as pool:
        for done in [pool.submit(transfer, 1, 2, 1) for _ in range(total)]:
            done.result()
    with Session(engine) as session:
        balances = session.scalars(select(Account.balance).order_by(Account.id)).all()
    engine.dispose()
    print("balances:", *balances)
    if balances != [0, total]:
        sys.exit("a transfer was lost")


if __name__ == "__main__":
    main()
