import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandFor } from "../cli/sockdex.js";
import { filesUnder, PATIENTLY, refusal } from "../service/helpers.js";
import { httpDaemon, PING } from "./support.js";

const base64 = (text: string) => Buffer.from(text).toString("base64");

test("a key from the command line works in each scheme until it is deleted, and is never stored or logged", async () => {
  const { daemon, post } = await httpDaemon({}, { log_level: "debug" });
  const sockdex = commandFor(daemon.socket);
  const key = (await sockdex("key create shop --dbs books,logs-* --expires 30d")).stdout.trim();
  const statusWith = async (authorization?: string) =>
    (await post(PING, authorization ? { authorization } : {})).status;

  const accepted = [
    `Bearer ${key}`,
    `bearer ${key}`,
    `ApiKey ${key}`,
    `ApiKey ${base64(`id:${key}`)}`,
    `Basic ${base64(`elastic:${key}`)}`,
  ];
  expect(await Promise.all(accepted.map(statusWith))).toEqual(accepted.map(() => 200));
  const digest = createHash("sha256").update(key).digest("hex");
  const refused = [
    undefined,
    key,
    "Bearer",
    `Bearer ${key}0`,
    `Bearer ${digest}`,
    `Basic ${base64(`${key}:`)}`,
    `Digest ${key}`,
  ];
  expect(await Promise.all(refused.map(statusWith))).toEqual(refused.map(() => 401));
  expect((await post(PING)).headers["www-authenticate"]).toContain("Basic");
  expect((await sockdex("key list")).stdout).toMatch(/^shop\tread\tbooks,logs-\*\t\d{4}-/);
  expect((await sockdex("key create shop")).stderr).toContain("exists already");

  const stored = (await Promise.all((await filesUnder(daemon.dir)).map((path) => readFile(path, "utf8")))).join();
  expect(stored).toContain(digest);
  expect(stored + daemon.log() + JSON.stringify(await daemon.call("key.list"))).not.toContain(key.slice(4));
  expect((await sockdex("key delete shop")).code).toBe(0);
  expect(await statusWith(`Bearer ${key}`)).toBe(401);
});

test("a key expires, and one that would have expired already is refused", async () => {
  const { daemon, callerWith } = await httpDaemon();
  const call = await callerWith("read", { expires_at: new Date(Date.now() + 2000).toISOString() });
  await expect.poll(() => call("server.ping").catch((error) => error.message), PATIENTLY).toMatch(/expired at/);
  for (const expires_at of ["2001-01-01T00:00:00Z", "tomorrow"]) {
    expect((await refusal(daemon.call("key.create", { name: "old", access: "read", expires_at }))).reason).toBe(
      "INVALID_PARAMS",
    );
  }
});

test("keys outlive a crash, and a damaged file of them lets nobody in", async () => {
  const { daemon } = await httpDaemon();
  const { key } = await daemon.call("key.create", { name: "kept", access: "admin" });
  async function statusAfterCrash() {
    const urls = () => Array.from(daemon.log().matchAll(/"http":"([^"]+)"/g), ([, url]) => url);
    const before = urls().length;
    await daemon.kill();
    await daemon.restart();
    await expect.poll(() => urls().length, PATIENTLY).toBe(before + 1);
    const headers = { authorization: `Bearer ${key}` };
    return (await fetch(`${urls().at(-1)}/_sockdex/rpc`, { method: "POST", body: PING, headers })).status;
  }
  expect(await statusAfterCrash()).toBe(200);
  await writeFile(join(daemon.dir, "sockdex-keys.json"), "{");
  expect(await statusAfterCrash()).toBe(500);
  expect((await daemon.call("db.list")).databases).toEqual([]);
});
