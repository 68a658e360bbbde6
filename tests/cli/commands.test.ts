import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { file } from "./files.js";
import { BOOKS, MAIN, run, test } from "./sockdex.js";

test("with no daemon, the message names the socket and sockdex serve", async () => {
  const socket = join(dirname(file("empty", "")), "none.sock");
  for (const result of [
    await run(["-s", socket, "list"]),
    await run(["status"], { env: { SOCKDEX_SOCKET: socket } }),
  ]) {
    expect(result).toMatchObject({ code: 3, stdout: "", stderr: expect.stringMatching(/none\.sock.*sockdex serve/) });
  }
});

test("a wrong command line exits with 2", async ({ sockdex }) => {
  expect((await sockdex("search books --limit many")).code).toBe(2);
  expect((await sockdex("call server.ping {")).code).toBe(2);
});

test("every command's help has an example", async () => {
  const commands = [...(await run(["--help"])).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(
    (match) => match[1] as string,
  );
  expect(commands).toContain("import");
  for (const command of commands) expect((await run([command, "--help"])).stdout).toContain(`$ sockdex ${command}`);
});

test("call keeps 64-bit integers exact, and reports the daemon's refusal", async ({ sockdex }) => {
  await sockdex("create notes --id id");
  await sockdex("call doc.add -", { input: '{"db": "notes", "document": {"id": "a", "n": 9007199254740993}}' });

  expect((await sockdex('call doc.get ["a","notes"]')).stdout).toBe(
    '{"id":"a","version":1,"doc":{"id":"a","n":9007199254740993}}\n',
  );
  expect(await sockdex('call doc.get ["b","notes"]')).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("DOCUMENT_NOT_FOUND"),
  });
});

test("drop asks first", async ({ sockdex }) => {
  await sockdex("create notes");
  expect(await sockdex("drop notes")).toMatchObject({ code: 2, stderr: expect.stringContaining("--yes") });
  expect((await sockdex("drop notes", { terminal: true, input: "y\n" })).code).toBe(1);
  expect((await sockdex("list")).stdout).toMatch(/^notes\t0\t\d+\tembedded\tready\n$/);

  expect((await sockdex("drop notes", { terminal: true, input: "notes\n" })).code).toBe(0);
  expect((await sockdex("status")).stdout).toContain("indexes\t0\n");
});

test("snapshot and reindex wait for their tasks", async ({ sockdex }) => {
  await sockdex(["import", "books", BOOKS]);
  await sockdex("snapshot create books monday");
  expect((await sockdex("snapshot list")).stdout).toMatch(/^monday\tbooks\t24\t/);
  await sockdex("snapshot restore monday copy");
  expect((await sockdex("search copy dog --exact -f id --sort year")).stdout).toBe("9\n18\n");

  const schema = (await sockdex("schema copy")).stdout;
  await sockdex("reindex copy --schema -", { input: schema.replaceAll('"default"', '"en_stem"') });
  expect((await sockdex("search copy dogs --exact -f id --sort year")).stdout).toBe("9\n18\n");

  const input = '{"fields": [{"name": "title", "type": "u64"}]}';
  const task = (await sockdex("reindex copy --schema - --no-wait", { input })).stdout.trim();
  expect(await sockdex(`tasks wait ${task}`)).toMatchObject({ code: 1, stderr: expect.stringContaining("title") });
  expect((await sockdex("tasks")).stdout).toContain(`${task}\treindex\tcopy\tfailed`);
  expect((await sockdex(`tasks cancel ${task}`)).stderr).toContain("had failed already");

  await sockdex("snapshot delete monday --yes");
  expect((await sockdex("snapshot list --json")).stdout).toBe('{"snapshots":[]}\n');
});

test("get prints documents, and names the absent ones", async ({ sockdex }) => {
  await sockdex("create notes --id id");
  await sockdex("call doc.add -", { input: '{"db": "notes", "document": {"id": 7, "n": 9007199254740993}}' });

  expect((await sockdex("get notes 7")).stdout).toBe('{"id":7,"n":9007199254740993}\n');
  expect((await sockdex("get notes 7 -f id --json")).stdout).toBe('{"id":"7","version":1,"doc":{"id":7}}\n');
  expect(await sockdex("get notes 8 7 -f id")).toEqual({
    code: 1,
    stdout: '{"id":7}\n',
    stderr: 'error: notes has no document "8".\n',
  });
});

