import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { allDocuments, type Caller, range, runTask } from "../service/helpers.js";
import { checkSearches } from "./agreement.js";
import { Author } from "./author.js";
import { Presence } from "./presence.js";
import type { Random } from "./random.js";

const WORDS = ["tide", "harbour", "chart", "anchor", "gale", "beacon", "reef"];
const FIELDS = [
  { name: "id", type: "str" },
  { name: "author", type: "str" },
  { name: "shelf", type: "u64" },
  { name: "stamp", type: "u64" },
  { name: "body", type: "text" },
];
const PLACE = { name: "place", type: "vector", dim: 3, metric: "l2" };
/** Two aliases that trade their indexes in one update. */
const STRAIGHT = [
  { alias: "left", db: "stock" },
  { alias: "right", db: "journal" },
];
const CROSSED = [
  { alias: "left", db: "journal" },
  { alias: "right", db: "stock" },
];

/** All that the clients of one data folder do, and what they are entitled to find afterwards. */
export class World {
  readonly authors: Author[];
  readonly tasksDone = new Set<string>();
  private readonly addedFields: string[] = [];
  private fieldsAsked = 0;
  private readonly scratch = new Presence();
  private readonly snapshot = new Presence();
  private readonly crossing = new Presence();

  constructor(private readonly random: Random) {
    this.authors = (["stock", "stock", "stock", "journal", "journal"] as const).map(
      (db, n) => new Author(`author${n}`, db, random.fork(), (stamp) => this.contentFor(stamp, db)),
    );
  }

  async create(caller: Caller) {
    await caller.call("db.create", {
      name: "stock",
      schema: { fields: [...FIELDS, PLACE], id_field: "id", dynamic: true },
    });
    await caller.call("db.create", { name: "journal", schema: { fields: FIELDS, dynamic: true } });
    await caller.call("alias.update", { actions: STRAIGHT.map((link) => ({ add: link })) });
  }

  /** Each is one step of one connection, to be repeated until the daemon dies. */
  get activities(): ((caller: Caller) => Promise<void>)[] {
    const now = (chore: (caller: Caller, random: Random) => Promise<unknown>, longestPause: number) => {
      const random = this.random.fork();
      return async (caller: Caller) => {
        await sleep(random.below(longestPause));
        await chore.call(this, caller, random);
      };
    };
    return [
      ...this.authors.map((author) => (caller: Caller) => author.step(caller)),
      now(this.addField, 700),
      now(this.maintain, 300),
      now(this.toggleScratch, 200),
      now(this.swapAliases, 50),
    ];
  }

  async check(caller: Caller) {
    const { databases } = await caller.call("db.list");
    expect(databases.filter(({ state }) => state !== "ready")).toEqual([]);
    this.scratch.reconcile(databases.some(({ name }) => name === "scratch"));
    const links = (await caller.call("alias.list")).aliases.flatMap(({ alias, dbs }) =>
      dbs.map((db) => ({ alias, db })),
    );
    expect([STRAIGHT, CROSSED]).toContainEqual(links);
    this.crossing.reconcile(links[0].db === CROSSED[0].db);

    const { fields } = await caller.call("schema.get", { db: "stock" });
    expect(fields.map(({ name }) => name)).toEqual(expect.arrayContaining(this.addedFields));
    for (const db of ["stock", "journal"]) {
      const docs = await allDocuments(caller, db);
      const { opstamp } = await caller.call("index.commit", { db });
      for (const author of this.authors.filter((author) => author.db === db)) {
        author.reconcile(docs);
        await author.checkVersions(caller);
        expect(opstamp).toBeGreaterThanOrEqual(author.lastOpstamp);
      }
      await checkSearches(caller, db, docs);
    }

    const { tasks } = await caller.call("task.list");
    for (const { task_id } of tasks.filter(({ status }) => status !== "succeeded")) {
      // The vectors' maintenance may have begun since the start.
      const { status, error } = await caller.call("task.wait", { task_id });
      expect(this.tasksDone.has(task_id)).toBe(false);
      if (status !== "succeeded") expect(error).toMatchObject({ reason: "INTERRUPTED" });
    }
    const { snapshots } = await caller.call("snapshot.list");
    this.snapshot.reconcile(snapshots.length > 0);
    if (snapshots.length === 0) return;
    await runTask(caller, "snapshot.restore", { name: "copy", as: "restored" });
    const restored = await allDocuments(caller, "restored");
    expect(new Set(restored.map(({ id }) => id)).size).toBe(snapshots[0].doc_count);
    await checkSearches(caller, "restored", restored);
    await caller.call("db.delete", { name: "restored" });
  }

  private contentFor(stamp: number, db: string) {
    const added = db === "stock" && this.addedFields.at(-1);
    return {
      body: range(1 + (stamp % 3))
        .map((n) => WORDS[(stamp + n) % WORDS.length])
        .join(" "),
      ...(db === "stock" && stamp % 7 > 0 && { place: [stamp % 101, stamp % 37, stamp % 11] }),
      ...(added && { [added]: "tide" }),
      ...(stamp % 50 === 0 && { [`detected${Math.floor(Math.sqrt(stamp / 200))}`]: "tide" }),
    };
  }

  private async addField(caller: Caller, random: Random) {
    const name = `added${++this.fieldsAsked}`;
    await caller.call("schema.update", { db: "stock", add_fields: [{ name, type: random.pick(["text", "str"]) }] });
    this.addedFields.push(name);
  }

  private async maintain(caller: Caller, random: Random) {
    const db = random.pick(["stock", "journal"]);
    const run = async (method: string, params = {}) => {
      this.tasksDone.add((await runTask(caller, method, { db, ...params })).task_id);
    };
    const toggleSnapshot = () =>
      this.snapshot.toggle(
        () => run("snapshot.create", { name: "copy" }),
        () => caller.call("snapshot.delete", { name: "copy" }),
      );
    await random.pick([
      () => run("db.reindex"),
      () => run("db.reindex"),
      () => run("index.optimize"),
      () => run("vector.create_index", { db: "stock", field: "place" }),
      () => caller.call("db.close", { name: db }),
      toggleSnapshot,
    ])();
  }

  private swapAliases(caller: Caller) {
    const swap = (from: object[], to: object[]) => () =>
      caller.call("alias.update", { actions: [...from.map((remove) => ({ remove })), ...to.map((add) => ({ add }))] });
    return this.crossing.toggle(swap(STRAIGHT, CROSSED), swap(CROSSED, STRAIGHT));
  }

  private toggleScratch(caller: Caller) {
    return this.scratch.toggle(
      () => caller.call("db.create", { name: "scratch" }),
      () => caller.call("db.delete", { name: "scratch" }),
    );
  }
}
