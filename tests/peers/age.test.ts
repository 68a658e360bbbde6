// Needs the programs `age` and `age-keygen`.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect } from "vitest";
import { BOOKS, test } from "../cli/sockdex.js";
import { exportArchive, keptBy, plantSnapshot, tar } from "../service/archive-helpers.js";
import { checksums, tempFolder } from "../service/helpers.js";

const CHUNK_BYTES = 64 << 10;
const TAG_BYTES = 16;

const age = (args: string[], input?: Buffer) => execFileSync("age", args, { input, maxBuffer: 2 ** 28, stdio: "pipe" });

async function newKey() {
  const file = join(await tempFolder(), "key.txt");
  execFileSync("age-keygen", ["-o", file], { stdio: "ignore" });
  return { file, recipient: execFileSync("age-keygen", ["-y", file], { encoding: "utf8" }).trim() };
}

test("age decrypts an export for each of its recipients, and for nobody else", async ({ daemon, sockdex }) => {
  const [first, second, stranger] = await Promise.all([newKey(), newKey(), newKey()]);
  await plantSnapshot(daemon, "monday");
  const file = join(await tempFolder(), "monday.tar.age");

  await sockdex([
    "snapshot",
    "export",
    "monday",
    file,
    "--recipient",
    first.recipient,
    "--recipient",
    second.recipient,
  ]);

  const plain = await exportArchive(daemon, "monday");
  for (const key of [first, second]) expect(age(["-d", "-i", key.file, file]).equals(plain)).toBe(true);
  expect(() => age(["-d", "-i", stranger.file, file])).toThrow(/no identity matched/);
});

test("a folder packed by tar and age imports and restores", async ({ daemon, sockdex }) => {
  const [key, stranger] = await Promise.all([newKey(), newKey()]);
  await sockdex(["import", "books", BOOKS]);
  await sockdex("snapshot create books monday");
  const snapshots = join(daemon.dir, "snapshots");
  const original = await checksums(join(snapshots, "monday"));
  const archive = tar(["-c", "-C", snapshots, "monday"]);
  await sockdex("snapshot delete monday --yes");
  const importing = ({ file }, ...flags: string[]) =>
    sockdex(["snapshot", "import", "-", "--identity", file], { input: age(["-r", key.recipient, ...flags], archive) });

  expect(await importing(stranger)).toMatchObject({ code: 1, stderr: expect.stringContaining("any key") });
  expect(await importing(key, "--armor")).toMatchObject({ code: 1, stderr: expect.stringContaining("armored") });
  expect(await keptBy(daemon)).toEqual([]);
  expect(await importing(key)).toMatchObject({ code: 0 });

  expect(await checksums(join(snapshots, "monday"))).toEqual(original);
  await sockdex("snapshot restore monday copy");
  expect((await sockdex("search copy dog --exact -f id --sort year")).stdout).toBe("9\n18\n");
});

test("a whole tar is not kept unless age's last chunk is there and is the last", async ({ daemon, sockdex }) => {
  const key = await newKey();
  await plantSnapshot(daemon, "monday", { a: randomBytes(100_000) });
  // Zeros may follow a tar's end, so the daemon has a whole archive long before age's file ends.
  const padded = Buffer.concat([await exportArchive(daemon, "monday")], 32 * CHUNK_BYTES);
  const encrypted = age(["-r", key.recipient], padded);
  const importing = (input: Buffer) =>
    sockdex(["snapshot", "import", "-", "--as", "copy", "--identity", key.file], { input });

  for (const input of [encrypted.subarray(0, -(CHUNK_BYTES + TAG_BYTES)), Buffer.concat([encrypted, Buffer.of(0)])]) {
    expect(await importing(input)).toMatchObject({ code: 1, stderr: expect.stringContaining("cut short") });
    expect(await keptBy(daemon)).toEqual(["monday"]);
  }
  expect(await importing(encrypted)).toMatchObject({ code: 0 });
});
