// What a search's `query`, `knn`, `retriever` and `rank` together match, as one query.

import type { Json } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { unsupported, validationError } from "../errors.js";
import { Options, readOptions } from "../options.js";
import { anyOfQueries } from "../queries/context.js";
import { aliasFilterOf, type QueryTranslator } from "../queries/translator.js";
import { dbsOf, searchCore, targetOfHit } from "./core.js";

const DEFAULT_RANK_CONSTANT = 60;

export class Retrievers {
  /** `window` is the end of the page, which is as far as a ranking is read unless the request says more. */
  constructor(
    private readonly translator: QueryTranslator,
    private readonly window: number,
  ) {}

  /** Neighbours join the query's matches, and their scores add to its own, unless `rank` fuses the rankings. */
  async read(search: Options): Promise<Query | undefined> {
    const own = search.take("query");
    const given = [...(own === undefined ? [] : [own]), ...search.list("knn").map((knn) => this.knnQuery(knn))];
    if (search.has("retriever")) {
      if (given.length > 0 || search.has("rank"))
        throw validationError("[retriever] takes no [query], [knn] or [rank]");
      return this.retriever(search.required("retriever"));
    }
    const queries: Query[] = [];
    for (const query of given) queries.push(await this.translator.translate(query));
    if (!search.has("rank")) return queries.length > 0 ? anyOfQueries(queries) : undefined;
    const rrf = readOptions(search.take("rank"), "rank", (rank) => rank.required("rrf"));
    return this.fuse(queries, new Options(rrf, "rrf"));
  }

  private knnQuery(given: Json | undefined): Json {
    return { knn: { k: this.window, ...new Options(given, "knn").given } };
  }

  private async retriever(given: Json, outerFilter: Json[] = []): Promise<Query> {
    const [kind, body] = new Options(given, "retriever").only("kind of retriever");
    const options = new Options(body, kind);
    const filter = [...outerFilter, ...options.list("filter")];
    if (kind === "knn") return this.translator.translate(this.knnQuery({ ...options.given, filter }));
    if (kind === "standard") {
      const must = options.take("query") ?? { match_all: {} };
      options.done();
      return this.translator.translate({ bool: { must, filter } });
    }
    if (kind !== "rrf") throw unsupported(`the retriever [${kind}]`);
    const queries: Query[] = [];
    for (const inner of options.list("retrievers")) queries.push(await this.retriever(inner, filter));
    return this.fuse(queries, options);
  }

  /** Each ranking is searched first. All their matches count, and the best of each get their fused scores. */
  private async fuse(queries: Query[], options: Options): Promise<Query> {
    const { call, targets, absentFields: absent_fields } = this.translator;
    const limit = options.count("rank_window_size") ?? options.count("window_size") ?? this.window;
    const constant = options.count("rank_constant") ?? DEFAULT_RANK_CONSTANT;
    options.done();
    if (queries.length < 2) throw validationError("[rrf] needs at least two rankings");
    if (limit < this.window) throw validationError(`[rank_window_size] must be at least from + size, [${this.window}]`);

    const request = {
      db: dbsOf(targets),
      filter: await aliasFilterOf(call, targets),
      absent_fields,
      limit,
      fields: [],
    };
    const shares = new Map(targets.map(({ db }): [string, Query[]] => [db, []]));
    for (const query of queries) {
      for (const [rank, { db, id }] of (await searchCore(call, { ...request, query })).hits.entries()) {
        shares.get(targetOfHit(targets, db).db)?.push({ type: "ids", values: [id], boost: 1 / (constant + rank + 1) });
      }
    }
    const cases = [...shares].map(([db, own]) => ({ dbs: [db], query: anyOfQueries(own) }));
    return { type: "boolean", filter: [anyOfQueries(queries)], should: [{ type: "by_db", cases }] };
  }
}
