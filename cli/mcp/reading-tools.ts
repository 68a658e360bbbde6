import { z } from "zod";
import type { Client } from "../../client/index.js";
import { AGGREGATION_KINDS, type Aggregations } from "../../schemas/aggregations.js";
import { Name } from "../../schemas/common.js";
import { methods } from "../../schemas/methods/index.js";
import { Facet, Query, SortKey } from "../../schemas/queries.js";
import { knnFor } from "../by-meaning.js";
import { searchedSchema } from "../searched-schema.js";
import { describeIndex } from "./describe.js";
import { Id, type Tool, tool } from "./tool.js";

const MAX_HITS = 50;
const { fields, offset } = methods["search.query"].params;

/** Each type of query with its options, as "term(field, value)". The whole schema would cost thousands of tokens. */
function queryForms(): string {
  const { options } = Query as unknown as { options: z.ZodObject[] };
  const formOf = ({ shape: { type, boost, search_tokenizer, ...rest } }: z.ZodObject): string =>
    `${type.value}(${Object.keys(rest).join(", ")})`;
  return options.map(formOf).join("; ");
}

const db = Name.describe("The index, or an alias.");
const text = z
  .string()
  .optional()
  .describe("Words as a person would type them. Typos are forgiven, and hits need not have every word.");
const filter = z
  .string()
  .optional()
  .describe(
    'Exact conditions in Lucene\'s syntax, such as: genre:"Sea story" AND year:[1800 TO 1900] AND NOT title:whale',
  );
const query = z.looseObject({ type: z.string() }).optional();

interface Conditions {
  filter?: string;
  query?: { type: string };
}

/** The daemon checks `query`, and its errors say what would be right. */
function filterOf({ filter, query }: Conditions): Query {
  const typed: Query[] = filter?.trim() ? [{ type: "query_string", value: filter, default_operator: "and" }] : [];
  return { type: "boolean", filter: [...typed, ...(query ? [query as Query] : [])] };
}

const allWordsOf = (value: string): Query => ({ type: "match", value, operator: "and" });

async function listIndexes(client: Client): Promise<object> {
  const [all, aliases] = await Promise.all([client.listIndexes(), client.listAliases()]);
  const indexes = all.map(({ name, doc_count, state, error }) => ({
    db: name,
    documents: doc_count,
    ...(error && { state, error }),
  }));
  return { indexes, aliases: aliases.map(({ alias, dbs }) => ({ alias, dbs })) };
}

const search = tool({
  description:
    "Find documents, best first, with the exact number that match. Give text, a filter, both, or neither. " +
    "To count, add up or compare many documents, use aggregate.",
  effect: "reads",
  input: {
    db,
    text,
    filter,
    query: query.describe(`A further condition, as {"type": ..., ...options}: ${queryForms()}`),
    by: z
      .enum(["words", "meaning", "both"])
      .optional()
      .describe("How text is matched. Default words. The others need an index that is searchable_by_meaning."),
    sort: z
      .array(SortKey.pick({ field: true, order: true, from: true }))
      .optional()
      .describe("In the place of relevance. With a sort, hits have every word of text, as it is spelt."),
    limit: z.int().min(0).max(MAX_HITS).optional().describe("Default 10."),
    offset,
    fields,
    facets: z
      .array(Facet.pick({ field: true, size: true }))
      .optional()
      .describe("Also counts the matches by the commonest values of these fields."),
  },
  async run(client, { db, text = "", by = "words", sort, limit = 10, offset = 0, fields, facets, ...conditions }) {
    const knn =
      by === "words" ? undefined : knnFor(db, await searchedSchema(client, db), text, offset + limit, by === "both");
    // A sort would mix partial and misspelt matches in with the good ones.
    const typed: Query = sort ? allWordsOf(text) : { type: "search_box", value: text };
    const words = text.trim() && by !== "meaning" ? typed : undefined;
    const found = await client.call("search.query", {
      db,
      query: words,
      knn,
      filter: filterOf(conditions),
      sort,
      limit,
      offset,
      fields,
      facets,
    });
    const hits = found.hits.map(({ id, db: own, doc }) => ({ id, db: own, doc }));
    return { total_hits: found.total_hits, hits, facets: found.facets };
  },
});

const aggregate = tool({
  description:
    "Compute exact counts, statistics and groups over all the documents that match, on fields that are sortable.",
  effect: "reads",
  input: {
    db,
    aggs: z
      .record(z.string(), z.looseObject({}))
      .describe(
        'Elasticsearch\'s aggregations, by name, such as {"genres": {"terms": {"field": "genre"}, "aggs": {"pages": {"avg": {"field": "pages"}}}}}. ' +
          `A field needs no ".keyword". The kinds: ${AGGREGATION_KINDS.join(", ")}.`,
      ),
    text: z.string().optional().describe("Only the documents that have all of these words."),
    filter,
    query: query.describe("A further condition, as in search."),
  },
  async run(client, { db, aggs, text, ...conditions }) {
    const words = text?.trim() ? allWordsOf(text) : undefined;
    const request = { db, query: words, filter: filterOf(conditions), aggs: aggs as Aggregations, limit: 0 };
    const { total_hits, aggregations } = await client.call("search.query", request);
    return { total_hits, aggregations };
  },
});

export const READING_TOOLS: Record<string, Tool> = {
  list_indexes: tool({
    description: "List the indexes, with their numbers of documents, and their aliases.",
    effect: "reads",
    input: {},
    run: listIndexes,
  }),
  describe_index: tool({
    description:
      "Give an index's fields, with their types, ranges and commonest values, and two of its documents. Call it before a search.",
    effect: "reads",
    input: { db },
    run: (client, args) => describeIndex(client, args.db),
  }),
  search,
  aggregate,
  get: tool({
    description: `${methods["doc.get"].summary} Name one field to read more of a long text than a search shows.`,
    effect: "reads",
    input: { db, id: Id, fields },
    async run(client, { db, id, fields }) {
      const [found] = (await client.call("doc.get_many", { db, ids: [id], fields })).docs;
      // doc.get takes no fields, but has the error for an absent document.
      return found ?? client.call("doc.get", { db, id });
    },
  }),
};
