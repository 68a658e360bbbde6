// The commands on single documents: HeroDB's, which name an index, and Redis's on hashes, which go by a key's prefix.
import type { JsonObject } from "../../../schemas/json.js";
import type { BulkOperation } from "../../../schemas/methods/doc.js";
import { quote } from "../../common/messages.js";
import { type Arguments, numberIn } from "./arguments.js";
import { failsWith, notKeyValueStore, RedisError } from "./errors.js";
import { documentOf, type Hash, hashOf } from "./hashes.js";
import { OK, Pairs, type Reply } from "./replies.js";
import { SCORE_FIELD, type SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";
import { Indexes, readDocument, type Write } from "./write-batch.js";

export function newDocument(index: SearchIndex, id: string, hash: Hash): JsonObject {
  const { id_field } = index.schema;
  return documentOf(index, id_field === undefined ? hash : new Map([[id_field, Buffer.from(id)], ...hash]));
}

/** HeroDB writes "SCORE 2", and RediSearch's clients only the number. */
function readScore(args: Arguments): number {
  const isGiven = args.accept("SCORE") || numberIn(args.peek()) !== undefined;
  const score = isGiven ? args.number("the score") : 1;
  if (score >= 0) return score;
  throw new RedisError("a document's score cannot be negative");
}

async function addScoreField(indexes: Indexes, { db }: SearchIndex): Promise<void> {
  const add_fields = [{ name: SCORE_FIELD, type: "f64", indexed: false } as const];
  await indexes.session.invoke("schema.update", { db, add_fields }).catch(async (error) => {
    // Another connection may have been first.
    const hasField = async (): Promise<boolean> =>
      (await indexes.session.invoke("schema.get", { db })).fields.some(({ name }) => name === SCORE_FIELD);
    if (!failsWith(error, "INVALID_SCHEMA") || !(await hasField())) throw error;
  });
  indexes.forget();
}

export function addDocument(args: Arguments): Write {
  const name = args.text("an index");
  const id = args.text("an id");
  const score = readScore(args);
  // A document is replaced with or without it.
  args.accept("REPLACE");
  args.expect("FIELDS");
  if (args.left === 0) throw args.unexpected("a field");
  const hash = args.pairs();
  return {
    ids: [id],
    async plan(indexes) {
      const index = await indexes.named(name);
      const document = newDocument(index, id, hash);
      if (score !== 1) document[SCORE_FIELD] = score;
      if (score !== 1 && !index.fieldNamed(SCORE_FIELD)) await addScoreField(indexes, index);
      return { operations: [{ op: "add", db: index.db, id, document }], reply: () => OK };
    },
  };
}

export function deleteDocument(args: Arguments): Write {
  const name = args.text("an index");
  const id = args.text("an id");
  args.accept("DD");
  args.end();
  return {
    ids: [id],
    plan: async (indexes) => ({
      operations: [{ op: "delete", db: (await indexes.named(name)).db, id }],
      reply: ([written]) => (written?.result === "deleted" ? 1 : new RedisError(`document not found: ${quote(id)}`)),
    }),
  };
}

/** Each index whose prefix a key has holds a copy of its hash. The first index's copy says which fields are new. */
export function setHash(args: Arguments): Write {
  const id = args.text("a key");
  if (args.left === 0) throw args.unexpected("a field");
  const changes = args.pairs();
  return {
    ids: [id],
    readsFirst: true,
    async plan(indexes) {
      const [first, ...others] = await indexes.holding(id);
      if (!first) throw notKeyValueStore(`no index has a PREFIX that the key ${quote(id)} starts with`);
      const stored = await readDocument(indexes.session, first, id);
      const before = stored ? hashOf(first, stored.document) : new Map();
      const added = [...changes.keys()].filter((name) => !before.has(name)).length;
      const after = new Map([...before, ...changes]);
      // With nothing to count and no copy to agree with, a write that came in between does no harm.
      const if_version = added > 0 || others.length > 0 ? stored?.version : undefined;
      const own: BulkOperation = stored
        ? {
            op: "update",
            db: first.db,
            id,
            patch: documentOf(first, changes, stored.document),
            keep_nulls: true,
            if_version,
          }
        : { op: "add", db: first.db, id, document: newDocument(first, id, changes), if_absent: true };
      const copies = others.map(
        (index): BulkOperation => ({ op: "add", db: index.db, id, document: newDocument(index, id, after) }),
      );
      return { operations: [own, ...copies], reply: () => added };
    },
  };
}

export async function getHash(args: Arguments, session: RedisSession): Promise<Reply> {
  const id = args.text("a key");
  args.end();
  const [index] = await new Indexes(session).holding(id);
  const stored = index && (await readDocument(session, index, id));
  return new Pairs(index && stored ? [...hashOf(index, stored.document)] : []);
}

export function deleteHashes(args: Arguments): Write {
  const ids = [args.text("a key"), ...args.texts("a key")];
  return {
    ids,
    async plan(indexes) {
      const operations: BulkOperation[] = [];
      for (const id of ids) for (const { db } of await indexes.holding(id)) operations.push({ op: "delete", db, id });
      return {
        operations,
        reply: (results) => new Set(results.flatMap(({ id, result }) => (result === "deleted" ? id : []))).size,
      };
    },
  };
}
