// Writes that lead an index through every kind of commit, merge and log cut, and what it must hold after each.
import { expect } from "vitest";
import { type Caller, filesUnder, PATIENTLY, range, runTask } from "../../service/helpers.js";
import type { TestDaemon } from "../../support/daemon.js";

export const WORDS = ["tide", "reef", "gull"];

const db = "notes";
const schema = {
  id_field: "id",
  dynamic: true,
  fields: [
    { name: "id", type: "str" },
    { name: "n", type: "u64" },
    { name: "title", type: "text" },
    { name: "padding", type: "str", indexed: false, fast: false },
  ],
};

export interface Note {
  id: string;
  /** No two writes give the same number, so an old version of a document cannot pass for a new one. */
  n: number;
  [field: string]: string | number;
}

/** The index after some number of writes. */
export interface Version {
  docs: Map<string, Note>;
  textFields: string[];
}

/** The versions that a power cut may leave, by their numbers. */
export interface Bounds {
  acknowledged: number;
  sent: number;
}

/** Makes the calls, and keeps a model of the index beside them. */
export class History implements Caller {
  readonly versions: Version[] = [{ docs: new Map(), textFields: ["title"] }];
  /** By the number of replies so far. */
  readonly bounds: Bounds[] = [{ acknowledged: 0, sent: 0 }];
  private lastNumber = 0;

  constructor(private readonly daemon: Caller) {}

  call = async (method: string, params?: unknown) => {
    const version = this.versions.length - 1;
    this.latestBounds.sent = version;
    const result = await this.daemon.call(method, params);
    const { acknowledged, sent } = this.latestBounds;
    this.bounds.push({ acknowledged: Math.max(acknowledged, version), sent });
    return result;
  };

  add(id: string, options: object = {}, fields: object = {}) {
    const document = this.note(id, fields);
    return this.write("doc.add", { document, ...options }, ({ docs }) => docs.set(id, document));
  }

  addBatch(ids: string[], options: object = {}, fields: object = {}) {
    const documents = ids.map((id) => this.note(id, fields));
    return this.write("doc.add_batch", { documents, ...options }, ({ docs }) => {
      for (const document of documents) docs.set(document.id, document);
    });
  }

  update(id: string, options: object = {}, fields: object = {}) {
    const { id: _, ...patch } = this.note(id, fields);
    return this.write("doc.update", { id, patch, ...options }, ({ docs }) =>
      docs.set(id, { ...(docs.get(id) as Note), ...patch }),
    );
  }

  delete(id: string, options: object = {}) {
    return this.write("doc.delete", { id, ...options }, ({ docs }) => docs.delete(id));
  }

  /** Deletes by query the documents that were written from `first` to `last`. */
  deleteRange(first: string, last: string, options: object = {}) {
    const [gte, lte] = [first, last].map((id) => this.latest.docs.get(id)?.n as number);
    const query = { type: "range", field: "n", gte, lte };
    return this.write("doc.delete_by_query", { query, ...options }, ({ docs }) => {
      for (const { id, n } of docs.values()) if (n >= gte && n <= lte) docs.delete(id);
    });
  }

  addTextField(name: string) {
    return this.write("schema.update", { add_fields: [{ name, type: "text" }] }, ({ textFields }) =>
      textFields.push(name),
    );
  }

  private get latest() {
    return this.versions.at(-1) as Version;
  }

  private get latestBounds() {
    return this.bounds.at(-1) as Bounds;
  }

  private note(id: string, fields: object): Note {
    this.lastNumber++;
    return { id, n: this.lastNumber, title: WORDS[this.lastNumber % WORDS.length], ...fields };
  }

  private write(method: string, params: object, change: (version: Version) => unknown) {
    const version = { docs: new Map(this.latest.docs), textFields: [...this.latest.textFields] };
    change(version);
    this.versions.push(version);
    return this.call(method, { db, ...params });
  }
}

const ids = (prefix: string, count: number) => range(count).map((at) => `${prefix}${at}`);
const refresh = { refresh: true };
const SEGMENTS_IN_A_MERGE = 8;

/** Leaves writes uncommitted at its end, for the daemon's stop to commit. */
export async function runWorkload(daemon: TestDaemon) {
  const history = new History(daemon);
  const commit = () => history.call("index.commit", { db });
  const segmentCount = async () => (await history.call("db.info", { db })).segment_count;
  const logFiles = async () => (await filesUnder(daemon.dir)).filter((path) => path.endsWith(".wal"));
  await history.call("db.create", { name: db, schema });

  // Each kind of write, before and after a refresh.
  await history.addBatch(ids("a", 12));
  await history.add("a0");
  await history.delete("a1", refresh);
  await history.update("a2");
  await history.deleteRange("a3", "a4");
  await history.add("a1", refresh);
  await commit();

  // Pipelined writes share a sync.
  await Promise.all([history.add("b0"), history.delete("a5"), history.addBatch(ids("b", 8)), history.add("a6")]);
  await commit();

  // A background merge, with a delete that may arrive while it runs.
  for (const round of range(SEGMENTS_IN_A_MERGE - 2)) {
    await history.addBatch(ids(`c${round}-`, 5));
    await commit();
  }
  await history.delete("c0-0");
  await commit();
  await expect.poll(segmentCount, PATIENTLY).toBeLessThan(SEGMENTS_IN_A_MERGE);

  // A declared field and a detected one, each with writes still in the log.
  await history.update("a7", refresh);
  await history.addTextField("remark");
  await history.update("a8", {}, { remark: "reef" });
  await history.add("d0", {}, { detected: "gull" });
  await history.call("db.close", { name: db });

  // 2 MB, which is too much for a refresh to keep in memory.
  await history.addBatch(ids("e", 40), refresh, { padding: "sand ".repeat(10_000) });
  await history.deleteRange("e1", "e39");
  await history.update("b1", refresh);
  await commit();

  await history.delete("e0");
  await history.add("f0", {}, { remark: "tide" });
  await runTask(history, "index.optimize", { db });
  expect(await segmentCount()).toBe(1);

  // The commit that the daemon makes by itself.
  await history.deleteRange("c1-0", "c1-2", refresh);
  await history.add("f1");
  await expect.poll(logFiles, PATIENTLY).toEqual([]);

  await history.update("f0", refresh);
  await history.delete("b2");
  return history;
}
