import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { file } from "./files.js";
import { MAIN, test } from "./sockdex.js";

const PATIENCE = { timeout: 20_000 };
const entry = (message: string) => `2024-03-01 10:00:00 INFO ${message}\n`;

function follow(daemon, path: string) {
  const child = spawn(process.execPath, [MAIN, "import", "log", path, "--follow", "--socket", daemon.socket]);
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = Promise.all([text(child.stderr), once(child, "exit")]).then(([stderr, [code]]) => ({ stderr, code }));
  const documents = async () => (await daemon.call("doc.scan", { db: "log" })).docs.map(({ doc }) => doc);
  const messages = async () => (await documents()).map(({ message }) => message).sort();
  return { child, ended, documents, messages };
}

test("a file is followed through a rotation, a truncation and a restart, and each entry is in once", async ({
  daemon,
}) => {
  const path = file("app.log", `${entry("a\n  at b")}2024-03-01 10:00:00 INFO c`);
  const first = follow(daemon, path);
  await expect.poll(first.messages, PATIENCE).toEqual(["a\n  at b"]);

  appendFileSync(path, "d\n");
  renameSync(path, `${path}.1`);
  appendFileSync(`${path}.1`, entry("e"));
  writeFileSync(path, entry("f"));
  await expect.poll(first.messages, PATIENCE).toEqual(["a\n  at b", "cd", "e", "f"]);
  first.child.kill("SIGINT");
  expect(await first.ended).toMatchObject({ code: 0, stderr: expect.stringContaining("Imported 4 documents") });

  appendFileSync(path, entry("g"));
  const second = follow(daemon, path);
  await expect.poll(second.messages, PATIENCE).toEqual(["a\n  at b", "cd", "e", "f", "g"]);
  writeFileSync(path, entry("h") + entry("i") + entry("j"));
  await expect.poll(second.messages, PATIENCE).toEqual(["a\n  at b", "cd", "e", "f", "g", "h", "i", "j"]);
  second.child.kill("SIGTERM");
  await second.ended;

  appendFileSync(path, entry("k"));
  await expect.poll(follow(daemon, path).messages, PATIENCE).toEqual(["a\n  at b", "cd", ..."efghijk"]);
}, 60_000);

test("a pipe's rows come in while it is open, with new fields and values that do not fit", async ({ daemon }) => {
  const { child, ended, documents } = follow(daemon, "-");
  child.stdin.write('{"id":1,"status":200}\n');
  await expect.poll(documents, PATIENCE).toHaveLength(1);
  child.stdin.end('{"id":1,"status":"down","host":"quay"}');

  expect(await ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('standard input:2: "down" in "status"'),
  });
  expect(await documents()).toEqual([
    { id: 1, status: 200 },
    { id: 1, status: "down", host: "quay" },
  ]);
  expect(await daemon.call("search.count", { db: "log", query: { type: "match", value: "quay" } })).toEqual({
    count: 1,
  });
}, 60_000);

test("a table keeps its header, and a bad row stops it after the rows before", async ({ daemon }) => {
  const { child, ended, documents } = follow(daemon, "-");
  child.stdin.write('name;depth\nquay;4\n"north\n');
  await expect.poll(documents, PATIENCE).toHaveLength(1);
  child.stdin.write('pier";7\nx;1;2\n');

  expect(await ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/input:5: this row.*\nImported 2 documents/),
  });
  expect(await documents()).toEqual([
    { name: "quay", depth: 4 },
    { name: "north\npier", depth: 7 },
  ]);
}, 60_000);
