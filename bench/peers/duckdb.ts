import { join } from "node:path";
import { PERCENTS } from "../data/aggregations.js";
import { type AggregationKind, type Dataset, type Row, TOP } from "../data/workload.js";
import { installPackage, requireInstalled } from "../support/install.js";
import { INDEX, type Peer, type Session } from "./peer.js";

interface Chunk {
  setColumns(columns: unknown[][]): void;
}

interface Statement {
  runAndReadAll(): Promise<{ getRowsJS(): unknown[][] }>;
}

interface Connection {
  run(sql: string): Promise<unknown>;
  prepare(sql: string): Promise<Statement>;
  createAppender(table: string): Promise<{
    columnType(position: number): unknown;
    appendDataChunk(chunk: Chunk): void;
    closeSync(): void;
  }>;
  closeSync(): void;
}

interface DuckDb {
  version(): string;
  timestampValue(microseconds: bigint): unknown;
  DuckDBDataChunk: { create(types: unknown[], rows: number): Chunk };
  DuckDBInstance: { create(path: string): Promise<{ connect(): Promise<Connection>; closeSync(): void }> };
}

const PACKAGE = "@duckdb/node-api";
const TYPES = { text: "VARCHAR", str: "VARCHAR", u64: "UBIGINT", f64: "DOUBLE", date: "TIMESTAMP" } as const;
const STATS = "count(latency_ms), min(latency_ms), max(latency_ms), avg(latency_ms), sum(latency_ms)";

/** Each gives its columns in the order of the expected answer. */
const SQL: Record<AggregationKind, string> = {
  stats: `SELECT ${STATS} FROM ${INDEX}`,
  extended_stats: `SELECT ${STATS}, var_pop(latency_ms) FROM ${INDEX}`,
  terms: `SELECT service, count(*), ${STATS} FROM ${INDEX} GROUP BY 1 ORDER BY 2 DESC LIMIT ${TOP}`,
  terms_by_sum: `SELECT "user", count(*), sum(latency_ms) FROM ${INDEX} GROUP BY 1 ORDER BY 3 DESC LIMIT ${TOP}`,
  date_histogram: `SELECT date_trunc('hour', "timestamp"), count(*) FROM ${INDEX} GROUP BY 1 ORDER BY 1`,
  daily_avg: `SELECT "timestamp"::DATE, count(*), avg(latency_ms) FROM ${INDEX} GROUP BY 1 ORDER BY 1`,
  percentiles: `SELECT quantile_cont(latency_ms, [${PERCENTS.map((percent) => percent / 100)}]) FROM ${INDEX}`,
  cardinality: `SELECT count(DISTINCT "user") FROM ${INDEX}`,
};

async function sessionOn(duckdb: DuckDb, connection: Connection, fields: Dataset["fields"]): Promise<Session> {
  const columns = Object.entries(fields);
  await connection.run(`CREATE TABLE ${INDEX} (${columns.map(([name, type]) => `"${name}" ${TYPES[type]}`)})`);
  const appender = await connection.createAppender(INDEX);
  const types = columns.map((_, position) => appender.columnType(position));
  const chunkOf = (rows: Row[]): Chunk => {
    const chunk = duckdb.DuckDBDataChunk.create(types, rows.length);
    const values = columns.map(([name, type]) =>
      rows.map(({ [name]: value = "" }) => {
        if (type === "date") return duckdb.timestampValue(BigInt(value) * 1000n);
        return type === "u64" ? BigInt(value) : value;
      }),
    );
    chunk.setColumns(values);
    return chunk;
  };
  const statements = new Map<AggregationKind, Statement>();
  return {
    prepareBatch(rows) {
      const chunk = chunkOf(rows);
      return async () => appender.appendDataChunk(chunk);
    },
    async finish() {
      appender.closeSync();
      await connection.run("CHECKPOINT");
    },
    async aggregate({ kind }) {
      const statement = statements.get(kind) ?? (await connection.prepare(SQL[kind]));
      statements.set(kind, statement);
      const cells = (await statement.runAndReadAll()).getRowsJS().flat(2);
      return cells.map((cell) => (typeof cell === "string" ? cell : Number(cell)));
    },
  };
}

export const peer: Peer = {
  // Every version of this package has a suffix, which a plain range would not match.
  install: () => installPackage(PACKAGE, "^2.0.0-r.1"),
  async start(folder) {
    const duckdb: DuckDb = requireInstalled(PACKAGE);
    const database = await duckdb.DuckDBInstance.create(join(folder, "logs.duckdb"));
    const connection = await database.connect();
    return {
      version: duckdb.version().replace(/^v/, ""),
      dataDir: folder,
      create: (fields) => sessionOn(duckdb, connection, fields),
      async stop() {
        connection.closeSync();
        database.closeSync();
      },
    };
  },
};
