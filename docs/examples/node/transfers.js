// Four worker threads move money between two accounts, with better-sqlite3.
//
// usage: npm ci && node transfers.js PATH/TO/medley.so
import { once } from 'node:events';
import { Worker, isMainThread, workerData } from 'node:worker_threads';
import Database from 'better-sqlite3';

const WRITERS = 4;
const TRANSFERS = 500;

function connect(extension) {
  const db = new Database(':memory:');
  db.loadExtension(extension);
  db.prepare('SELECT medley_open(?)').get('bank.medley');
  return db;
}

// Like db.transaction(body), but runs it again after a conflict.
function retrying(db, body) {
  const transaction = db.transaction(body);
  return (...parameters) => {
    for (;;) {
      try {
        return transaction(...parameters);
      } catch (error) {
        if (error.code !== 'SQLITE_BUSY_SNAPSHOT') throw error;
      }
    }
  };
}

function write(extension) {
  const db = connect(extension);
  const balance = db.prepare('SELECT balance FROM account WHERE id = ?').pluck();
  const setBalance = db.prepare('UPDATE account SET balance = ? WHERE id = ?');
  const transfer = retrying(db, (source, target, amount) => {
    setBalance.run(balance.get(source) - amount, source);
    setBalance.run(balance.get(target) + amount, target);
  });
  for (let i = 0; i < TRANSFERS; i++) transfer(1, 2, 1);
  db.close();
}

async function main(extension) {
  const total = WRITERS * TRANSFERS;
  const db = connect(extension);
  db.exec(`CREATE VIRTUAL TABLE IF NOT EXISTS account USING medley(
             id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0))`);
  db.prepare('REPLACE INTO account VALUES (1, ?), (2, 0)').run(total);
  const startWriter = () => new Worker(new URL(import.meta.url), { workerData: extension });
  await Promise.all(Array.from({ length: WRITERS }, () => once(startWriter(), 'exit')));
  const balances = db.prepare('SELECT balance FROM account ORDER BY id').pluck().all();
  db.close();
  console.log(`balances: ${balances.join(' ')}`);
  if (balances[0] !== 0 || balances[1] !== total) throw new Error('a transfer was lost');
}

if (isMainThread) await main(process.argv[2]);
else write(workerData);
