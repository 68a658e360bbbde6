import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect, type FullTextQuery, Index, MatchQuery, Operator, PhraseQuery, type Table } from "@lancedb/lancedb";
import { Field, Int32, Schema, Utf8 } from "apache-arrow";
import { LENGTH_FILTER, type Row, type Search, searchAnswer, TOP } from "../data/workload.js";
import { ROOT } from "../support/paths.js";
import { INDEX, type Peer, type Session } from "./peer.js";

/** Each write makes a fragment, and LanceDB's docs advise few, large ones. */
const ROWS_PER_WRITE = 100_000;
const EVERY_MATCH = 100_000_000;
const FTS_OPTIONS = { withPosition: true, stem: false, removeStopWords: false };

function queryOf({ kind, text }: Search): FullTextQuery {
  if (kind === "phrase") return new PhraseQuery(text, "body");
  const operator = kind === "and" ? Operator.And : Operator.Or;
  return new MatchQuery(text, "body", { operator, fuzziness: kind === "fuzzy" ? 1 : 0 });
}

function sessionOn(table: Table): Session {
  const waiting: Row[] = [];
  const find = async (request: Search, columns: string[], limit: number): Promise<number> => {
    const query = table.query().fullTextSearch(queryOf(request));
    if (request.kind === "filtered") query.where(`length BETWEEN ${LENGTH_FILTER.gte} AND ${LENGTH_FILTER.lte}`);
    const found = await query
      .select([...columns, "_score"])
      .limit(limit)
      .toArrow();
    return found.numRows;
  };
  return {
    prepareBatch: (rows) => async () => {
      waiting.push(...rows);
      if (waiting.length >= ROWS_PER_WRITE) await table.add(waiting.splice(0));
    },
    async finish() {
      if (waiting.length > 0) await table.add(waiting.splice(0));
      for (const column of ["word", "body"]) await table.createIndex(column, { config: Index.fts(FTS_OPTIONS) });
      await table.createIndex("length", { config: Index.btree() });
    },
    async search(request) {
      const hits = await find(request, ["word", "body", "length"], TOP);
      // LanceDB gives no total. Fetching every match is only for checking its answers, and is never timed.
      return searchAnswer(hits, request.total ? await find(request, [], EVERY_MATCH) : null);
    },
  };
}

export const peer: Peer = {
  async start(folder) {
    const database = await connect(folder);
    const text = ["word", "body"].map((name) => new Field(name, new Utf8()));
    const schema = new Schema([...text, new Field("length", new Int32())]);
    return {
      version: JSON.parse(readFileSync(join(ROOT, "node_modules/@lancedb/lancedb/package.json"), "utf8")).version,
      dataDir: folder,
      create: async () => sessionOn(await database.createEmptyTable(INDEX, schema)),
      stop: async () => database.close(),
    };
  },
};
