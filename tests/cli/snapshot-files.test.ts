import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { generateIdentity, identityToRecipient } from "age-encryption";
import { expect } from "vitest";
import { exportArchive, keptBy, plantSnapshot, tar, withByteChanged } from "../service/archive-helpers.js";
import { checksums, PATIENTLY, tempFolder } from "../service/helpers.js";
import { BOOKS, MAIN, test } from "./sockdex.js";

const failure = (text: string, code = 1) => ({ code, stderr: expect.stringContaining(text) });

async function newKey(folder: string, name: string) {
  const identity = await generateIdentity();
  await writeFile(join(folder, name), `# a comment\n${identity}\n`);
  return { identity, file: join(folder, name), recipient: await identityToRecipient(identity) };
}

test("a snapshot goes through a file and a pipe, and restores", async ({ daemon, sockdex }) => {
  const file = join(await tempFolder(), "monday.tar");
  await sockdex(["import", "books", BOOKS]);
  await sockdex("snapshot create books monday");

  const { stdout } = await sockdex(["snapshot", "export", "monday", file, "--json"]);
  const { size, mode } = await stat(file);
  expect(JSON.parse(stdout)).toEqual({ name: "monday", file, size_bytes: size, encrypted: false });
  expect(mode & 0o777).toBe(0o600);
  expect(await sockdex(["snapshot", "import", file])).toMatchObject(failure("exists already"));
  const pipe = '"$0" "$1" snapshot export monday - | "$0" "$1" snapshot import - --as piped';
  const env = { ...process.env, SOCKDEX_SOCKET: daemon.socket };
  await promisify(execFile)("sh", ["-c", pipe, process.execPath, MAIN], { env });

  expect(await sockdex("snapshot restore piped copy --engine cluster")).toMatchObject(failure('no engine "cluster"'));
  await sockdex("snapshot restore piped copy --engine embedded");
  expect((await sockdex("search copy dog --exact -f id --sort year")).stdout).toBe("9\n18\n");
});

test("an encrypted file opens with a recipient's key, and only if it is whole", async ({ daemon, sockdex }) => {
  const folder = await tempFolder();
  const [ours, theirs, stranger] = await Promise.all(["a", "b", "c"].map((name) => newKey(folder, name)));
  const original = await checksums(await plantSnapshot(daemon, "monday"));
  const file = join(folder, "monday.tar.age");
  await sockdex(["snapshot", "export", "monday", file, "--recipient", theirs.recipient, "--recipient", ours.recipient]);
  const encrypted = await readFile(file);
  const importing = (input: Buffer, identity = ours.file) =>
    sockdex(["snapshot", "import", "-", "--as", "copy", "--identity", identity], { input });

  expect(await sockdex(["snapshot", "import", file])).toMatchObject(failure("Give --identity"));
  expect(await importing(encrypted, stranger.file)).toMatchObject(failure("not encrypted to any key"));
  expect(await importing(encrypted, BOOKS)).toMatchObject(failure("Line 1 of"));
  const last = encrypted.length - 1;
  for (const damaged of [encrypted.subarray(0, last), withByteChanged(encrypted, last)]) {
    expect(await importing(damaged)).toMatchObject(failure("cut short or has been changed"));
    expect(await keptBy(daemon)).toEqual(["monday"]);
  }
  expect(await importing(encrypted)).toMatchObject({ code: 0 });
  expect(await checksums(join(daemon.dir, "snapshots/copy"))).toEqual(original);
});

test("a failed export leaves the file that was there, and no other", async ({ daemon, sockdex }) => {
  const folder = await tempFolder();
  const file = join(folder, "monday.tar");
  await writeFile(file, "last week's");
  const large = join(await plantSnapshot(daemon, "monday"), "store/tantivy/large");
  await writeFile(large, withByteChanged(await readFile(large), 2_400_000));
  const { identity, recipient } = await newKey(await tempFolder(), "key");
  const exporting = (...args: string[]) => sockdex(["snapshot", "export", "monday", ...args]);

  expect(await exporting(file, "--recipient", recipient)).toMatchObject(failure("does not match its checksum"));
  expect(await exporting(file, "--recipient", "")).toMatchObject(failure("takes an age public key", 2));
  const withPrivateKey = await exporting(file, "--recipient", identity);
  expect(withPrivateKey).toMatchObject(failure("got a private key", 2));
  expect(withPrivateKey.stderr).not.toContain(identity.slice(16, 30));
  expect(await exporting(folder)).toMatchObject(failure("it is a folder"));
  expect(await sockdex("snapshot export monday -", { terminal: true })).toMatchObject({ code: 2, stdout: "" });

  expect(await readdir(folder)).toEqual(["monday.tar"]);
  expect(await readFile(file, "utf8")).toBe("last week's");
});

test("an import that is killed leaves nothing, and an entry's name cannot steer the terminal", async ({
  daemon,
  sockdex,
}) => {
  const folder = await plantSnapshot(daemon, "monday");
  const child = spawn(process.execPath, [MAIN, "snapshot", "import", "-", "--as", "copy", "-s", daemon.socket]);
  child.stdin.on("error", () => {}).write(await exportArchive(daemon, "monday"));
  await expect.poll(() => keptBy(daemon), PATIENTLY).toHaveLength(2);
  child.kill("SIGKILL");
  await once(child, "exit");
  await expect.poll(() => keptBy(daemon), PATIENTLY).toEqual(["monday"]);

  await writeFile(join(folder, "\x1b[2J\x9b"), "");
  const { stderr } = await sockdex("snapshot import - --as copy", { input: tar(["-c", "-C", folder, "."]) });
  expect(stderr).toContain('does not list "\\u001b[2J\\u009b"');
});
