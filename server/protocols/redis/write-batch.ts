// The consecutive writes of a pipeline go to the core as one `doc.bulk`, so that they share an fsync and a refresh.
import { type JsonObject, stringifyJson } from "../../../schemas/json.js";
import type { BulkOperation } from "../../../schemas/methods/doc.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { type LazyJson, RawJson } from "../../common/json/raw-json.js";
import type { BulkOutcome } from "../../methods/doc-bulk.js";
import { fromCore } from "./errors.js";
import { parseDocument } from "./hashes.js";
import type { Reply } from "./replies.js";
import { SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";

export type Written = Exclude<BulkOutcome, { error: unknown }>;

export interface Plan {
  operations: BulkOperation[];
  reply(results: Written[]): Reply;
}

export interface Write {
  /** Those of the documents that it changes. */
  ids: string[];
  /** Whether it reads those documents first. It is then planned again if one changes before it is written. */
  readsFirst?: boolean;
  plan(indexes: Indexes): Promise<Plan>;
}

/** The indexes that some writes need, each looked up once. */
export class Indexes {
  private readonly byName = new Map<string, SearchIndex>();
  private all: SearchIndex[] | undefined;

  constructor(readonly session: RedisSession) {}

  async named(name: string): Promise<SearchIndex> {
    const index = this.byName.get(name) ?? (await SearchIndex.find(this.session, name));
    this.byName.set(name, index);
    return index;
  }

  async holding(key: string): Promise<SearchIndex[]> {
    this.all ??= await SearchIndex.all(this.session);
    return this.all.filter((index) => index.holdsKey(key));
  }

  /** Call it after a change to a schema. */
  forget(): void {
    this.byName.clear();
    this.all = undefined;
  }
}

export interface StoredDocument {
  document: JsonObject;
  version: number;
}

export async function readDocument(
  session: RedisSession,
  { db }: SearchIndex,
  id: string,
): Promise<StoredDocument | undefined> {
  type Found = { docs: ({ doc: RawJson; version: number } | null)[] };
  const [found] = (await session.invokeWithDocuments<Found>("doc.get_many", { db, ids: [id] })).docs;
  return found ? { document: parseDocument(found.doc), version: found.version } : undefined;
}

/** Resolves once the operations are durable and searchable. */
export async function runBulk(session: RedisSession, all: BulkOperation[]): Promise<BulkOutcome[]> {
  const outcomes: BulkOutcome[][] = [];
  const { max_bulk_operations } = session.parts.limits;
  for (let start = 0; start < all.length; start += max_bulk_operations) {
    const some = all.slice(start, start + max_bulk_operations);
    const params = {
      operations: new RawJson(Buffer.from(stringifyJson(some)), some.length),
      refresh: true,
      details: true,
    };
    outcomes.push(
      (await session.invokeWithDocuments<{ results: LazyJson<BulkOutcome[]> }>("doc.bulk", params)).results.value(),
    );
  }
  return outcomes.flat();
}

export const isConflict = (outcome: BulkOutcome): boolean =>
  "error" in outcome && ["VERSION_CONFLICT", "DOCUMENT_NOT_FOUND"].includes(outcome.error.reason);

export class WriteBatch {
  /** No write may share a round with another to a document that either of them reads. */
  private rounds: Write[][] = [];
  /** For each id of the last round, whether a write reads it. */
  private readonly ids = new Map<string, boolean>();

  constructor(private readonly session: RedisSession) {}

  add(write: Write): void {
    const { ids, readsFirst = false } = write;
    if (this.rounds.length === 0 || ids.some((id) => this.ids.has(id) && (readsFirst || this.ids.get(id)))) {
      this.rounds.push([]);
      this.ids.clear();
    }
    this.rounds.at(-1)?.push(write);
    for (const id of ids) this.ids.set(id, readsFirst);
  }

  /** Runs the writes that were added since the last call, and gives their replies. It never rejects. */
  async run(): Promise<Reply[]> {
    const replies: Reply[] = [];
    for (const round of this.rounds.splice(0)) {
      const byWrite = new Map<Write, Reply>();
      // A conflict means that another write has succeeded, so this ends.
      while (byWrite.size < round.length)
        await this.attempt(
          round.filter((write) => !byWrite.has(write)),
          byWrite,
        );
      replies.push(...round.map((write) => byWrite.get(write) as Reply));
    }
    return replies;
  }

  /** Gives a reply to each write that meets no conflict. */
  private async attempt(writes: Write[], replies: Map<Write, Reply>): Promise<void> {
    const { session } = this;
    const indexes = new Indexes(session);
    const plans = new Map<Write, Plan>();
    const fail = (write: Write, error: unknown): void => void replies.set(write, session.explain(error));
    for (const write of writes) {
      await write.plan(indexes).then(
        (plan) => plans.set(write, plan),
        (error) => fail(write, error),
      );
      if (shouldYield()) await yieldToEventLoop();
    }
    let outcomes: BulkOutcome[];
    try {
      outcomes = await runBulk(
        session,
        [...plans.values()].flatMap(({ operations }) => operations),
      );
    } catch (error) {
      for (const write of plans.keys()) fail(write, error);
      return;
    }
    for (const [write, { operations, reply }] of plans) {
      const own = outcomes.splice(0, operations.length);
      if (write.readsFirst && own.some(isConflict)) continue;
      const failure = own.find((outcome) => "error" in outcome);
      replies.set(write, failure ? fromCore(failure.error) : reply(own as Written[]));
    }
  }
}