test("delete takes ids, or asks before it takes a query", async ({ sockdex }) => {
  await sockdex(["import", "books", BOOKS]);
  const count = async () => (await sockdex("list")).stdout.split("\t")[1];

  expect(await sockdex("delete books 1 1 9 --json")).toMatchObject({ code: 0, stdout: '{"deleted":2}\n' });
  expect(await sockdex("delete books 1 18")).toMatchObject({
    code: 1,
    stderr: 'Deleted 1 document from books.\nerror: books has no document "1".\n',
  });
  for (const wrong of [[], ["2", "-q", "sea", "-y"], ["-q", " ", "-y"]]) {
    expect(await sockdex(["delete", "books", ...wrong])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("drop"),
    });
  }
  expect(await sockdex("delete boks 2")).toMatchObject({ code: 1, stderr: expect.stringContaining('"books"?') });
  expect(await sockdex("delete books -q author:austen")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/3 documents of books.*--yes/),
  });
  expect(await count()).toBe("21");

  expect((await sockdex("delete books -q author:austen", { terminal: true, input: "books\n" })).code).toBe(0);
  expect(await count()).toBe("18");
});

test("alias sets, adds, lists and removes, and keeps a link's filter", async ({ sockdex, daemon }) => {
  for (const name of ["may", "june", "july"]) await daemon.call("db.create", { name });
  const listed = async () => (await sockdex("alias")).stdout;
  await daemon.call("alias.update", { actions: [{ add: { alias: "logs", db: "may", filter: { type: "all" } } }] });

  await sockdex("alias add logs may --write may");
  expect(await listed()).toBe("logs\tmay\twrite,filtered\n");
  expect((await sockdex("alias add logs june --write june")).stderr).toBe("The alias logs names june, may.\n");
  expect(await listed()).toBe("logs\tjune\twrite\nlogs\tmay\tfiltered\n");

  expect((await sockdex("alias set logs july absent")).code).toBe(1);
  expect((await sockdex("alias set logs july --write may")).code).toBe(2);
  expect((await sockdex("alias sett logs july")).code).toBe(2);
  await sockdex("alias remove logs may");
  expect(await listed()).toBe("logs\tjune\twrite\n");
  await sockdex("alias set logs july");
  expect((await sockdex("alias list --json")).stdout).toBe('{"aliases":[{"alias":"logs","dbs":["july"]}]}\n');

  expect((await sockdex("alias remove logs")).stderr).toBe("Removed the alias logs.\n");
  expect(await sockdex("alias remove logs")).toMatchObject({ code: 1, stderr: expect.stringContaining("no alias") });
});

test("types prints a schema that the compiler holds a search to", async ({ sockdex }) => {
  await sockdex(["import", "old-books", BOOKS]);
  const folder = dirname(file("books.mts", (await sockdex("types old-books")).stdout));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(resolve("."), join(folder, "node_modules/sockdex"));
  const program = `
    import { connect } from "sockdex/client";
    import { type OldBooksDocument, oldBooksSchema } from "./books.mjs";
    const books = (await connect()).index("old-books", oldBooksSchema);
    export const book: OldBooksDocument | undefined = (await books.search({ sort: [{ field: "title" }] })).hits[0]?.doc;
    export const year: number | null | undefined = book?.year;
    // @ts-expect-error
    book?.yaer;`;
  writeFileSync(join(folder, "use.mts"), program);

  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2023", "use.mts"];
  expect(spawnSync(resolve("node_modules/.bin/tsc"), flags, { cwd: folder, encoding: "utf8" })).toMatchObject({
    status: 0,
    stdout: "",
  });
});

test("export --id carries ids that are outside the documents", async ({ sockdex, daemon }) => {
  await daemon.call("db.create", { name: "shop" });
  await daemon.call("doc.add", { db: "shop", id: "p1", document: { title: "Kite" } });

  await sockdex("import again - --id key", { input: (await sockdex("export shop --id key")).stdout });

  expect((await daemon.call("doc.get", { db: "again", id: "p1" })).doc).toEqual({ key: "p1", title: "Kite" });
  expect((await sockdex("export shop --id key --format csv")).stdout).toBe("key,title\r\np1,Kite\r\n");
  expect((await sockdex("export shop --id title")).stderr).toContain('has a field "title" already');
});

test("a closed pipe ends a command quietly", async ({ sockdex, daemon }) => {
  await sockdex("import long -", { input: `text\n${"some words to fill the pipe with\n".repeat(20_000)}` });
  const child = spawn(process.execPath, [MAIN, "export", "long", "-s", daemon.socket]);
  child.stdout.once("data", () => child.stdout.destroy());

  expect(await Promise.all([text(child.stderr), once(child, "exit")])).toEqual(["", [0, null]]);
});
