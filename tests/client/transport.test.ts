import { getEventListeners } from "node:events";
import { Socket } from "node:net";
import { PassThrough } from "node:stream";
import { setImmediate as turn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../client/index.js";
import { REPEATABLE } from "../../client/repeatable.js";
import { methods } from "../../schemas/methods/index.js";
import { scriptedDaemon } from "./scripted-daemon.js";

const failure = (call: Promise<unknown>) =>
  call.then(
    () => "it succeeded",
    (error) => error,
  );

test("with no daemon, the error names the socket and the command", async () => {
  const { socket, stop } = await scriptedDaemon();
  stop();
  vi.stubEnv("SOCKDEX_SOCKET", socket);
  onTestFinished(() => void vi.unstubAllEnvs());

  await expect(connect()).rejects.toMatchObject({
    reason: "NO_DAEMON",
    message: `No daemon is listening on ${socket}. Start one with \`sockdex serve\`.`,
  });
  await expect(connect(socket as never)).rejects.toThrow("connect({ socket })");
});

test("a lone call is written at once, and the calls that follow it in its tick share a write", async () => {
  const { client, next } = await scriptedDaemon();
  const write = vi.spyOn(Socket.prototype, "write");
  onTestFinished(() => write.mockRestore());

  const calls = [client.call("server.ping")];
  expect(write).toHaveBeenCalledTimes(1);
  for (let i = 0; i < 30; i++) calls.push(client.call("server.ping"));
  const first = await next();
  expect(write).toHaveBeenCalledTimes(2);

  first.reply();
  for (let i = 0; i < 30; i++) (await next()).reply();
  await Promise.all(calls);
});

test("replies find their calls in any order, and split at any byte", async () => {
  const { client, next } = await scriptedDaemon();
  const calls = Promise.all([client.call("db.list"), client.call("server.ping")]);
  const first = await next();
  const second = await next();

  for (const byte of Buffer.from(`{"id":${second.id},"result":"潮 🌊"}\n{"id":${first.id},"result":1}\n`)) {
    first.connection.write(Buffer.of(byte));
    await turn();
  }

  expect(await calls).toEqual([1, "潮 🌊"]);
});

test("a call that times out fails alone, and its late reply is dropped", async () => {
  const { client, next } = await scriptedDaemon({ timeout: 1 });
  await expect(client.call("db.list")).rejects.toMatchObject({ reason: "CALL_TIMEOUT" });

  const patient = client.call("server.ping", {}, { timeout: Number.POSITIVE_INFINITY });
  (await next()).reply("late");
  (await next()).reply("pong");

  expect(await patient).toBe("pong");
});

test("one signal aborts many calls through one listener, and a call not yet written is never sent", async () => {
  const { client, next } = await scriptedDaemon();
  const controller = new AbortController();
  const { signal } = controller;
  const calls = Array.from({ length: 50 }, () => failure(client.call("db.list", {}, { signal })));
  expect(getEventListeners(signal, "abort")).toHaveLength(1);

  controller.abort("enough");

  expect(new Set(await Promise.all(calls))).toEqual(new Set(["enough"]));
  expect(getEventListeners(signal, "abort")).toEqual([]);
  await expect(client.call("db.list", {}, { signal })).rejects.toBe("enough");
  const ping = client.call("server.ping");
  const arrived = [await next(), await next()];
  expect(arrived.map(({ method }) => method)).toEqual(["db.list", "server.ping"]);
  arrived[1].reply();
  await ping;
});

test("close waits for the calls under way, and refuses new ones", async () => {
  const { client, next } = await scriptedDaemon();
  const ping = client.call("server.ping");
  const closed = client.close();

  await expect(client.call("db.list")).rejects.toMatchObject({ reason: "CLIENT_CLOSED" });
  (await next()).reply("pong");
  await closed;
  expect(await ping).toBe("pong");
});

test("when the connection is lost, a read is sent again and a write is not", async () => {
  const { client, next } = await scriptedDaemon();
  const write = failure(client.index("a").add({ n: 1 }));
  const read = client.index("a").count();
  await next();
  (await next()).connection.destroy();

  const repeated = await next();
  repeated.reply({ count: 7 });

  expect(repeated.method).toBe("search.count");
  expect(await read).toBe(7);
  expect(await write).toMatchObject({ reason: "CONNECTION_LOST", message: expect.stringContaining("may or may not") });
});

test("a conditional write, a bulk and an update by query are not sent again", async () => {
  const { client, next } = await scriptedDaemon();
  const index = client.index("a");
  const writes = [
    index.add({}, { id: 1, ifAbsent: true }),
    index.delete(1, { ifVersion: 1 }),
    index.bulk([{ op: "delete", id: 1 }]),
    index.updateByQuery({ type: "all" }, { n: 1 }),
  ].map(failure);
  const read = index.getMany([1]);
  for (const _ of writes) await next();
  (await next()).connection.destroy();

  const repeated = await next();
  repeated.reply({ docs: [null] });

  expect(repeated.method).toBe("doc.get_many");
  expect(await read).toEqual([null]);
  expect(await Promise.all(writes)).toMatchObject(writes.map(() => ({ reason: "CONNECTION_LOST" })));
});

test("only methods that change no data are repeated", () => {
  const reading = Object.entries(methods).filter(
    ([, { scheduling }]) => scheduling !== "write" && scheduling !== "change",
  );
  expect(REPEATABLE).toEqual(new Set(["db.select", ...reading.map(([name]) => name)]));
});

test("a read that loses two connections fails", async () => {
  const { client, next } = await scriptedDaemon();
  const read = failure(client.call("db.list"));
  (await next()).connection.destroy();
  (await next()).connection.destroy();
  expect(await read).toMatchObject({ reason: "CONNECTION_LOST" });
});

test("a write made before the client has noticed the loss goes to the next connection", async () => {
  const { client, next } = await scriptedDaemon();
  const ping = client.call("server.ping");
  const { connection, reply } = await next();
  reply();
  await ping;

  connection.destroy();
  const write = client.index("a").add({ n: 1 });
  (await next()).reply({ id: "1" });

  expect(await write).toEqual({ id: "1" });
});

test("a read is not repeated against an index that was selected after it", async () => {
  const { client, next } = await scriptedDaemon();
  const read = failure(client.call("search.count"));
  const select = client.call("db.select", { name: "b" });
  const { connection } = await next();
  (await next()).reply({ name: "b" });
  await select;

  connection.destroy();

  expect(await read).toMatchObject({ reason: "CONNECTION_LOST" });
});

test("a call waits for the daemon to come back, but not for ever", async () => {
  const impatient = await scriptedDaemon({ reconnectTimeout: 0 });
  impatient.stop();
  await expect(impatient.client.call("db.list")).rejects.toMatchObject({ reason: "NO_DAEMON" });

  const { client, next, stop, listen } = await scriptedDaemon({ reconnectTimeout: 60_000 });
  stop();
  const ping = client.call("server.ping");
  await expect(client.call("db.list", {}, { timeout: 20 })).rejects.toMatchObject({ reason: "CALL_TIMEOUT" });
  await listen();
  (await next()).reply("pong");
  expect(await ping).toBe("pong");
});

test("a socket that speaks something else fails the call, not the program", async () => {
  const { client, next } = await scriptedDaemon();
  const write = failure(client.call("index.commit"));
  (await next()).connection.write("HTTP/1.1 400 Bad Request\n");
  expect(await write).toMatchObject({ reason: "CONNECTION_LOST", cause: expect.any(SyntaxError) });
});

test("addAll reads no further ahead than four batches", async () => {
  const { client, next } = await scriptedDaemon();
  let read = 0;
  function* endless() {
    for (;;) yield { n: read++, text: "x".repeat(1000) };
  }
  const controller = new AbortController();
  const loading = failure(client.index("a").addAll(endless(), { signal: controller.signal }));

  const batches = [await next(), await next(), await next(), await next()];
  expect(read).toBe(batches.flatMap(({ params }) => params.documents).length);
  batches[0].reply({ count: batches[0].params.documents.length, errors: [] });
  batches.push(await next());
  expect(read).toBe(batches.flatMap(({ params }) => params.documents).length);

  controller.abort("enough");
  expect(await loading).toBe("enough");
});

test("addAll sends what a quiet stream has given, and fails without waiting for more", async () => {
  const { client, next } = await scriptedDaemon();
  const stream = new PassThrough({ objectMode: true });
  const loading = failure(client.index("a").addAll(stream));
  stream.write({ n: 1 });

  const batch = await next();
  batch.connection.destroy();

  expect(batch.params.documents).toEqual([{ n: 1 }]);
  expect(await loading).toMatchObject({ reason: "CONNECTION_LOST", added: [] });
});
