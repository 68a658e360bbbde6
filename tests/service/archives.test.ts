import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { rm, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { copyOfFixture, expectWholePages, url } from "../crash/fixtures.js";
import { httpDaemon } from "../http/support.js";
import { test } from "../support/daemon.js";
import { startService } from "../vectors/service.js";
import {
  descriptionOf,
  exportArchive,
  importArchive,
  keptBy,
  plantSnapshot,
  tar,
  withByteChanged,
} from "./archive-helpers.js";
import { checksums, daemonWith, openCaller, PATIENTLY, range, refusal, runTask, tempFolder } from "./helpers.js";

type Entry = [path: string, body?: string, typeflag?: string, linkname?: string];

/** Writes the ustar format as POSIX gives it, with whatever entries a tar program would refuse to pack. */
function ustar(entries: Entry[]) {
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, "0");
  const blocks = entries.flatMap(([path, body = "", typeflag = "0", linkname = ""]) => {
    const header = Buffer.alloc(512);
    const fields = { 0: path, 100: "0000600", 124: octal(body.length, 11), 148: " ".repeat(8), 156: typeflag };
    for (const [at, text] of Object.entries({ ...fields, 157: linkname, 257: "ustar\u000000" })) {
      header.write(text, Number(at));
    }
    const sum = header.reduce((total, byte) => total + byte);
    header.write(`${octal(sum, 6)}\0`, 148);
    return [header, Buffer.from(body), Buffer.alloc((512 - (body.length % 512)) % 512)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

test("a snapshot of format 1 exports, unpacks with tar, imports and restores", async () => {
  const dir = await copyOfFixture("format-1-long-values");
  const original = await checksums(join(dir, "snapshots/first"));
  const archive = await exportArchive(await daemonWith({ dir }), "first");
  const unpacked = await tempFolder();
  tar(["-x", "-C", unpacked], archive);
  expect(await checksums(join(unpacked, "first"))).toEqual(original);

  const other = await daemonWith();
  // An odd length puts the ends of the pieces inside headers, files and padding.
  expect(await importArchive(other, archive, undefined, 333)).toMatchObject({ name: "first", db: "pages" });
  expect(await checksums(join(other.dir, "snapshots/first"))).toEqual(original);
  await runTask(other, "snapshot.restore", { name: "first", as: "pages" });
  await other.call("doc.add", { db: "pages", document: { id: "d", url: url("d"), visits: 4 } });
  await other.call("doc.delete", { db: "pages", id: "c" });
  await expectWholePages(other);
});

test("an archive of several pieces travels over HTTP", async () => {
  const { daemon, callerWith } = await httpDaemon();
  const caller = { call: await callerWith("admin") };
  const folder = await plantSnapshot(daemon, "monday");

  const archive = await exportArchive(caller, "monday");
  await importArchive(caller, archive, "copy");

  expect(await checksums(join(daemon.dir, "snapshots/copy"))).toEqual(await checksums(folder));
  expect(await caller.call("snapshot.export", { name: "monday" })).toMatchObject({ size_bytes: archive.length });
});

test("a folder that tar packed imports, in each format, with a long name or with none", async ({ daemon }) => {
  const long = "n".repeat(128);
  const folder = await plantSnapshot(daemon, long, { "tantivy/a": "ebb", b: "flood" });
  const original = await checksums(folder);
  const archives = {
    gnu: tar(["-c", "--format=gnu", "-C", join(folder, ".."), long]),
    pax: tar(["-c", "--format=pax", "-C", join(folder, "../.."), `./snapshots/${long}`]),
    ustar: tar(["-c", "--format=ustar", "-C", folder, "store", "snapshot.json"]),
    dot: tar(["-c", "-C", folder, "."]),
    own: await exportArchive(daemon, long),
  };
  await daemon.call("snapshot.delete", { name: long });

  for (const [name, archive] of Object.entries(archives)) {
    await importArchive(daemon, archive, name);
    expect(await checksums(join(daemon.dir, "snapshots", name)), name).toEqual(original);
  }
  expect(await importArchive(daemon, archives.pax)).toMatchObject({ name: long });
  expect(await refusal(importArchive(daemon, archives.own))).toMatchObject({ reason: "SNAPSHOT_EXISTS" });
  expect(await refusal(importArchive(daemon, archives.dot))).toMatchObject({ reason: "INVALID_PARAMS", path: ["as"] });
  expect(await keptBy(daemon)).toEqual([...Object.keys(archives), long].sort());
});

test("a file of more than 8 GiB has its size in the archive", async ({ daemon }) => {
  const size = 2 ** 33 + 5;
  await truncate(join(await plantSnapshot(daemon, "monday", { sparse: "" }), "store/sparse"), size);

  const { data, size_bytes } = await daemon.call("snapshot.export", { name: "monday" });

  // Only the first piece is read, so tar lists the file and then fails.
  const listed = spawnSync("tar", ["-tv"], { input: Buffer.from(data, "base64"), encoding: "utf8" });
  expect(listed.stdout).toMatch(new RegExp(` ${size} .* monday/store/sparse\n`));
  expect(size_bytes).toBeGreaterThan(size);
});

test("an archive that is not exactly one snapshot is refused, and leaves nothing", async ({ daemon }) => {
  const outside = join(await tempFolder(), "outside");
  const description: Entry = ["s/snapshot.json", descriptionOf({ a: "ebb" })];
  const file: Entry = ["s/store/a", "ebb"];
  const sound = [description, file];
  const listing = (files: Record<string, string>, changes = {}): Entry => [
    description[0],
    descriptionOf(files, changes),
  ];
  const cases: [Entry[] | Buffer, string][] = [
    [[...sound, ["s/../../../outside", "x"]], '"s/../../../outside" points outside its folder'],
    [[[outside, "x"], ...sound], "points outside its folder"],
    [[["../", "", "5"], ...sound], "points outside its folder"],
    [[listing({ "../../../../outside": "x" }), ["s/store/../../../../outside", "x"]], "points outside its folder"],
    [[description, ["pax", "22 path=../../outside\n", "x"], file], '"../../outside" points outside its folder'],
    [[description, ["long", "../../outside\0", "L"], file], '"../../outside" points outside its folder'],
    [[["s/store", "", "2", daemon.dir], ...sound], '"s/store" is a symbolic link'],
    [[description, ["s/store/a", "", "1", "s/snapshot.json"]], '"s/store/a" is a hard link'],
    [[description, ["s/store/a", "", "3"]], "is a device"],
    [[description, ["s/store/a", "", "6"]], "is a pipe"],
    [[description, ["s/store/a", "ebb", "S"]], "is neither a file nor a folder"],
    [[...sound, ["./s/store//a", "ebb"]], 'it has "s/store/a" twice'],
    [[...sound, description], "twice"],
    [[...sound, ["s/store/b", "x"]], 'does not list "s/store/b"'],
    [[["other/store/a", "ebb"], ...sound], 'does not list "other/store/a"'],
    [[...sound, ["s/store/constructor", "x"]], "does not list"],
    [[file, ["s/store/a/b", "x"], description], 'can be at "s/store/a/b"'],
    [[description], '"store/a" is missing'],
    [[description, ["s/store/a", "ebB"]], '"store/a" does not match its checksum'],
    [[file], "it has no snapshot.json"],
    [[["s/snapshot.json", "{"], file], "snapshot.json is not JSON"],
    [[listing({ a: "ebb" }, { format: 3 }), file], "from a newer sockdex"],
    [[["pax", "x".repeat(70_000), "x"], ...sound], "extended header of 70000 bytes"],
    [Buffer.concat([ustar(sound), ustar(sound)]), "it has data after its end"],
    [Buffer.from("id,title\n".repeat(100)), "it does not start as a tar file"],
    [gzipSync(ustar(sound), { level: 0 }), "pipe it through gunzip"],
    [Buffer.alloc(0), "it is empty"],
  ];

  for (const [given, problem] of cases) {
    const archive = Buffer.isBuffer(given) ? given : ustar(given);
    expect(await refusal(importArchive(daemon, archive)), problem).toMatchObject({
      reason: "INVALID_ARCHIVE",
      message: expect.stringContaining(problem),
    });
    expect(await keptBy(daemon), problem).toEqual([]);
  }
  expect([outside, join(daemon.dir, "outside")].filter(existsSync)).toEqual([]);
  expect(await importArchive(daemon, ustar(sound))).toMatchObject({ name: "s" });
});

test("an export that is cut or has a changed byte is refused, wherever that is", async ({ daemon }) => {
  await plantSnapshot(daemon, "monday", { a: "ebb" });
  const archive = await exportArchive(daemon, "monday");
  const starts = range(archive.length / 512).map((block) => block * 512);
  // In a header, these are in the name, size, checksum and its two last bytes, type and unused end.
  const places = starts.flatMap((start) => [0, 2, 40, 130, 150, 154, 155, 156, 511].map((at) => start + at));
  const damaged = [
    // This mask turns a space into a zero byte and back, which a header's checksum field allows in places.
    ...places.map((at) => withByteChanged(archive, at, 0x20)),
    ...starts.flatMap((start) => [archive.subarray(0, start), archive.subarray(0, start + 511)]),
  ];

  for (const [n, bytes] of damaged.entries()) {
    expect((await refusal(importArchive(daemon, bytes, "copy"))).reason, `case ${n}`).toBe("INVALID_ARCHIVE");
  }
  expect(await keptBy(daemon)).toEqual(["monday"]);
});

test("an upload that is aborted, loses its connection or its daemon, or goes idle leaves nothing", async ({
  daemon,
}) => {
  await plantSnapshot(daemon, "monday", { a: "ebb" });
  const whole = { data: (await exportArchive(daemon, "monday")).toString("base64"), as: "copy", more: true };
  const expectOnlyMonday = () => expect.poll(() => keptBy(daemon), PATIENTLY).toEqual(["monday"]);

  const { cursor } = await daemon.call("snapshot.import", whole);
  expect(await keptBy(daemon)).toEqual(["monday", expect.stringMatching(/^[0-9a-f]{16}$/)]);
  expect(await daemon.call("snapshot.abort", { cursor })).toMatchObject({ was_open: true });
  expect(await keptBy(daemon)).toEqual(["monday"]);
  expect((await refusal(daemon.call("snapshot.import", { data: "", cursor }))).reason).toBe("CURSOR_EXPIRED");

  const caller = await openCaller(daemon.socket);
  await caller.call("snapshot.import", whole);
  caller.close();
  await expectOnlyMonday();

  await daemon.call("snapshot.import", whole);
  await daemon.kill();
  await daemon.restart({ config: { limits: { cursor_idle_ms: 50 } } });
  expect(await keptBy(daemon)).toEqual(["monday"]);

  await daemon.call("snapshot.import", whole);
  await expectOnlyMonday();
});

test("a transfer refuses a used cursor, a bad piece, a name taken meanwhile, and too many others", async ({
  daemon,
}) => {
  await plantSnapshot(daemon, "monday");
  const reasonOf = async (method: string, params: object) => (await refusal(daemon.call(method, params))).reason;
  const { cursor } = await daemon.call("snapshot.export", { name: "monday" });
  const next = await daemon.call("snapshot.export", { name: "monday", cursor });
  expect(await reasonOf("snapshot.export", { name: "monday", cursor })).toBe("CURSOR_EXPIRED");
  expect(await reasonOf("snapshot.export", { name: "other", cursor: next.cursor })).toBe("INVALID_PARAMS");
  expect(await reasonOf("snapshot.export", { name: "tuesday" })).toBe("SNAPSHOT_NOT_FOUND");
  expect(await reasonOf("snapshot.import", { data: "not base64!" })).toBe("INVALID_PARAMS");
  expect(await reasonOf("snapshot.import", { data: "AAAA".repeat(350_000) })).toBe("INVALID_PARAMS");
  expect(await reasonOf("snapshot.import", { data: "", as: "../up", more: true })).toBe("INVALID_PARAMS");
  expect(await reasonOf("snapshot.import", { data: "", as: "monday", more: true })).toBe("SNAPSHOT_EXISTS");

  const data = ustar([["s/snapshot.json", descriptionOf({})]]).toString("base64");
  const uploads = await Promise.all(range(16).map(() => daemon.call("snapshot.import", { data, more: true })));
  expect(await reasonOf("snapshot.import", { data, more: true })).toBe("LIMIT_EXCEEDED");
  await daemon.call("snapshot.import", { data: "", cursor: uploads[0].cursor });
  expect(await reasonOf("snapshot.import", { data: "", cursor: uploads[1].cursor })).toBe("SNAPSHOT_EXISTS");
  await daemon.terminate();
  expect(await keptBy(daemon)).toEqual(["monday", "s"]);
});

test("a damaged snapshot is not exported, and the error names the file", async ({ daemon }) => {
  const folder = await plantSnapshot(daemon, "monday", { a: "ebb" });
  const problem = async () => (await refusal(exportArchive(daemon, "monday"))).message;

  await writeFile(join(folder, "store/a"), "ebB");
  expect(await problem()).toContain('"store/a" does not match its checksum');
  await rm(join(folder, "store/a"));
  expect(await problem()).toContain('"store/a" is missing');
  await writeFile(join(folder, "snapshot.json"), descriptionOf({ "../../../lock": "" }));
  expect(await problem()).toContain("outside its folder");
});

test("a list of documents restores with its ids and versions, and a malformed one restores nothing", async ({
  daemon,
}) => {
  const line = (id: string, doc: string) => `{"id":${JSON.stringify(id)},"version":7,"doc":${doc}}\n`;
  const restore = async (name: string, bytes: Buffer) => {
    await plantSnapshot(daemon, name, { "documents.jsonl.gz": bytes }, { doc_count: 2 });
    return daemon.call("task.wait", await daemon.call("snapshot.restore", { name, as: name }));
  };
  const id = '","doc":\\é\n';
  const first = line("a", "{}");
  const whole = gzipSync(first + line(id, '{"n":1}'));
  const malformed = [
    first,
    first + first,
    `${first}{}\n`,
    first + line("b", "{"),
    first + line("b", "3"),
    first.trim(),
  ];

  for (const [n, bytes] of [...malformed.map((text) => gzipSync(text)), whole.subarray(0, -4)].entries()) {
    const { error } = await restore(`bad-${n}`, bytes);
    expect(error, `case ${n}`).toEqual({ reason: "STORAGE_FAILED", message: expect.stringContaining("is damaged") });
  }
  expect(await daemon.call("db.list")).toEqual({ databases: [] });
  expect(await restore("sound", whole)).toMatchObject({ status: "succeeded" });
  expect(await daemon.call("doc.get", { db: "sound", id })).toMatchObject({ doc: { n: 1 }, version: 7 });
});

test("a list of documents restores its vectors without an embedder", async ({ daemon }) => {
  const service = await startService();
  await daemon.restart({ config: { embedders: { toy: { type: "http", url: `${service.url}/embed` } } } });
  const embed = { embedder: "toy", from: ["text"] };
  const fields = [
    { name: "text", type: "text" },
    { name: "v", type: "vector", dim: 4, embed },
  ];
  await daemon.call("db.create", { name: "original", schema: { fields } });
  const schema = await daemon.call("schema.get", { db: "original" });
  const docs = [{ text: "sea", v: [0, 0, 1, 0] }, { text: "stars", v: [1, 0, 0, 0] }, { text: "bread" }];
  const lines = docs.map((doc, at) => `${JSON.stringify({ id: `d${at}`, version: 1, doc })}\n`);
  await plantSnapshot(daemon, "monday", { "documents.jsonl.gz": gzipSync(lines.join("")) }, { schema, doc_count: 3 });

  await runTask(daemon, "snapshot.restore", { name: "monday", as: "back" });

  const { hits } = await daemon.call("search.query", { db: "back", knn: { field: "v", vector: [1, 0, 0.1, 0], k: 3 } });
  expect(hits.map(({ id }) => id)).toEqual(["d1", "d0"]);
  expect(service.requests).toEqual([]);
});
