// A reader runs the manual's programs on one daemon, in any order and more than once.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { compile, makeProject, root } from "../client/compile.js";
import { startDaemon } from "../support/daemon.js";
import { startService } from "../vectors/service.js";

const blocksIn = (page: string, languages: string) =>
  Array.from(
    readFileSync(join(root, page), "utf8").matchAll(new RegExp(`^\`\`\`(?:${languages})\\n(.*?)^\`\`\``, "gms")),
    ([, code]) => code,
  );

const PAGES = ["README.md", "client/README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];

/** The blocks of one page are one program, whose comments say what it prints. */
const PROGRAMS = PAGES.map((page) => ({
  page,
  name: page.replace(/\W/g, "-"),
  code: blocksIn(page, "ts|js").join("\n"),
}))
  .filter(({ code }) => code !== "")
  .map((program) => ({
    ...program,
    promised: Array.from(program.code.matchAll(/console\.log.*; \/\/ (.*)/g), ([, line]) => `${line}\n`).join(""),
  }));

/** The manual's embedder, with no model to download. */
async function startManualDaemon() {
  const service = await startService();
  const answer = () => ({ body: { embeddings: [Array(384).fill(1)] } });
  service.script.push(...Array(20).fill(answer));
  const daemon = await startDaemon({ config: { embedders: { mini: { type: "http", url: `${service.url}/embed` } } } });
  onTestFinished(daemon.stop);
  return daemon;
}

test("the programs of all four pages are found", () => {
  expect(PROGRAMS.map(({ page }) => page)).toEqual([
    "README.md",
    "client/README.md",
    "docs/client.md",
    "docs/vectors.md",
  ]);
});

// Between them, the two orders put each example both before and after each other one.
test.for(["forwards", "backwards"])("the quick start and the programs compile and work twice, %s", async (order) => {
  const project = makeProject(Object.fromEntries(PROGRAMS.map(({ name, code }) => [`${name}.ts`, code])));
  mkdirSync(join(project, "node_modules/@sockdex"));
  symlinkSync(join(root, "client"), join(project, "node_modules/@sockdex/client"));
  expect(compile(project)).toEqual([]);
  const daemon = await startManualDaemon();
  const env = { ...process.env, SOCKDEX_SOCKET: daemon.socket, FORCE_COLOR: "0" };
  const run = async (cwd: string, command: string, ...args: string[]) =>
    (await promisify(execFile)(command, args, { cwd, env })).stdout;

  const quickStart = blocksIn("README.md", "sh").find((block) => block.includes("sockdex import"));
  const examples = [
    async () => expect(await run(root, "sh", "-ec", quickStart)).toMatch(/Moby-Dick.*^adventure\t6\t/ms),
    ...PROGRAMS.map(({ page, name, promised }) => async () => {
      expect(await run(project, process.execPath, `${name}.js`), page).toBe(promised);
    }),
  ];
  if (order === "backwards") examples.reverse();

  for (const example of [...examples, ...examples]) await example();
});
