// The FT commands on whole indexes.
import type { BulkOperation } from "../../../schemas/methods/doc.js";
import type { RawJson } from "../../common/json/raw-json.js";
import { quote } from "../../common/messages.js";
import type { Arguments } from "./arguments.js";
import { ANALYZERS, readDefinition, readFields, typeNameOf } from "./definitions.js";
import { newDocument } from "./documents.js";
import { RedisError, unsupported } from "./errors.js";
import { documentOf, hashOf, parseDocument } from "./hashes.js";
import { OK, Pairs, type Reply } from "./replies.js";
import { type Attribute, foldedNameOf, SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";
import { isConflict, runBulk, type StoredDocument } from "./write-batch.js";

type Stored = StoredDocument & { id: string };

type Rewriting = (stored: Stored) => BulkOperation | undefined;

/** It appends to `problems` why a document's write could not be made. */
async function rewriteSome(
  session: RedisSession,
  db: string,
  ids: string[],
  operationFor: Rewriting,
  problems: string[],
): Promise<void> {
  type Found = { docs: ({ id: string; version: number; doc: RawJson } | null)[] };
  const { docs } = await session.invokeWithDocuments<Found>("doc.get_many", { db, ids });
  const operations = docs.flatMap((found) => {
    try {
      return (found && operationFor({ ...found, document: parseDocument(found.doc) })) ?? [];
    } catch (error) {
      problems.push(`${quote(found?.id)}: ${session.explain(error).message}`);
      return [];
    }
  });
  const changed: string[] = [];
  for (const [at, outcome] of (await runBulk(session, operations)).entries()) {
    const { op, id } = operations[at] as BulkOperation;
    if (!("error" in outcome)) continue;
    if (!isConflict(outcome)) problems.push(`${quote(id)}: ${outcome.error.message}`);
    // An add that conflicts finds a newer copy there already.
    else if (op === "update") changed.push(String(id));
  }
  if (changed.length > 0) await rewriteSome(session, db, changed, operationFor, problems);
}

/** Makes a write for each document of an index, and gives why some could not be made. */
async function rewrite(session: RedisSession, { db }: SearchIndex, operationFor: Rewriting): Promise<string[]> {
  const problems: string[] = [];
  await session.invoke("index.commit", { db });
  let cursor: string | undefined;
  do {
    const page = await session.invoke("doc.scan", { db, cursor, fields: [] });
    await rewriteSome(
      session,
      db,
      page.docs.map(({ id }) => id),
      operationFor,
      problems,
    );
    cursor = page.cursor ?? undefined;
  } while (cursor !== undefined);
  return problems;
}

function replyAfterScan(done: string, problems: string[]): Reply {
  return problems.length === 0
    ? OK
    : new RedisError(`${done}, but ${problems.length} of the documents do not fit, such as ${problems[0]}`);
}

const overlap = (left: SearchIndex, right: SearchIndex): boolean =>
  left.prefixes.some((prefix) => right.holdsKey(prefix)) || right.prefixes.some((prefix) => left.holdsKey(prefix));

/** As in RediSearch, a new index starts with the hashes that exist already under its prefixes. */
export async function createIndex(args: Arguments, session: RedisSession): Promise<Reply> {
  const name = args.text("an index");
  const { schema, skipsScan } = readDefinition(args, name);
  await SearchIndex.create(session, name, schema);
  const index = await SearchIndex.find(session, name);
  const others = index.prefixes.length === 0 || skipsScan ? [] : await SearchIndex.all(session);
  const problems: string[][] = [];
  for (const other of others.filter((each) => each.db !== index.db && overlap(each, index))) {
    const copy = ({ id, document }: Stored): BulkOperation | undefined =>
      index.holdsKey(id) && other.holdsKey(id)
        ? { op: "add", db: index.db, id, document: newDocument(index, id, hashOf(other, document)), if_absent: true }
        : undefined;
    problems.push(await rewrite(session, other, copy));
  }
  return replyAfterScan("the index was created", problems.flat());
}

/** The documents that have a new field already are written again, so that it finds them too. */
export async function alterIndex(args: Arguments, session: RedisSession): Promise<Reply> {
  const before = await SearchIndex.find(session, args.text("an index"));
  const skipsScan = args.accept("SKIPINITIALSCAN");
  args.expect("SCHEMA");
  args.expect("ADD");
  const add_fields = readFields(args, before.options?.tokenizer);
  const { db } = before;
  const analyzers = Object.keys(ANALYZERS).every((name) => before.schema.analyzers?.[name]) ? undefined : ANALYZERS;
  const index = new SearchIndex(db, await session.invoke("schema.update", { db, add_fields, analyzers }));
  const names = add_fields.map(({ name }) => name);
  const retype = ({ id, version, document }: Stored): BulkOperation | undefined => {
    const held = hashOf(before, document, names);
    if (held.size === 0) return undefined;
    // Another protocol's documents have their types already.
    const patch = before.options ? documentOf(index, hashOf(index, document, names), document) : {};
    return { op: "update", db, id, patch, keep_nulls: true, if_version: version };
  };
  return replyAfterScan("the field was added", skipsScan ? [] : await rewrite(session, index, retype));
}

/** An index holds its documents, so they go with it, with or without DD. */
export async function dropIndex(args: Arguments, session: RedisSession): Promise<Reply> {
  const name = args.text("an index");
  if (args.accept("KEEPDOCS")) throw unsupported("KEEPDOCS, since an index holds its documents");
  // redis-py sends an empty argument in the place of DD.
  if (!args.accept("DD") && args.left > 0) args.expect("");
  args.end();
  await session.invoke("db.delete", { name: (await SearchIndex.find(session, name)).db });
  return OK;
}

export async function listIndexes(args: Arguments, session: RedisSession): Promise<Reply> {
  args.end();
  return (await SearchIndex.all(session)).map(({ name }) => name);
}

function describeAttribute(index: SearchIndex, attribute: Attribute, session: RedisSession): Reply {
  const { name, alias = name, type, weight, separator, fast, indexed, tokenizer } = attribute;
  const pairs: [string, Reply][] = [
    ["identifier", name],
    ["attribute", alias],
    ["type", typeNameOf(type)],
  ];
  if (type === "text") pairs.push(["WEIGHT", String(weight)]);
  if (type === "str") pairs.push(["SEPARATOR", separator]);
  if (type === "geo") pairs.push(["order", index.isLonFirst ? "lon,lat" : "lat,lon"]);
  const flags = Object.entries({
    CASESENSITIVE: type === "str" && !index.fieldNamed(foldedNameOf(name)),
    SORTABLE: fast,
    NOSTEM: type === "text" && !tokenizer?.endsWith("_stem"),
    NOINDEX: !indexed,
  }).flatMap(([flag, isSet]) => (isSet ? flag : []));
  return session.protocol === 3 ? new Pairs([...pairs, ["flags", flags]]) : [...pairs.flat(), ...flags];
}

/** RediSearch's own figures. As "nan" they hold their places, since node-redis 4 reads FT.INFO by position. */
// biome-ignore format: rows read better than fourteen lines
const UNKEPT_FIGURES = [
  "max_doc_id", "num_terms", "num_records", "inverted_sz_mb", "vector_index_sz_mb", "total_inverted_index_blocks",
  "offset_vectors_sz_mb", "doc_table_size_mb", "sortable_values_size_mb", "key_table_size_mb", "records_per_doc_avg",
  "bytes_per_record_avg", "offsets_per_term_avg", "offset_bits_per_record_avg",
];

export async function describeIndex(args: Arguments, session: RedisSession): Promise<Reply> {
  const index = await SearchIndex.find(session, args.text("an index"));
  args.end();
  const { doc_count, size_bytes, state } = await session.invoke("db.info", { db: index.db });
  return Pairs.of({
    index_name: index.name,
    index_options: [],
    index_definition: Pairs.of({ key_type: "HASH", prefixes: index.prefixes, default_score: "1" }),
    attributes: index.attributes.map((attribute) => describeAttribute(index, attribute, session)),
    num_docs: doc_count,
    ...(session.protocol === 2 && Object.fromEntries(UNKEPT_FIGURES.map((name) => [name, "nan"]))),
    hash_indexing_failures: 0,
    indexing: 0,
    percent_indexed: "1",
    gc_stats: [],
    cursor_stats: [],
    stopwords_list: [],
    db: index.db,
    size_bytes,
    state,
  });
}
