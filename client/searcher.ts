import type { MethodName, Result } from "../schemas/methods/index.js";
import type { AggregationResults, Aggregations } from "./aggregations.js";
import type { CallOptions } from "./calls.js";
import { type Query, q } from "./queries.js";
import type { Transport } from "./transport.js";
import type { Selectable } from "./types/documents.js";
import type { Facet, FacetCounts } from "./types/facets.js";
import type { Names, SchemaLiteral } from "./types/schema.js";
import type {
  AggregateRequest,
  AggregateResult,
  HitOf,
  PagesRequest,
  SearchRequest,
  SearchResult,
} from "./types/search.js";

export type WordField<S extends SchemaLiteral> = Names<S, "text" | "str", "indexed">;

/** The calls that work alike on one index and on several. Every hit also has the keys of `Extra`. */
export class Searcher<S extends SchemaLiteral, Extra = unknown> {
  readonly #transport: Transport;
  readonly #db: string | readonly string[];

  constructor(transport: Transport, db: string | readonly string[]) {
    this.#transport = transport;
    this.#db = db;
  }

  /** A string alone is searched as in a search box. */
  search<
    Selected extends Selectable<S> = never,
    Highlighted extends WordField<S> = never,
    const Aggs extends Aggregations<S> | undefined = undefined,
    Tracked extends boolean = true,
    const Facets extends readonly Facet<S>[] | undefined = undefined,
    Versioned extends boolean = false,
  >(
    request: string | SearchRequest<S, Selected, Highlighted, Aggs, Tracked, Facets, Versioned> = {},
    options?: CallOptions,
  ): Promise<
    NoInfer<
      SearchResult<
        HitOf<S, Selected, Highlighted, Versioned> & Extra,
        Aggs extends undefined ? undefined : AggregationResults<S, Aggs>,
        Tracked extends true ? number : null,
        FacetCounts<S, Facets>
      >
    >
  > {
    if (typeof request !== "string") return this.#call("search.query", request, options);
    // An option of the search, such as `limit`, would be ignored here without a word.
    const misplaced = Object.keys(options ?? {}).find((key) => key !== "timeout" && key !== "signal");
    if (misplaced === undefined) return this.#call("search.query", { query: q.searchBox(request) }, options);
    const form = `search({ query: q.searchBox(text), ${misplaced} })`;
    return Promise.reject(new TypeError(`${misplaced} belongs in a request: ${form}.`));
  }

  /** Yields every hit in the order of `sort`, a page at a time, by `search_after`. Later pages see later writes. */
  async *pages<
    Selected extends Selectable<S> = never,
    Highlighted extends WordField<S> = never,
    Versioned extends boolean = false,
  >(
    request: PagesRequest<S, Selected, Highlighted, Versioned>,
    options?: CallOptions,
  ): AsyncGenerator<NoInfer<HitOf<S, Selected, Highlighted, Versioned> & Extra>[], void, undefined> {
    type Page = { hits: (HitOf<S, Selected, Highlighted, Versioned> & Extra)[] };
    // Without a sort the hits have no sort values, and the first page would come for ever.
    if (!request.sort?.length) throw new TypeError('pages needs a sort, such as [{ field: "_score" }].');
    for (let { search_after } = request; ; ) {
      const params = { ...request, search_after, track_total_hits: false };
      const { hits } = await this.#call<Page>("search.query", params, options);
      if (hits.length === 0) return;
      search_after = hits.at(-1)?.sort;
      yield hits;
    }
  }

  async count(query?: Query<S>, options?: CallOptions): Promise<number> {
    return (await this.#call<Result<"search.count">>("search.count", { query }, options)).count;
  }

  aggregate<const Aggs extends Aggregations<S>>(
    request: AggregateRequest<S, Aggs>,
    options?: CallOptions,
  ): Promise<AggregateResult<S, Aggs>> {
    return this.#call("search.aggregate", request, options);
  }

  #call<Reply>(method: MethodName, params: object, options: CallOptions | undefined): Promise<Reply> {
    return this.#transport.send(method, { ...params, db: this.#db }, options);
  }
}

/** Several indexes that are searched as one. */
export type Indexes<S extends SchemaLiteral = SchemaLiteral> = Searcher<S, { db: string }>;
