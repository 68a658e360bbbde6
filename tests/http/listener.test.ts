import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { connect } from "../../client/index.js";
import { daemonWith, range, request, tempFolder } from "../service/helpers.js";
import { startDaemon } from "../support/daemon.js";
import { httpDaemon, PING, RPC, rawPost, send } from "./support.js";

const open = (http = {}, config = {}) => httpDaemon({ no_auth: true, ...http }, config);
const create = request(1, "db.create", { name: "notes" });

describe("starting", () => {
  test.each([
    [{ listen: "0.0.0.0:0" }, /tls_cert_file.*tls_by_proxy/],
    [{ listen: "[::]:0", no_auth: true, tls_by_proxy: true }, /only for loopback/],
    [{ listen: "localhost.example.com:0", no_auth: true }, /only for loopback/],
    [{ no_auth: true }, /needs an address/],
    [{ listen: "http://localhost:9200" }, /must be HOST:PORT/],
    [{ listen: 70_000 }, /must be HOST:PORT/],
    [{ listen: 0, tls_cert_file: "cert.pem" }, /both tls_cert_file and tls_key_file/],
    [{ listen: 0, tls_cert_file: "absent.pem", tls_key_file: "absent.pem" }, /Cannot serve HTTP.*absent.pem/],
    [{ listen: 0, cors_origins: ["*"] }, /must be like/],
  ])("with %j is refused", async (http, message) => {
    await expect(startDaemon({ config: { http } })).rejects.toThrow(message);
  });

  test("on a port that is taken is refused", async () => {
    const listen = new URL((await open()).url).host;
    await expect(startDaemon({ config: { http: { listen } } })).rejects.toThrow(/Cannot serve HTTP.*EADDRINUSE/);
  });

  test("on a Unix socket needs no key, and keeps the socket private", async () => {
    const socketPath = join(await tempFolder(), "http");
    await daemonWith({ config: { http: { listen: socketPath } } });
    expect((await send(`http://any${RPC}`, PING, { socketPath })).json().result.status).toBe("ok");
    expect(statSync(socketPath).mode & 0o777).toBe(0o600);
  });

  test("with TLS serves only clients that trust its certificate", async () => {
    const folder = await tempFolder();
    const files = { tls_cert_file: join(folder, "cert.pem"), tls_key_file: join(folder, "key.pem") };
    const options = "-x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(
      " ",
    );
    execFileSync("openssl", ["req", ...options, "-keyout", files.tls_key_file, "-out", files.tls_cert_file], {
      stdio: "ignore",
    });
    const { daemon, url } = await httpDaemon(files);
    const { key } = await daemon.call("key.create", { name: "app", access: "read" });

    await expect(connect({ url, key })).rejects.toMatchObject({
      reason: "NO_DAEMON",
      message: expect.stringMatching(/certificate/),
    });
    const client = await connect({ url, key, ca: readFileSync(files.tls_cert_file) });
    expect(await client.call("db.list")).toEqual({ databases: [] });
    await client.close();
  });
});

describe("JSON-RPC by POST", () => {
  test("takes calls, batches and notifications, on any number of lines", async () => {
    const { post } = await open();
    const document = { text: "two\nlines", list: [1, 2] };
    const calls = [
      create,
      request(2, "db.select", ["notes"]),
      request(3, "doc.add", { id: "a", document }),
      request(4, "doc.get", ["a"]),
    ];
    const replies = (await post(JSON.stringify(calls, null, 2))).json();
    expect(replies[3]).toEqual({ jsonrpc: "2.0", id: 4, result: { id: "a", version: 1, doc: document } });
    expect((await post(JSON.stringify(calls[3]))).json().error.data.reason).toBe("NO_DATABASE_SELECTED");
    expect((await post('{"jsonrpc": "2.0", "method": "server.ping"}')).status).toBe(204);
    const withRawNewline = JSON.stringify(request(1, "doc.add", { db: "notes", document })).replace("\\n", "\n");
    for (const body of ["", "{", withRawNewline])
      expect((await post(body)).json().error.data.reason).toBe("PARSE_ERROR");
  });

  test("refuses other methods, paths and encodings", async () => {
    const { url, post } = await open();
    expect(await send(url + RPC, undefined, { method: "GET" })).toMatchObject({
      status: 405,
      headers: { allow: "POST" },
    });
    expect((await send(`${url}/_sockdex/other`, PING)).status).toBe(404);
    expect((await post(PING, { "content-encoding": "br" })).status).toBe(415);
    expect((await post(gzipSync(PING).subarray(0, 30), { "content-encoding": "gzip" })).status).toBe(400);
  });

  test("takes gzip both ways, and limits a body by its decompressed size", async () => {
    const { post } = await open({}, { limits: { max_message_bytes: 100_000 } });
    const gzip = { "content-encoding": "gzip", "accept-encoding": "gzip" };
    const discover = JSON.stringify(request(1, "rpc.discover"));
    expect(gunzipSync((await post(gzipSync(discover), gzip)).bytes)).toEqual(
      (await post(discover, { "accept-encoding": "gzip;q=0" })).bytes,
    );

    expect((await post(gzipSync(PING.padEnd(100_000)), gzip)).status).toBe(200);
    const tooLong = [
      post(gzipSync(PING.padEnd(50_000_000)), gzip),
      post(PING.padEnd(100_001)),
      post(PING.padEnd(100_001), { "transfer-encoding": "chunked" }),
    ];
    for (const reply of await Promise.all(tooLong))
      expect([reply.status, reply.json().error.message]).toEqual([413, expect.stringContaining("max_message_bytes")]);
  });

  test("runs the pipelined requests of one connection in order, a refused one among them", async () => {
    const { socket, received } = await (await open()).openConnection();
    const adds = range(20).map((n) =>
      request(n, "doc.add", { db: "notes", id: "a", document: { pad: "x".repeat(n % 2 ? 1 : 200_000) } }),
    );
    const requests = [create, ...adds].map((call) => rawPost(JSON.stringify(call)));
    socket.write(
      [
        rawPost("x".repeat(300_000), "Content-Encoding: gzip\r\n"),
        ...requests,
        rawPost(PING, "Connection: close\r\n"),
      ].join(""),
    );
    expect(Array.from((await received).matchAll(/"version":(\d+)/g), ([, version]) => Number(version))).toEqual(
      range(20).map((n) => n + 1),
    );
  });

  test("asks for a body only once the key is good", async () => {
    const { socket, received } = await (await httpDaemon()).openConnection();
    socket.write(rawPost(PING, "Expect: 100-continue\r\n").replace(PING, ""));
    expect(await received).toMatch(/^HTTP\/1.1 401/);
  });

  test("answers server.exit before it stops, and does not wait for an idle connection", async () => {
    const { daemon, post, openConnection } = await open();
    const idle = await openConnection();
    idle.socket.write(rawPost(PING));
    expect((await post(JSON.stringify(request(1, "server.exit")))).json().result.success).toBe(true);
    expect(await idle.received).toContain('"status":"ok"');
    await expect.poll(daemon.log, { timeout: 30_000 }).toContain('"stopped"');
  });
});

