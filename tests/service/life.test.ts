import { once } from "node:events";
import { existsSync } from "node:fs";
import { chmod, mkdir, readdir, readFile, readlink, stat, symlink, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished } from "vitest";
import { test } from "../support/daemon.js";
import { heldEmbedder } from "./held-embedder.js";
import {
  daemonWith,
  exchange,
  filesUnder,
  lines,
  openSocket,
  PATIENTLY,
  range,
  request,
  tempFolder,
} from "./helpers.js";
import { refusalToServe, serve } from "./serve.js";

const db = "notes";
const modeOf = async (path: string) => ((await stat(path)).mode & 0o777).toString(8);

describe("the lock and the socket", () => {
  test("a data folder takes one daemon, and a kill frees both it and the socket", async ({ daemon }) => {
    const other = join(await tempFolder(), "socket");
    expect(await refusalToServe(["-d", daemon.dir, "-s", other])).toContain("Another sockdex has it locked");
    expect(existsSync(other)).toBe(false);
    await daemon.call("db.create", { name: db });

    await daemon.kill();
    expect((await stat(daemon.socket)).isSocket()).toBe(true);
    expect((await (await daemon.restart()).call("db.list")).databases).toHaveLength(1);
  });

  test("a live socket is left alone, whoever listens on it", async () => {
    const socket = join(await tempFolder(), "socket");
    const server = createServer((connection) => connection.on("error", () => {}).end("1\n")).listen(socket);
    onTestFinished(() => void server.close());
    await once(server, "listening");

    expect(await refusalToServe(["-d", await tempFolder(), "-s", socket])).toContain(`${socket} is already in use`);
    expect(await exchange(socket, "")).toEqual([1]);
  });

  test("a file, a folder or a link at the socket's path is left alone", async () => {
    const home = await tempFolder();
    const dir = await tempFolder();
    await writeFile(join(home, "file"), "precious");
    await mkdir(join(home, "folder"));
    await symlink("nowhere", join(home, "link"));

    for (const name of await readdir(home)) {
      expect(await refusalToServe(["-d", dir, "-s", join(home, name)])).toContain("exists and is not a socket");
    }
    expect(await readFile(join(home, "file"), "utf8")).toBe("precious");
    expect(await readlink(join(home, "link"))).toBe("nowhere");
  });

  test("the longest path works, and one byte more is refused in words", async () => {
    const home = await tempFolder();
    const longest = join(home, "é").padEnd((process.platform === "linux" ? 107 : 103) - 1, "s");

    expect(await refusalToServe(["-d", join(home, "data"), "-s", `${longest}s`])).toContain("is too long");
    await serve(["-d", join(home, "data"), "-s", longest]);
    expect(await exchange(longest, lines(request(1, "server.ping")))).toMatchObject([{ result: { status: "ok" } }]);
  });
});

describe("modes", () => {
  const openMask = ["sh", "-c", 'umask 0 && exec "$@"', "sh"];

  test("the socket and an empty data folder become private, whatever the umask", async () => {
    const dir = await tempFolder();
    await chmod(dir, 0o755);
    const daemon = await daemonWith({ dir, wrap: openMask });
    expect([await modeOf(daemon.socket), await modeOf(dir)]).toEqual(["600", "700"]);
  });

  test("a folder that holds other things keeps them and its mode, and what is added to it is private", async () => {
    const dir = await tempFolder();
    await chmod(dir, 0o755);
    await writeFile(join(dir, "tasks.json"), "mine");
    const daemon = await daemonWith({ dir, wrap: openMask });
    await daemon.call("db.create", { name: db });
    await daemon.call("task.wait", await daemon.call("index.optimize", { db }));

    expect([await modeOf(dir), await readFile(join(dir, "tasks.json"), "utf8")]).toEqual(["755", "mine"]);
    const added = (await readdir(dir)).filter((name) => name !== "tasks.json");
    for (const name of added) expect(await modeOf(join(dir, name)), name).toMatch(/^[67]00$/);
  });

  test("--socket-mode widens the socket, and a mode that is not octal is refused", async () => {
    const home = await tempFolder();
    const flags = ["-d", join(home, "data"), "-s", join(home, "socket"), "--socket-mode"];
    expect(await refusalToServe([...flags, "rw"])).toContain("three octal digits");
    await serve([...flags, "0660"]);
    expect(await modeOf(join(home, "socket"))).toBe("660");
  });
});

describe("stopping", () => {
  test("SIGTERM removes the socket, finishes the calls in flight, commits and exits 0", async () => {
    const embedder = await heldEmbedder();
    const daemon = await daemonWith(embedder.options);
    await daemon.call("db.create", { name: db, schema: { fields: [{ name: "text", type: "text" }, embedder.field] } });
    await openSocket(daemon.socket);
    const held = embedder.hold();
    const calls = [{ text: "sea" }, { text: "stars" }].map((document, id) => request(id, "doc.add", { db, document }));
    const replies = exchange(daemon.socket, lines(...calls));
    const release = await held;

    const exit = daemon.terminate();
    await expect.poll(() => existsSync(daemon.socket), PATIENTLY).toBe(false);
    release();

    expect(await replies).toMatchObject([{ result: { success: true } }, { result: { success: true } }]);
    expect(await exit).toBe(0);
    expect((await filesUnder(daemon.dir)).filter((path) => path.endsWith(".wal"))).toEqual([]);
    expect(await (await daemon.restart()).call("search.count", { db })).toEqual({ count: 2 });
  });

  test("in a flood of writes, exactly those that were acknowledged are kept", async ({ daemon }) => {
    await daemon.call("db.create", { name: db, schema: { fields: [{ name: "n", type: "u64" }] } });
    const socket = await openSocket(daemon.socket);
    const replies = [];
    socket.on("data", (chunk) => replies.push(chunk));
    const closed = new Promise((resolve) => socket.on("end", resolve).on("close", resolve));
    socket.write(lines(...range(50_000).map((n) => request(n, "doc.add", { db, document: { n } }))));
    await once(socket, "data");

    expect(await daemon.terminate()).toBe(0);

    await closed;
    const count = Buffer.concat(replies)
      .toString()
      .match(/"success":true/g).length;
    expect(await (await daemon.restart()).call("search.count", { db })).toEqual({ count });
  });

  test("a client that never reads does not keep the daemon from stopping", async ({ daemon }) => {
    const socket = await openSocket(daemon.socket);
    socket.write(lines(...range(500).map((id) => request(id, "rpc.discover"))));
    await once(socket, "readable");
    expect(await daemon.terminate()).toBe(0);
  });

  test("server.exit is answered, and then stops the daemon", async ({ daemon }) => {
    expect(await daemon.call("server.exit")).toMatchObject({ success: true });
    await expect.poll(daemon.log, PATIENTLY).toContain('"msg":"stopped"');
    expect(existsSync(daemon.socket)).toBe(false);
  });
});
