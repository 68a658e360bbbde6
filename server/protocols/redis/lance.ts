// HeroDB's vector commands. A set is an index with a vector field.
import { BASE64_PATTERN } from "../../../schemas/common.js";
import type { FieldDefinition, FieldType, Metric } from "../../../schemas/fields.js";
import type { Knn } from "../../../schemas/queries.js";
import { quote } from "../../common/messages.js";
import type { Arguments } from "./arguments.js";
import { fromCore, RedisError } from "./errors.js";
import { documentOf, type Hash, numbersIn } from "./hashes.js";
import { OK, Pairs, type Reply, resultsReply } from "./replies.js";
import { findRows } from "./search.js";
import { type Attribute, type IndexOptions, SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";
import type { Write } from "./write-batch.js";

const TYPES = new Map<string, FieldType>([
  ["string", "str"],
  ["int", "i64"],
  ["float", "f64"],
  ["bool", "bool"],
]);
const METRICS: Metric[] = ["cosine", "l2", "dot"];
const SCORE = "_score";
const NO_EMBEDDER = "no embedder is set. In the config file, embedder under [redis] names one";

const findVector = (index: SearchIndex): Attribute | undefined =>
  index.attributes.find(({ type }) => type === "vector");

function vectorOf(index: SearchIndex): Attribute {
  const vector = findVector(index);
  if (vector) return vector;
  throw new RedisError(`index ${quote(index.name)} has no vectors, so it is no LANCE set`);
}

function readMetadataField(args: Arguments): FieldDefinition {
  const given = args.text("a field");
  const colon = given.lastIndexOf(":");
  const type = TYPES.get(given.slice(colon + 1).toLowerCase());
  if (type && colon > 0) return { name: given.slice(0, colon), type };
  throw new RedisError(
    `a field is NAME:TYPE, with one of the types ${[...TYPES.keys()].join(", ")}, and not ${quote(given)}`,
  );
}

function readMetric(args: Arguments): Metric {
  const metric = METRICS.find((each) => args.accept(each.toUpperCase()));
  if (metric) return metric;
  throw args.unexpected("COSINE, L2 or DOT");
}

export async function createSet(args: Arguments, session: RedisSession): Promise<Reply> {
  const name = args.text("a set");
  args.expect("DIM");
  const dim = args.count("DIM");
  const metric = args.accept("METRIC") ? readMetric(args) : undefined;
  const metadata: FieldDefinition[] = [];
  if (args.accept("SCHEMA")) while (args.left > 0) metadata.push(readMetadataField(args));
  args.end();

  const { embedder } = session.parts;
  const embed = embedder && { embedder: embedder.name, from: embedder.type === "http" ? ["text", "image"] : ["text"] };
  const fields: FieldDefinition[] = [
    { name: "text", type: "text" },
    { name: "image", type: "bytes", stored: false, indexed: false, fast: false },
    { name: "vector", type: "vector", dim, metric, embed },
    // Every set has "text" already.
    ...metadata.filter((field) => field.name !== "text" || field.type !== "str"),
  ];
  const redis: IndexOptions = { name };
  await SearchIndex.create(session, name, { fields, meta: { redis } });
  return OK;
}

export async function listSets(args: Arguments, session: RedisSession): Promise<Reply> {
  args.end();
  return (await SearchIndex.all(session)).filter(findVector).map(({ name }) => name);
}

async function readSet(args: Arguments, session: RedisSession): Promise<{ index: SearchIndex; vector: Attribute }> {
  const index = await SearchIndex.find(session, args.text("a set"));
  return { index, vector: vectorOf(index) };
}

export async function describeSet(args: Arguments, session: RedisSession): Promise<Reply> {
  const { index, vector } = await readSet(args, session);
  args.end();
  const { doc_count, size_bytes } = await session.invoke("db.info", { db: index.db });
  const typeName = (type: FieldType): string => [...TYPES].find(([, own]) => own === type)?.[0] ?? type;
  return Pairs.of({
    name: index.name,
    dimension: vector.dim as number,
    num_rows: doc_count,
    metric: vector.metric ?? "cosine",
    index_type: (vector.index_type ?? "hnsw").toUpperCase(),
    embedder: vector.embed?.embedder ?? null,
    schema: index.attributes.map(({ name, type }) => `${name}:${typeName(type)}`),
    size_bytes,
  });
}

export async function dropSet(args: Arguments, session: RedisSession): Promise<Reply> {
  const { index } = await readSet(args, session);
  args.end();
  await session.invoke("db.delete", { name: index.db });
  return OK;
}

/** The field that holds what follows TEXT or IMAGE. It must be embedded, unless the item brings its own vector. */
function fieldFor(kind: "text" | "image", { embed }: Attribute, hasVector: boolean): string {
  const embedded = embed?.from.find((name) => (embed.images?.includes(name) ?? false) === (kind === "image"));
  if (embedded !== undefined || hasVector) return embedded ?? kind;
  if (!embed) throw new RedisError(`this set was created while ${NO_EMBEDDER}. Or give the item a VECTOR`);
  throw new RedisError(
    `this set embeds no ${kind}${kind === "image" ? ', which takes an embedder of type "http"' : ""}`,
  );
}

export function store(args: Arguments): Write {
  const name = args.text("a set");
  const hash: Hash = new Map();
  const contents = new Map<string, Buffer>();
  while (args.left > 0) {
    const given = args.text("a field's name");
    const [values, key] = /^(text|image|vector)$/i.test(given) ? [contents, given.toLowerCase()] : [hash, given];
    if (key === SCORE) throw new RedisError(`the field ${quote(key)} is reserved`);
    if (values.has(key)) throw new RedisError(`LANCE STORE got ${quote(key)} twice`);
    values.set(key, args.bytes(`a value for ${quote(given)}`));
  }
  const [text, image, numbers] = ["text", "image", "vector"].map((key) => contents.get(key));
  if (!image && !numbers && !text?.toString().trim())
    throw new RedisError("LANCE STORE needs a TEXT, an IMAGE or a VECTOR");
  if (image && !BASE64_PATTERN.test(image.toString("latin1"))) throw new RedisError("an IMAGE is a file in base64");
  return {
    ids: [],
    async plan(indexes) {
      const index = await indexes.named(name);
      const vector = vectorOf(index);
      if (text) hash.set(fieldFor("text", vector, numbers !== undefined), text);
      if (image)
        hash.set(fieldFor("image", vector, numbers !== undefined), Buffer.from(image.toString("latin1"), "base64"));
      const document = {
        ...documentOf(index, hash),
        ...(numbers && { [vector.name]: readNumbers(numbers.toString()) }),
      };
      return { operations: [{ op: "add", db: index.db, document }], reply: ([written]) => written?.id as string };
    },
  };
}

function readNumbers(text: string): number[] {
  const numbers = numbersIn(text);
  if (numbers) return numbers;
  throw new RedisError(`a VECTOR is numbers, as in "1,2,3", and not ${quote(text)}`);
}

async function searchSet(args: Arguments, session: RedisSession, readTarget: () => Partial<Knn>): Promise<Reply> {
  const { index, vector } = await readSet(args, session);
  const knn: Knn = { field: vector.name, ...readTarget() };
  while (args.left > 0) {
    if (args.accept("K")) knn.k = args.count("K");
    else if (args.accept("NPROBES")) knn.nprobes = args.count("NPROBES");
    else if (args.accept("REFINE")) knn.refine = args.count("REFINE");
    else throw args.unexpected("K, NPROBES or REFINE");
  }
  const { total, rows } = await findRows(session, index, { knn, limit: knn.k });
  const scored = rows.map(({ id, score, values }) => ({
    id,
    values: [[SCORE, String(score)] as [string, Reply], ...values],
  }));
  return resultsReply(total, scored, 2);
}

export function searchByVector(args: Arguments, session: RedisSession): Promise<Reply> {
  return searchSet(args, session, () => {
    args.expect("VECTOR");
    return { vector: readNumbers(args.text("a vector")) };
  });
}

export function searchBy(kind: "text" | "image"): (args: Arguments, session: RedisSession) => Promise<Reply> {
  return (args, session) => searchSet(args, session, () => ({ [kind]: args.text(`the ${kind}`) }));
}

/** Each vector comes as LANCE SEARCH takes it. */
export async function embedTexts(args: Arguments, session: RedisSession): Promise<Reply> {
  const texts = [args.text("a text"), ...args.texts("a text")];
  const { embedder } = session.parts;
  if (!embedder) throw new RedisError(NO_EMBEDDER);
  const { embeddings } = await session.invoke("embed.text", { embedder: embedder.name, texts, as: "query" });
  return embeddings.map((numbers) => numbers.join());
}

/** It answers once the index is built. */
export async function createVectorIndex(args: Arguments, session: RedisSession): Promise<Reply> {
  const { index, vector } = await readSet(args, session);
  const type = args.accept("HNSW") ? "HNSW" : "IVF_PQ";
  if (type === "IVF_PQ") args.expect(type);
  const tuning: { partitions?: number; sub_vectors?: number } = {};
  while (args.left > 0) {
    if (args.accept("PARTITIONS")) tuning.partitions = args.count("PARTITIONS");
    else if (args.accept("SUBVECTORS")) tuning.sub_vectors = args.count("SUBVECTORS");
    else throw args.unexpected("PARTITIONS or SUBVECTORS");
  }
  const started = await session.invoke("vector.create_index", { db: index.db, field: vector.name, type, ...tuning });
  const { status, error } = await session.invoke("task.wait", started);
  if (status === "succeeded") return OK;
  throw fromCore(error ?? { reason: "", message: `the build of the vector index was ${status}` });
}
