import { isDeepStrictEqual } from "node:util";
import { expect } from "vitest";
import { type Caller, range } from "../service/helpers.js";
import type { Random } from "./random.js";

export type Doc = { id: string; author: string; shelf: number; stamp: number; [field: string]: unknown };
type Docs = Map<string, Doc>;

interface Write {
  method: string;
  params: object;
  /** What it does to the model. */
  apply(docs: Docs): void;
  /** For a bulk call, its operations, which a crash may part. */
  parts?: Write[];
  /** The stamp that it gives a document, whose version the reply then has. */
  stamp?: number;
}

const IDS = 150;
const SHELVES = 12;
const byId = (a: Doc, b: Doc) => (a.id < b.id ? -1 : 1);

/** One connection's writes to documents that it has to itself, so that their order is known, and its model of them. */
export class Author {
  acknowledged = 0;
  lastOpstamp = 0;
  private docs: Docs = new Map();
  private unanswered: Write[] = [];
  private stamp = 0;
  private readonly versionsByStamp = new Map<number, number>();

  constructor(
    readonly name: string,
    /** "stock" has an id_field. In "journal" the daemon makes the ids, so a write replayed twice would show twice. */
    readonly db: "stock" | "journal",
    private readonly random: Random,
    private readonly contentFor: (stamp: number) => object,
  ) {}

  /** Pipelines a few writes, and waits for their replies. */
  async step(caller: Caller) {
    const expected = new Map(this.docs);
    this.unanswered = range(this.random.pick([1, 1, 2, 6])).map(() => {
      const write = this.nextWrite(expected);
      write.apply(expected);
      return write;
    });
    const sent = [...this.unanswered];
    const calls = sent.map(({ method, params }) => caller.call(method, { ...params, db: this.db }));
    const outcomes = await Promise.allSettled(calls);
    // Replies may overtake each other, but a write is applied only after those before it.
    const done = outcomes.findLastIndex(({ status }) => status === "fulfilled") + 1;
    for (const write of this.unanswered.splice(0, done)) write.apply(this.docs);
    for (const [at, outcome] of outcomes.entries())
      if (outcome.status === "fulfilled") this.note(sent[at], outcome.value);
    await Promise.all(calls);
  }

  /** A document that is still as an acknowledged write left it must have that write's version. */
  async checkVersions(caller: Caller) {
    const known = [...this.docs.values()].filter(({ stamp }) => this.versionsByStamp.has(stamp));
    if (this.db !== "stock") return;
    const { docs } = await caller.call("doc.get_many", { db: this.db, ids: known.map(({ id }) => id) });
    expect(
      docs.map(({ version }) => version),
      `${this.name}'s versions`,
    ).toEqual(known.map(({ stamp }) => this.versionsByStamp.get(stamp)));
  }

  /** The index must hold every acknowledged write, then the first few unanswered ones, each whole, and nothing else. */
  reconcile(inIndex: Doc[]) {
    const found = inIndex.filter(({ author }) => author === this.name).sort(byId);
    const modelled = () => [...this.docs.values()].sort(byId);
    const acknowledged = modelled();
    for (const write of this.unanswered.splice(0).flatMap((each) => each.parts ?? [each])) {
      if (isDeepStrictEqual(found, modelled())) break;
      write.apply(this.docs);
    }
    if (!isDeepStrictEqual(found, modelled())) expect(found, `${this.name}'s documents`).toEqual(acknowledged);
  }

  private note(write: Write, { opstamp = this.lastOpstamp, results, version }) {
    expect(opstamp, `${this.name}'s opstamp`).toBeGreaterThanOrEqual(this.lastOpstamp);
    this.lastOpstamp = opstamp;
    this.acknowledged++;
    if (write.stamp) this.versionsByStamp.set(write.stamp, version);
    for (const [at, { stamp }] of write.parts?.entries() ?? []) {
      expect(results[at]).toHaveProperty("version");
      if (stamp) this.versionsByStamp.set(stamp, results[at].version);
    }
  }

  private nextWrite(docs: Docs): Write {
    const present = this.random.pick([...docs.values()]);
    const roll = this.random.below(200);
    if (!present || roll < 20) return this.addBatch();
    // These force a commit, and most writes should meet a crash while they are only in the log.
    if (roll < 21) return this.remove({ field: "id", value: present.id }, present.id);
    if (roll < 23) return this.clearShelf(present.shelf);
    return roll < 45 ? this.bulk(docs) : this.oneChange(present);
  }

  private oneChange(present: Doc | undefined): Write {
    const roll = this.random.below(9);
    if (!present || roll < 4 || this.db === "journal") return this.add();
    return roll < 7 ? this.update(present.id) : this.remove({ id: present.id }, present.id);
  }

  private bulk(before: Docs): Write {
    const docs = new Map(before);
    const parts = range(1 + this.random.below(20)).map(() => {
      const part = this.oneChange(this.random.pick([...docs.values()]));
      part.apply(docs);
      return part;
    });
    const operations = parts.map(({ method, params }) => ({
      ...params,
      op: method.replace("doc.", ""),
      refresh: undefined,
    }));
    return { method: "doc.bulk", params: { operations }, parts, apply: (all) => parts.map((part) => part.apply(all)) };
  }

  private newDocument(): Doc {
    const stamp = ++this.stamp;
    const id = `${this.name}-${this.db === "stock" ? this.random.below(IDS) : stamp}`;
    return { id, author: this.name, shelf: this.random.below(SHELVES), stamp, ...this.contentFor(stamp) };
  }

  private add(): Write {
    const document = this.newDocument();
    const params = { document, refresh: this.random.below(200) === 0 };
    return { method: "doc.add", params, stamp: document.stamp, apply: (docs) => docs.set(document.id, document) };
  }

  private addBatch(): Write {
    const documents = range(2 + this.random.below(20)).map(() => this.newDocument());
    const apply = (docs: Docs) => documents.map((document) => docs.set(document.id, document));
    return { method: "doc.add_batch", params: { documents }, apply };
  }

  private update(id: string): Write {
    const patch = { stamp: ++this.stamp, ...(this.random.below(2) === 0 && this.contentFor(this.stamp)) };
    const apply = (docs: Docs) => docs.set(id, { ...(docs.get(id) as Doc), ...patch });
    return { method: "doc.update", params: { id, patch }, stamp: patch.stamp, apply };
  }

  private remove(params: object, id: string): Write {
    return { method: "doc.delete", params, apply: (docs) => docs.delete(id) };
  }

  private clearShelf(shelf: number): Write {
    const filter = [
      { type: "term", field: "author", value: this.name },
      { type: "term", field: "shelf", value: shelf },
    ];
    const apply = (docs: Docs) => [...docs.values()].map((doc) => doc.shelf === shelf && docs.delete(doc.id));
    return { method: "doc.delete_by_query", params: { query: { type: "boolean", filter } }, apply };
  }
}
