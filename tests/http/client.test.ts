import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { connect, q } from "../../client/index.js";
import { range } from "../service/helpers.js";
import { httpDaemon, send } from "./support.js";

async function connected(options: object) {
  const client = await connect(options);
  onTestFinished(() => client.close());
  return client;
}

/** A proxy under a path, which can lose the replies to some calls. */
async function proxyTo(url: string) {
  const proxy = { url: "", losing: [] as string[], bodies: [] as string[] };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    proxy.bodies.push(body);
    const { bytes } = await send(url + request.url?.replace("/search", ""), body);
    if (proxy.losing.length > 0 && body.includes(proxy.losing[0])) {
      proxy.losing.shift();
      response.destroy();
    } else response.end(bytes);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  proxy.url = `http://127.0.0.1:${server.address().port}/search/`;
  return proxy;
}

test("the typed client works by URL, and calls that are not awaited keep their order", async () => {
  const { daemon, url } = await httpDaemon();
  const client = await connected({ url, ...(await daemon.call("key.create", { name: "app", access: "write" })) });
  const notes = await client.createIndex("notes", {
    id_field: "id",
    fields: [
      { name: "id", type: "str" },
      { name: "n", type: "u64" },
    ],
  });

  const writes = range(250).map((n) => notes.add({ id: "a", n: 2n ** 60n + BigInt(n) }));
  expect(await notes.get("a")).toMatchObject({ version: 250, doc: { n: 2n ** 60n + 249n } });
  expect((await Promise.all(writes)).map(({ version }) => version)).toEqual(range(250).map((n) => n + 1));
  await notes.addAll(
    range(5000).map((n) => ({ id: `n${n}`, n })),
    { refresh: true },
  );
  expect(await Promise.all(range(100).map((lt) => notes.count(q.range("n", { lt }))))).toEqual(range(100));

  void client.call("db.select", { name: "notes" });
  expect(await client.call("search.count")).toEqual({ count: 5001 });
  await expect(client.call("db.delete", { name: "notes" })).rejects.toMatchObject({ reason: "FORBIDDEN" });
  await daemon.call("key.delete", { name: "app" });
  await expect(notes.count()).rejects.toMatchObject({ reason: "UNAUTHORIZED" });
});

test("connect says what is wrong with a URL or a key", async () => {
  const { daemon, url } = await httpDaemon();
  await expect(connect({ url })).rejects.toMatchObject({ reason: "UNAUTHORIZED" });
  await expect(connect({ url, key: "wrong" })).rejects.toMatchObject({ reason: "UNAUTHORIZED" });
  for (const options of [{ url: "localhost:9200" }, { url: "" }, { key: "alone" }, { url, socket: daemon.socket }]) {
    await expect(connect(options)).rejects.toThrow(TypeError);
  }
  await daemon.terminate();
  await expect(connect({ url })).rejects.toMatchObject({ reason: "NO_DAEMON", message: expect.stringContaining(url) });
});

test("after a lost reply a read is sent once more, and a write never", async () => {
  const proxy = await proxyTo((await httpDaemon({ no_auth: true })).url);
  const notes = await (await connected({ url: proxy.url })).createIndex("notes");
  proxy.losing = ["doc.add", "doc.get", "doc.get", "doc.get"];

  await expect(notes.add({}, { id: "a" })).rejects.toMatchObject({
    reason: "CONNECTION_LOST",
    message: expect.stringContaining("may or may not"),
  });
  await expect(notes.get("a")).rejects.toMatchObject({ reason: "CONNECTION_LOST" });
  expect(await notes.get("a")).toMatchObject({ version: 1 });
  expect(proxy.bodies.filter((body) => body.includes("doc.get"))).toHaveLength(4);
});

test("a call waits for a daemon that restarts", async () => {
  const { daemon, url } = await httpDaemon({ no_auth: true });
  const client = await connected({ url, reconnectTimeout: 60_000 });
  await daemon.terminate();
  const listing = client.call("db.list");
  await daemon.restart({ config: { http: { listen: new URL(url).host, no_auth: true } } });
  expect(await listing).toEqual({ databases: [] });
});
