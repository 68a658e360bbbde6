// Replies are as Redis's protocol specification has them.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { forAll } from "../reference/property.js";
import { PATIENTLY, range, tempFolder } from "../service/helpers.js";
import { startDaemon } from "../support/daemon.js";
import { redisFor, resp, useRedis } from "./support.js";

const server = useRedis();
const bulk = (text: string) => `$${text.length}\r\n${text}\r\n`;

describe("framing", () => {
  test("inline commands take quotes and escapes, in any case, and blank ones get no reply", async () => {
    const lines = ["ping", "", "  EcHo  a ", 'ECHO "a b\\x00\\xff\\n\\""', "ECHO 'it\\'s \\n'", 'ECHO ""'];

    expect(await server().exchange(`${lines.join("\r\n")}\n*0\r\n*-1\r\nQUIT\nPING\n`)).toBe(
      `+PONG\r\n${["a", 'a b\0\xff\n"', "it's \\n", ""].map(bulk).join("")}+OK\r\n`,
    );
  });

  test("any bytes come back, however the stream is cut", async () => {
    const bytes = fc.string({ unit: fc.constantFrom("\r", "\n", "$", "*", "1", "\0", "\xff", "\xc3", "\xa9") });
    await forAll(
      40,
      fc.tuple(fc.array(bytes, { minLength: 1 }), fc.integer({ min: 1, max: 30 })),
      async ([values, step]) => {
        const sent = values.map((value) => `${resp("ECHO", value)}PING\r\n`).join("");
        const { socket, received } = await server().openRaw();
        for (let at = 0; at < sent.length; at += step) {
          socket.write(sent.slice(at, at + step), "latin1");
          await setImmediate();
        }
        socket.end();
        expect(await received).toBe(values.map((value) => `${bulk(value)}+PONG\r\n`).join(""));
      },
    );
  });

  test.for([
    "*x\r\n",
    "*1\r\n:1\r\n",
    "*1\r\n$-1\r\n",
    "*1\r\n$4\r\nPINGPONG\r\n",
    `*${"1".repeat(40)}`,
    'ECHO "a\r\n',
    'ECHO "a"b\r\n',
    "a".repeat(70_000),
    "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n",
  ])("broken framing (%#) is named after the earlier replies, and nothing after it runs", async (broken) => {
    const replies = await server().exchange(`PING\r\n${broken}FT.CREATE smuggled SCHEMA a TEXT\r\n`);

    expect(replies).toMatch(/^\+PONG\r\n-ERR Protocol error: [^\r\n]+\r\n$/);
    expect(await server().exchange("FT._LIST\r\n")).not.toContain("smuggled");
  });

  test("random bytes get only errors, and harm no other client", async () => {
    const pieces = fc.constantFrom(
      "*",
      "$",
      "1",
      "2",
      "-",
      "\r\n",
      "\n",
      " ",
      '"',
      "'",
      "\\",
      "\xff",
      "x",
      "*2\r\n",
      "$1\r\n",
    );
    await forAll(150, fc.string({ unit: pieces, maxLength: 30 }), async (bytes) => {
      expect(await server().exchange(bytes)).toMatch(/^(-ERR (Protocol error|unknown command)[^\r\n]*\r\n)*$/);
    });
    expect(await server().exchange("PING\n")).toBe("+PONG\r\n");
  });
});

test("the handshake works in both versions of the protocol", async () => {
  const { run } = await server().connect({ name: "shop" });

  expect(await run("HELLO")).toEqual(expect.arrayContaining(["proto", 2, "mode", "standalone"]));
  expect([await run("CLIENT GETNAME"), await run("SELECT 0"), await run("PING hi")]).toEqual(["shop", "OK", "hi"]);
  expect(await run("INFO")).toMatch(/redis_version:\d.*\r\nloading:0\r\n/s);
  expect(await run("INFO cluster")).toBe("# Cluster\r\ncluster_enabled:0\r\n");
  expect(await run("COMMAND")).toHaveLength(await run("COMMAND COUNT"));
  expect(await run("COMMAND INFO hset get")).toMatchObject([{ 0: "hset", 2: ["write"] }, null]);
  await expect(run("SELECT 1")).rejects.toThrow(/out of range/);
  await expect(run("HELLO 4")).rejects.toThrow(/^NOPROTO/);
  expect(await server().exchange("HELLO 3\nCLIENT GETNAME\nHGETALL a\n")).toMatch(/^%7\r\n.*\r\n_\r\n%0\r\n$/s);
});