test.each([
  ["says nothing", "", ""],
  ["never ends its headers", `POST ${RPC} HTTP/1.1\r\n`, "X-More: 1\r\n"],
  [
    "never ends its body",
    `POST ${RPC} HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n`,
    "1\r\n \r\n",
  ],
])("a client that %s is cut off", async (_, start, drip) => {
  const { openConnection, post, daemon } = await open({ transfer_timeout_ms: 500 });
  const { socket, received } = await openConnection();
  for (socket.write(start); !socket.destroyed; await sleep(50)) socket.write(drip);
  expect(await received).toMatch(/^(HTTP\/1.1 408|$)/);
  expect((await post(PING)).status).toBe(200);
  expect(await daemon.terminate()).toBe(0);
});

test("a client that does not read its reply is cut off", async () => {
  const { openConnection, daemon } = await open({ transfer_timeout_ms: 1000 });
  await daemon.call("db.create", { name: "notes", schema: { dynamic: false } });
  await daemon.call("doc.add_batch", {
    db: "notes",
    documents: Array(4).fill({ pad: "x".repeat(10_000_000) }),
    refresh: true,
  });
  const { socket, received } = await openConnection();
  socket.pause().write(rawPost(JSON.stringify(request(1, "search.query", { db: "notes" }))));
  await sleep(4000);
  socket.resume();
  expect((await received).length).toBeLessThan(40_000_000);
});

describe("a web page", () => {
  test.each([
    [{ host: "localhost:9200" }, 200],
    [{ host: "[::1]:9200", origin: "http://[::1]:9200", "sec-fetch-site": "same-origin" }, 200],
    [{ host: "rebound.example.com", origin: "http://rebound.example.com", "sec-fetch-site": "same-origin" }, 403],
    [{ host: "127.0.0.1.example.com" }, 403],
    [{ host: "localhost:9200", origin: "http://localhost:3000" }, 403],
    [{ origin: "https://elsewhere.example.com" }, 403],
    [{ origin: "null" }, 403],
    [{ "sec-fetch-site": "cross-site" }, 403],
  ])("that sends %j gets %i", async (headers, status) => {
    const reply = await (await open()).post(PING, headers);
    expect([reply.status, reply.headers["access-control-allow-origin"]]).toEqual([status, undefined]);
  });

  test("from a listed origin may call, but still needs a key", async () => {
    const origin = "https://shop.example.com";
    const { url, post } = await httpDaemon({ cors_origins: [origin] });
    const preflight = (from: string) =>
      send(url + RPC, undefined, {
        method: "OPTIONS",
        headers: { origin: from, "access-control-request-headers": "authorization" },
      });
    const allowed = { "access-control-allow-origin": origin };
    expect(await preflight(origin)).toMatchObject({
      status: 204,
      headers: { ...allowed, "access-control-allow-headers": "authorization" },
    });
    expect((await preflight(`${origin}.example.org`)).status).toBe(403);
    expect(await post(PING, { origin, "sec-fetch-site": "cross-site" })).toMatchObject({
      status: 401,
      headers: allowed,
    });
  });
});
