import type { Params } from "../../../schemas/methods/index.js";
import type { Query, SortKey } from "../../../schemas/queries.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { LazyJson, RawJson } from "../../common/json/raw-json.js";
import type { Arguments } from "./arguments.js";
import { EXACT_BYTES, hashOf, parseDocument } from "./hashes.js";
import { QueryRequest, unknownOption } from "./query.js";
import { type Reply, type Row, resultsReply } from "./replies.js";
import { SCORE_FIELD, SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";

// biome-ignore format: rows read better than fourteen lines
const OPTIONS = [
  "FILTER", "GEOFILTER", "RETURN", "SORTBY", "LIMIT", "NOCONTENT", "WITHSCORES", "VERBATIM", "NOSTOPWORDS", "INKEYS",
  "INFIELDS", "TIMEOUT", "PARAMS", "DIALECT",
];
// biome-ignore format: as above
const LACKING = [
  "HIGHLIGHT", "SUMMARIZE", "SLOP", "INORDER", "LANGUAGE", "EXPANDER", "SCORER", "EXPLAINSCORE", "PAYLOAD", "WITHPAYLOADS",
  "WITHSORTKEYS",
];

/** The name of a field in a hash, and its name in the reply. */
type Returned = [name: string, label: string];

interface Found {
  total_hits: number;
  hits: LazyJson<{ id: string; score: number; doc: RawJson }[]>;
}

/** Without `returned`, a row has all of its document's stored fields. */
export async function findRows(
  session: RedisSession,
  index: SearchIndex,
  request: Params<"search.query">,
  returned?: Returned[],
): Promise<{ total: number; rows: Required<Row>[] }> {
  const names = returned?.map(([name]) => name);
  // A hash may have any field, and the core refuses a name that a dynamic schema lacks.
  const known = names?.filter(
    (name) =>
      index.schema.dynamic === false || index.schema.fields.some((field) => `${field.name}.`.startsWith(`${name}.`)),
  );
  const fields = known && index.options && known.length > 0 ? [...known, EXACT_BYTES] : known;
  const { total_hits, hits } = await session.invokeWithDocuments<Found>("search.query", {
    ...request,
    db: index.db,
    fields,
  });
  const rows: Required<Row>[] = [];
  for (const { id, score, doc } of hits.value()) {
    const hash = hashOf(index, parseDocument(doc), names);
    if (!returned) hash.delete(SCORE_FIELD);
    const values = returned?.flatMap(([name, label]): [string, Reply][] =>
      hash.has(name) ? [[label, hash.get(name) as Buffer]] : [],
    );
    rows.push({ id, score, values: values ?? [...hash] });
    if (shouldYield()) await yieldToEventLoop();
  }
  return { total: total_hits, rows };
}

function readReturned(args: Arguments, index: SearchIndex): Returned[] {
  const list = args.list("RETURN", [...OPTIONS, ...LACKING]);
  const returned: Returned[] = [];
  while (list.left > 0) {
    const given = list.text("a field").replace(/^@/, "");
    returned.push([index.findAttribute(given)?.name ?? given, list.accept("AS") ? list.text("a name") : given]);
  }
  return returned;
}

function readSortKey(args: Arguments, index: SearchIndex): SortKey {
  const { name, type } = index.attribute(args.text("a field"));
  const order = args.accept("DESC") ? "desc" : "asc";
  if (order === "asc") args.accept("ASC");
  // As in RediSearch, "apple" comes before "Banana".
  return { field: name, order, collation: type === "text" || type === "str" ? "en" : undefined };
}

function withOwnScores(query: Query, index: SearchIndex): Query {
  if (!index.fieldNamed(SCORE_FIELD)) return query;
  return { type: "function_score", query, functions: [{ field_value_factor: { field: SCORE_FIELD, missing: 1 } }] };
}

export async function search(args: Arguments, session: RedisSession): Promise<Reply> {
  const index = await SearchIndex.find(session, args.text("an index"));
  const query = new QueryRequest(index, args, session.parts.limits);
  const request: Params<"search.query"> = {};
  let returned: Returned[] | undefined;
  let hasContent = true;
  let hasScores = false;
  while (args.left > 0) {
    if (args.accept("NOCONTENT")) hasContent = false;
    else if (args.accept("WITHSCORES")) hasScores = true;
    else if (args.accept("RETURN")) returned = readReturned(args, index);
    else if (args.accept("SORTBY")) request.sort = [readSortKey(args, index)];
    else if (args.accept("LIMIT"))
      Object.assign(request, { offset: args.count("the offset"), limit: args.count("the count") });
    else if (!query.readOption(args) && !query.readFilter(args)) throw unknownOption(args, OPTIONS, LACKING);
  }
  if (!hasContent) returned = [];
  request.query = withOwnScores(query.translate(), index);
  const { total, rows } = await findRows(session, index, { ...request, timeout_ms: query.timeoutMs }, returned);
  const shown = rows.map(({ id, score, values }) => ({
    id,
    score: hasScores ? score : undefined,
    values: returned?.length === 0 ? undefined : values,
  }));
  return resultsReply(total, shown, session.protocol);
}