test("any other command is told that this is no key-value store, and a refused transaction writes nothing", async () => {
  const { client, run } = await server().connect();
  await run("FT.CREATE carts PREFIX 1 cart: SCHEMA n NUMERIC");

  for (const command of [
    "SET a 1",
    "FLUSHALL",
    "CONFIG GET dir",
    "FT.SUGADD a b 1",
    "LANCE EAT",
    "HSET other a 1",
    "a\r\n+OK",
  ]) {
    await expect(run(command)).rejects.toThrow(/^ERR .*not a key-value store/);
  }
  await expect(client.multi().hSet("cart:1", "n", 1).exec()).rejects.toThrow(/no transactions/);
  expect(await run("HSET cart:1 n 2")).toBe(1);
});

test("a client that sends a long pipeline before it reads gets every reply, in order", async () => {
  const { run } = await server().connect();
  await run("FT.CREATE long PREFIX 1 long: SCHEMA n NUMERIC");
  const padding = "x".repeat(10_000);
  await run("HSET long:big padding", padding);
  const { socket, received } = await server().openRaw();
  socket.pause();

  const commands = range(2000)
    .map((n) => resp("HSET", `long:${n % 1500}`, "n", `${n}`))
    .join("");
  const reads = (resp("HGETALL", "long:big") + resp("ECHO", padding.slice(0, 2000))).repeat(2000);
  await new Promise((resolve) => socket.end(commands + reads, resolve));
  socket.resume();

  const replies = `*2\r\n${bulk("padding")}${bulk(padding)}${bulk(padding.slice(0, 2000))}`.repeat(2000);
  expect((await received) === ":1\r\n".repeat(1500) + ":0\r\n".repeat(500) + replies).toBe(true);
  expect((await run("FT.SEARCH long", "@n:[1500 inf]", "LIMIT", "0", "0"))[0]).toBe(500);
});

test("a client that leaves has its writes run, and not its reads", async () => {
  const own = await redisFor();
  const { run } = await own.connect();
  await run("FT.CREATE left PREFIX 1 left: SCHEMA n NUMERIC");
  await run("HSET left:big padding", "x".repeat(1_000_000));
  const { socket } = await own.openRaw();

  socket.write(resp("HGETALL", "left:big").repeat(500) + resp("HSET", "left:last", "n", "1"));
  await once(socket, "data");
  socket.resetAndDestroy();

  await vi.waitUntil(async () => (await run("FT.SEARCH left @n:[1] NOCONTENT"))[0] === 1, PATIENTLY);
  const { methods } = await own.daemon.call("server.metrics");
  expect(methods["doc.get_many"].seconds.count).toBeLessThan(100);
});

test("an answered write survives a kill, and a daemon that stops closes its idle connections", async () => {
  const own = await redisFor();
  const { run } = await own.connect();
  await run("FT.CREATE notes PREFIX 1 n: SCHEMA t TEXT");
  await Promise.all([
    run("HSET n:1 t tide"),
    run("FT.ADD notes n:2 FIELDS t tide"),
    run("HSET n:3 t tide"),
    run("DEL n:1"),
  ]);

  await own.daemon.kill();
  await own.restart();

  expect(await (await own.connect()).ids("notes", "tide")).toEqual(["n:2", "n:3"]);
  expect(await own.daemon.terminate()).toBe(0);
});

test("the limits are the socket's, and a command past one costs only itself", async () => {
  const limits = {
    max_message_bytes: 200_000,
    max_call_values: 50,
    max_document_bytes: 1000,
    max_connections: 2,
    max_bulk_operations: 2,
    max_buckets: 3,
  };
  const own = await redisFor({}, { limits });
  const { run } = await own.connect();
  await run("FT.CREATE i PREFIX 1 k SCHEMA t TAG");

  const commands = [
    run("ECHO", "x".repeat(300_000)),
    run("DEL", ...range(60).map(String)),
    run("HSET k1 t", "x".repeat(2000)),
    ...range(5).map((n) => run(`HSET k${n} t ${n}`)),
    run("FT.SEARCH i * LIMIT 0 10001"),
    run("FT.AGGREGATE i * GROUPBY 1 @t"),
  ];
  expect(
    (await Promise.allSettled(commands)).map(({ value, reason }) => value ?? /max_\w+/.exec(reason.message)[0]),
  ).toEqual([
    "max_message_bytes",
    "max_call_values",
    "max_document_bytes",
    ...Array(5).fill(1),
    "max_result_window",
    "max_buckets",
  ]);
  expect(await run("FT.AGGREGATE i", "@t:{0|1|2}", "GROUPBY", "t")).toHaveLength(4);
  await own.connect();
  expect(await own.exchange("PING\n")).toBe("-ERR max number of clients reached\r\n");
});

