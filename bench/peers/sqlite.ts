import { join } from "node:path";
import { LENGTH_FILTER, type Search, searchAnswer, TOP } from "../data/workload.js";
import { installPackage, requireInstalled } from "../support/install.js";
import type { Peer, Session } from "./peer.js";

interface Statement {
  run(...values: unknown[]): { lastInsertRowid: number };
  all(...values: unknown[]): unknown[];
  get(...values: unknown[]): unknown;
  pluck(): Statement;
}

interface Database {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}

// An external-content table keeps the text once, and lets a filter read `length` without the text.
const SETUP = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA cache_size = -64000;
  PRAGMA mmap_size = 2000000000;
  CREATE TABLE entries (id INTEGER PRIMARY KEY, length INTEGER, word TEXT, body TEXT);
  CREATE VIRTUAL TABLE words USING fts5 (word, body, content = entries, content_rowid = id);`;

function expressionOf({ kind, text }: Search): string {
  if (kind === "phrase") return `body : "${text}"`;
  if (kind === "prefix") return `body : "${text}" *`;
  const words = text.split(" ").map((word) => `"${word}"`);
  return `body : (${words.join(kind === "and" ? " AND " : " OR ")})`;
}

function sessionOn(database: Database): Session {
  database.exec(SETUP);
  const store = database.prepare("INSERT INTO entries (length, word, body) VALUES (?, ?, ?)");
  const index = database.prepare("INSERT INTO words (rowid, word, body) VALUES (?, ?, ?)");
  const statementsOver = (matches: string): Record<"ranked" | "unranked" | "count", Statement> => {
    const top = (order: string): Statement =>
      database.prepare(
        `SELECT entries.* FROM (SELECT words.rowid AS id ${matches} ${order} LIMIT ${TOP}) JOIN entries USING (id)`,
      );
    const count = database.prepare(`SELECT count(*) ${matches}`).pluck();
    return { ranked: top("ORDER BY bm25(words)"), unranked: top(""), count };
  };
  const plain = statementsOver("FROM words WHERE words MATCH ?");
  const filtered = statementsOver(`
    FROM words CROSS JOIN entries ON entries.id = words.rowid
    WHERE words MATCH ? AND length BETWEEN ${LENGTH_FILTER.gte} AND ${LENGTH_FILTER.lte}`);
  return {
    prepareBatch: (rows) => async () => {
      database.exec("BEGIN");
      for (const { length, word, body } of rows) index.run(store.run(length, word, body).lastInsertRowid, word, body);
      database.exec("COMMIT");
    },
    async finish() {
      database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    },
    async search(request) {
      const { ranked, unranked, count } = request.kind === "filtered" ? filtered : plain;
      const expression = expressionOf(request);
      // The other engines do not rank a prefix's matches either.
      const hits = (request.kind === "prefix" ? unranked : ranked).all(expression);
      return searchAnswer(hits.length, request.total ? Number(count.get(expression)) : null);
    },
  };
}

export const peer: Peer = {
  install: () => installPackage("better-sqlite3", "12"),
  async start(folder) {
    const Sqlite: new (path: string) => Database = requireInstalled("better-sqlite3");
    const database = new Sqlite(join(folder, "index.db"));
    return {
      version: String(database.prepare("SELECT sqlite_version()").pluck().get()),
      dataDir: folder,
      create: async () => sessionOn(database),
      stop: async () => database.close(),
    };
  },
};
