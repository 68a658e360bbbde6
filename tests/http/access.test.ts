import { expect, test } from "vitest";
import { methods } from "../../schemas/methods/index.js";
import { refusal, runTask } from "../service/helpers.js";
import { httpDaemon } from "./support.js";

// Stated here apart from the method table, so that a new method fails these tests until someone decides its access.
const NEEDS = {
  read: `rpc.discover server.ping db.list db.select db.info alias.list schema.get schema.analyze doc.get doc.get_many doc.scan
    search.query search.count search.aggregate search.suggest task.get task.wait task.list db.describe pit.open pit.close metadata.list
    server.metrics`,
  write: `db.create schema.update doc.add doc.add_batch doc.bulk doc.update doc.update_by_query doc.delete doc.delete_by_query
    index.commit index.reload embed.text`,
  admin: "db.delete db.close db.reindex alias.update index.optimize vector.create_index task.cancel",
  daemon: `server.stats server.exit key.create key.list key.delete metadata.update
    snapshot.create snapshot.restore snapshot.list snapshot.delete snapshot.export snapshot.import snapshot.abort`,
};
const namesIn = (...levels: string[]) => levels.flatMap((level) => NEEDS[level].split(/\s+/)).sort();
const reasonOf = (call: Promise<unknown>) =>
  call.then(
    () => "ok",
    (error) => error.data.reason,
  );

async function twoTenants() {
  const served = await httpDaemon();
  const { call } = served.daemon;
  for (const db of ["ours-1", "ours-2", "secret"]) {
    await call("db.create", { name: db, schema: { id_field: "id" } });
    await call("doc.add_batch", { db, documents: [{ id: `${db}/a` }, { id: `${db}/b` }], refresh: true });
  }
  const links = [
    ["front", "ours-1"],
    ["ours-door", "secret"],
    ["ours-mixed", "ours-1"],
    ["ours-mixed", "secret"],
  ];
  await call("alias.update", {
    actions: links.map(([alias, db]) => ({ add: { alias, db, is_write_index: db === "ours-1" } })),
  });
  return { owner: served.daemon, tenant: await served.callerWith("admin", { dbs: ["ours-*"] }) };
}

test("every method has an access level", () => {
  expect(namesIn("read", "write", "admin", "daemon")).toEqual(Object.keys(methods).sort());
});

test.each([
  ["read", {}, ["read"]],
  ["write", {}, ["read", "write"]],
  ["admin", { dbs: ["*"] }, ["read", "write", "admin"]],
  ["admin", {}, ["read", "write", "admin", "daemon"]],
])("a %s key with %j may call exactly the methods of %j", async (access, options, levels) => {
  const call = await (await httpDaemon()).callerWith(access, options);
  const outcomes = {};
  // The unknown param stops each call just after its access is checked.
  for (const method of Object.keys(methods)) outcomes[method] = await reasonOf(call(method, { unknown: 1 }));
  const expected = Object.keys(methods).map((method) => [
    method,
    namesIn(...levels).includes(method) ? "INVALID_PARAMS" : "FORBIDDEN",
  ]);
  expect(outcomes).toEqual(Object.fromEntries(expected));
});

test("no method reaches another's index, by its name or through an alias, or tells whether it exists", async () => {
  const { owner, tenant } = await twoTenants();
  for (const [method, { params, example }] of Object.entries(methods)) {
    const key = "db" in params ? "db" : method.startsWith("db.") && "name" in params && "name";
    if (!key) continue;
    // These two work on the name itself, and never on an alias's indexes.
    const aliases = ["db.create", "db.delete"].includes(method) ? [] : ["ours-door", "ours-mixed"];
    for (const name of ["secret", "absent", ...aliases]) {
      const call = tenant(method, { ...example.params, [key]: name });
      const reasons =
        method === "doc.bulk" ? (await call).results.map(({ error }) => error.reason) : [await reasonOf(call)];
      expect(new Set(reasons), `${method} on ${name}`).toEqual(new Set(["FORBIDDEN"]));
    }
  }
  expect(await owner.call("search.count", { db: "*" })).toEqual({ count: 6 });
  expect((await refusal(tenant("search.count", { db: "ours-secret" }))).message).not.toContain('"secret"');
});

test("patterns and lists show only the key's indexes, and a bulk's items are checked one by one", async () => {
  const { tenant } = await twoTenants();
  for (const db of ["*", "ours-*", ["front", "ours-2", "sec*"]]) {
    const { hits } = await tenant("search.query", { db });
    expect(hits.map((hit) => hit.db)).toEqual(["ours-1", "ours-1", "ours-2", "ours-2"]);
  }
  expect(await reasonOf(tenant("search.query", { db: ["ours-1", "secret"] }))).toBe("FORBIDDEN");
  expect((await tenant("db.list")).databases.map(({ name }) => name)).toEqual(["ours-1", "ours-2"]);
  expect((await tenant("alias.list")).aliases).toEqual([{ alias: "front", dbs: ["ours-1"], write_db: "ours-1" }]);
  const operations = ["front", "secret"].flatMap((db) => [
    { op: "add", db, document: { id: "c" } },
    { op: "delete", db, id: "c" },
  ]);
  const { results } = await tenant("doc.bulk", { operations });
  expect(results.map(({ version, error }) => version ?? error.reason)).toEqual([1, 2, "FORBIDDEN", "FORBIDDEN"]);
});

test("a key changes only aliases that are wholly its own", async () => {
  const { tenant } = await twoTenants();
  const outcomeOf = (action: string, alias: string, db: string) =>
    reasonOf(tenant("alias.update", { actions: [{ [action]: { alias, db } }] }));
  expect(await outcomeOf("add", "ours-new", "secret")).toBe("FORBIDDEN");
  expect(await outcomeOf("add", "theirs", "ours-1")).toBe("FORBIDDEN");
  expect(await outcomeOf("add", "ours-door", "ours-1")).toBe("FORBIDDEN");
  expect(await outcomeOf("remove", "ours-mixed", "ours-1")).toBe("FORBIDDEN");
  expect(await outcomeOf("add", "ours-new", "ours-1")).toBe("ok");
});

test("another's cursor, point in time and task are out of reach, and stay usable", async () => {
  const { owner, tenant } = await twoTenants();
  const { cursor } = await owner.call("doc.scan", { db: "secret", limit: 1 });
  expect(await reasonOf(tenant("doc.scan", { cursor, db: "ours-1" }))).toBe("FORBIDDEN");
  expect((await owner.call("doc.scan", { cursor })).docs).toHaveLength(1);

  const { pit } = await owner.call("pit.open", { db: ["ours-1", "secret"] });
  for (const method of ["search.query", "db.describe", "pit.close"])
    expect(await reasonOf(tenant(method, { pit }))).toBe("FORBIDDEN");
  expect((await owner.call("search.query", { pit })).total_hits).toBe(4);

  const { task_id } = await runTask(owner, "index.optimize", { db: "secret" });
  for (const method of ["task.get", "task.wait", "task.cancel"])
    expect(await reasonOf(tenant(method, { task_id }))).toBe("TASK_NOT_FOUND");
  const own = await runTask({ call: tenant }, "index.optimize", { db: "ours-1" });
  expect((await tenant("task.list")).tasks).toEqual([own]);
});