describe("access", () => {
  test("a port needs a key, which allows what it does over HTTP until it is deleted", async () => {
    const own = await redisFor({ no_auth: false });
    const keyFor = async (name, access, dbs) => (await own.daemon.call("key.create", { name, access, dbs })).key;
    const admin = await own.connect({ RESP: 3, password: await keyFor("root", "admin") });
    for (const name of ["shop", "staff"]) await admin.run(`FT.CREATE ${name} PREFIX 1 ${name}: SCHEMA t TEXT`);
    await admin.run("HSET staff:1 t secret");

    const strangers = `PING\nHELLO 3\nFT._LIST\nAUTH wrong\n${resp("AUTH", "x".repeat(20_000))}SET a 1\nQUIT\n`;
    expect((await own.exchange(strangers)).match(/^[-+]\w+/gm).join(" ")).toBe(
      "-NOAUTH -NOAUTH -NOAUTH -WRONGPASS -NOAUTH -NOAUTH +OK",
    );
    const key = await keyFor("app", "write", ["shop"]);
    expect(await own.exchange(resp("AUTH", "anyone", key) + resp("HSET", "shop:1", "t", "x".repeat(20_000)))).toBe(
      "+OK\r\n:1\r\n",
    );

    const { run } = await own.connect({ password: key });
    expect([await run("FT._LIST"), await run("HGETALL staff:1"), await run("DEL staff:1")]).toEqual([["shop"], [], 0]);
    for (const command of [
      "FT.SEARCH staff *",
      "FT.ADD staff a FIELDS t b",
      "FT.DROP shop",
      "FT.CREATE more SCHEMA t TEXT",
    ]) {
      await expect(run(command)).rejects.toThrow(/^NOPERM/);
    }
    const reader = await own.connect({ password: await keyFor("guest", "read") });
    await expect(reader.run("HSET shop:1 t b")).rejects.toThrow(/^NOPERM/);
    await own.daemon.call("key.delete", { name: "app" });
    await expect(run("FT.SEARCH shop *")).rejects.toThrow(/^NOAUTH/);
  });

  test("a Unix socket needs no key, and TLS serves a client that trusts its certificate", async () => {
    const folder = await tempFolder();
    const path = join(folder, "redis.sock");
    const local = await redisFor({ listen: path, no_auth: false });
    expect(await (await local.connect({ url: undefined, socket: { path } })).run("FT._LIST")).toEqual([]);
    expect(statSync(path).mode & 0o777).toBe(0o600);

    const files = { tls_cert_file: join(folder, "cert.pem"), tls_key_file: join(folder, "key.pem") };
    const options = "-x509 -newkey ed25519 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(
      " ",
    );
    execFileSync("openssl", ["req", ...options, "-keyout", files.tls_key_file, "-out", files.tls_cert_file], {
      stdio: "ignore",
    });
    const secure = await redisFor(files);
    const { run } = await secure.connect({ socket: { tls: true, ca: readFileSync(files.tls_cert_file) } });
    expect(await run("PING")).toBe("PONG");
    await secure.openRaw();
    expect(await secure.daemon.terminate()).toBe(0);
  });

  test.for([
    [{ listen: "0.0.0.0:0" }, /Under \[redis\].*tls_by_proxy/],
    [{ listen: "0.0.0.0:0", no_auth: true, tls_by_proxy: true }, /--redis-no-auth is only for loopback/],
    [{ listen: 0, embedder: "mini" }, /embedder "mini"/],
  ])("a start with %j is refused", async ([redis, message]) => {
    await expect(startDaemon({ config: { redis } })).rejects.toThrow(message);
  });
});
