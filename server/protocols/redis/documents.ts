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
import { Indexes, readDocument, type StoredDocument, type Write } from "./write-batch.js";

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

interface Copy {
  index: SearchIndex;
  stored: StoredDocument | undefined;
}

/** Each index whose prefix a key has holds a copy of its hash, unless that did not fit or FT.DEL took it out. */
async function readCopies(indexes: Indexes, id: string): Promise<{ copies: Copy[]; main?: Copy; hash: Hash }> {
  const copies: Copy[] = [];
  for (const index of await indexes.holding(id))
    copies.push({ index, stored: await readDocument(indexes.session, index, id) });
  const main = copies.find(({ stored }) => stored) ?? copies[0];
  return { copies, main, hash: main?.stored ? hashOf(main.index, main.stored.document) : new Map() };
}

/** The main copy says which fields are new, and the others follow it. */
export function setHash(args: Arguments): Write {
  const id = args.text("a key");
  if (args.left === 0) throw args.unexpected("a field");
  const changes = args.pairs();
  return {
    ids: [id],
    readsFirst: true,
    async plan(indexes) {
      const { copies, main, hash } = await readCopies(indexes, id);
      if (!main) throw notKeyValueStore(`no index has a PREFIX that the key ${quote(id)} starts with`);
      const added = [...changes.keys()].filter((name) => !hash.has(name)).length;
      const after = new Map([...hash, ...changes]);
      // With nothing to count and no copy to agree with, a write that came in between does no harm.
      const checksVersion = added > 0 || copies.length > 1;
      const operations = copies.map(({ index, stored }): BulkOperation => {
        const { db } = index;
        const isMain = index === main.index;
        if (!stored) return { op: "add", db, id, document: newDocument(index, id, after), if_absent: isMain };
        const patch = documentOf(index, isMain ? changes : after, stored.document);
        const if_version = isMain && checksVersion ? stored.version : undefined;
        return { op: "update", db, id, patch, keep_nulls: true, if_version };
      });
      return { operations, reply: () => added };
    },
  };
}

export async function getHash(args: Arguments, session: RedisSession): Promise<Reply> {
  const id = args.text("a key");
  args.end();
  return new Pairs([...(await readCopies(new Indexes(session), id)).hash]);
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
