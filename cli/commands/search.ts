import { type Command, Option } from "commander";
import type { Client, Params, Result } from "../../client/index.js";
import type { Schema } from "../../schemas/fields.js";
import { nestedPathOf } from "../../schemas/nested.js";
import type { Query, SortKey } from "../../schemas/queries.js";
import { knnFor } from "../by-meaning.js";
import { clientCommand, nameList, wholeNumber } from "../define.js";
import { quote } from "../failure.js";
import type { JsonOption } from "../report.js";
import { searchedSchema } from "../searched-schema.js";
import type { Buckets } from "../terminal/buckets.js";
import { MATCH_MARK } from "../terminal/match-mark.js";
import { print, printJson, say, warn } from "../terminal/output.js";
import { isTerminal } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "search <index> [text...]",
    summary: "Find documents, best first",
    examples: [
      "sockdex search books whale",
      "sockdex search books 'author:austen AND year:>1812' --sort year:desc",
      "sockdex search books sea --fields title,year --facet genre",
      'sockdex search notes "ways to save money" --hybrid',
    ],
    action: search,
  })
    .option("-n, --limit <number>", "the most hits to show", wholeNumber, 10)
    .option("--offset <number>", "hits to pass over first", wholeNumber)
    .option("--sort <keys>", "sort by fields instead: year, or year:desc", nameList)
    .option("--collation <language>", "sort text in a language's order, such as de")
    .option("-f, --fields <names>", "show these fields, as a table", nameList)
    .option("--facet <names>", "count the matches by these fields", nameList)
    .option("--filter <text>", "a query that hits must also match")
    .option("--exact", "take plain words as they are, with no typos or unfinished words")
    .addOption(new Option("--semantic", "search by meaning").conflicts("hybrid"))
    .option("--hybrid", "search by words and by meaning");
}

interface SearchOptions extends JsonOption {
  limit: number;
  offset?: number;
  sort?: string[];
  collation?: string;
  fields?: string[];
  facet?: string[];
  filter?: string;
  exact?: boolean;
  semantic?: boolean;
  hybrid?: boolean;
}

type Request = Params<"search.query">;
type Found = Result<"search.query">;

const QUERY_SYNTAX = /[:~^\\]|".*"|&&|\|\||(^|\s)[-+!/]|\b(AND|OR|NOT)\b/;
/** Titles have these too. */
const MAYBE_SYNTAX = /["*?()[\]]/;

/** "year", "year:desc" or "-year". */
function sortKey(text: string): SortKey {
  const [, field = text, order] = /^(.+):(asc|desc)$/.exec(text) ?? [];
  if (order) return { field, order: order as SortKey["order"] };
  return text.startsWith("-") ? { field: text.slice(1), order: "desc" } : { field };
}

function sortKeys(schema: Schema, { sort, collation }: SearchOptions): SortKey[] | undefined {
  const holdsStrings = ({ field }: SortKey): boolean =>
    schema.fields.some(({ name, type }) => name === field && (type === "text" || type === "str"));
  return sort?.map(sortKey).map((key) => (holdsStrings(key) ? { ...key, collation } : key));
}

const asQueryString = (value: string): Query => ({ type: "query_string", value, lenient: true });

/** The queries to try, in order, until one finds something. */
function queriesFor(text: string, { exact, sort, hybrid }: SearchOptions): Query[] {
  const box: Query = { type: "search_box", value: text };
  if (!text) return [];
  if (exact || QUERY_SYNTAX.test(text)) return [asQueryString(text)];
  // A sort would mix other spellings in among the words that were asked for.
  return MAYBE_SYNTAX.test(text) || (sort && !hybrid) ? [asQueryString(text), box] : [box];
}

function buildRequest(
  db: string,
  text: string,
  words: Query | undefined,
  schema: Schema,
  options: SearchOptions,
): Request {
  const { limit, offset, fields, semantic, hybrid } = options;
  const filter: Query | undefined =
    options.filter === undefined ? undefined : { type: "query_string", value: options.filter };
  const request: Request = { db, query: words, filter, limit, offset, fields, sort: sortKeys(schema, options) };
  if (options.facet)
    request.aggs = Object.fromEntries(options.facet.map((field, at) => [`facet_${at}`, { terms: { field } }]));

  if (semantic || hybrid) request.knn = knnFor(db, schema, text, limit + (offset ?? 0), hybrid ?? false);
  if (semantic) request.query = undefined;

  const searched = words?.type === "search_box" ? ["text", "str"] : ["text"];
  const shown = schema.fields.filter(
    ({ name, type, indexed, stored }) =>
      searched.includes(type) && indexed && (fields?.includes(name) ?? stored) && !nestedPathOf(schema, name),
  );
  if (words && !semantic && shown.length > 0 && (options.json || isTerminal(process.stdout))) {
    const marks = options.json ? {} : { pre: MATCH_MARK, post: MATCH_MARK, escape: false };
    request.highlight = { fields: shown.map(({ name }) => name), ...marks };
  }
  return request;
}

async function matchesOnlyByTypos(client: Client, { db, filter }: Request, value: string): Promise<boolean> {
  const hasMatch = async (fuzziness: 0 | "auto"): Promise<boolean> => {
    const query: Query = { type: "match", value, fuzziness, prefix: fuzziness === 0 };
    return (await client.call("search.query", { db, query, filter, limit: 0 })).total_hits !== 0;
  };
  return !(await hasMatch(0)) && hasMatch("auto");
}

async function find(client: Client, db: string, text: string, schema: Schema, options: SearchOptions): Promise<Found> {
  const [first, fallback] = queriesFor(text, options);
  let request = buildRequest(db, text, first, schema, options);
  let found = await client.call("search.query", request);
  if (found.total_hits === 0 && fallback) {
    request = buildRequest(db, text, fallback, schema, options);
    found = await client.call("search.query", request);
  }
  const isBox = request.query?.type === "search_box" && !request.knn;
  // A text that is too long for `match` still has its hits.
  if (isBox && found.total_hits !== 0 && (await matchesOnlyByTypos(client, request, text).catch(() => false))) {
    warn(`Nothing matches ${quote(text)} exactly. Showing similar spellings.`);
  }
  return found;
}

/** Facets are named by position in the request, since a field's name may not be a valid aggregation name. */
function facetsOf(found: Found, fields: string[] = []): [field: string, Buckets][] {
  return fields.map((field, at) => [field, found.aggregations?.[`facet_${at}`] as unknown as Buckets]);
}

async function search(client: Client, db: string, words: string[], options: SearchOptions): Promise<void> {
  const text = words.join(" ").trim();
  const schema = await searchedSchema(client, db);
  const found = await find(client, db, text, schema, options);
  const facets = facetsOf(found, options.facet);
  if (options.json) return printJson({ ...found, aggregations: options.facet && Object.fromEntries(facets) });
  if (found.total_hits === 0)
    return say(text ? `Nothing in ${db} matches ${quote(text)}.` : `Nothing in ${db} matches.`);

  const { searchLines } = await import("../terminal/search-output.js");
  await print(searchLines({ db, schema, found, facets, fields: options.fields, semantic: options.semantic }));
}
