import { execFileSync } from "node:child_process";
import { join } from "node:path";
import stringWidth from "string-width";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { BOOKS, commandFor } from "./sockdex.js";

const daemon = await startDaemon();
const sockdex = commandFor(daemon.socket);
const plainTerminal = { terminal: true, env: { NO_COLOR: "1" } };

beforeAll(async () => {
  expect(await sockdex(["import", "books", BOOKS])).toMatchObject({ code: 0 });
});
afterAll(() => daemon.stop());

const WHALES = "1851\n1870\n1898\n";

test("in a pipe, a hit is one line of tab-separated values", async () => {
  expect(await sockdex("search books dartmoor")).toEqual({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(
      /^9\tThe Hound of the Baskervilles\tArthur Conan Doyle\t1902\t250\tmystery\tSherlock.*\n$/,
    ),
  });
});

test("sorts, limits, filters and counts facets", async () => {
  expect((await sockdex("search books whale --sort year --fields year")).stdout).toBe(WHALES);
  expect((await sockdex("search books whale --sort year:desc -n 1 -f year --facet genre")).stdout).toBe(
    "1898\n\ngenre\tadventure\t2\ngenre\tscience fiction\t1\n",
  );
  expect((await sockdex("search books author:austen --filter year:>1813 --sort=-year -f title")).stdout).toBe(
    "Persuasion\nEmma\n",
  );
});

test("forgives a typo and says so, unless --exact", async () => {
  expect(await sockdex("search books whael --sort year -f year")).toMatchObject({
    stdout: WHALES,
    stderr: expect.stringContaining("similar spellings"),
  });
  expect(await sockdex("search books whael --exact")).toEqual({
    code: 0,
    stdout: "",
    stderr: 'Nothing in books matches "whael".\n',
  });
});

test("plain words are a search box's, and sort by a collation on request", async () => {
  const rows = ["Éclair 1", "Banana 1", "apple 1", "Lighthouse"].map((name) => JSON.stringify({ name }));
  await sockdex("import names -", { input: rows.join("\n") });
  expect(await sockdex("search names light hou -f name")).toMatchObject({ stdout: "Lighthouse\n", stderr: "" });
  expect((await sockdex("search names lighthouse? -f name")).stdout).toBe("Lighthouse\n");
  expect((await sockdex("search names 1 --sort name --collation fr -f name")).stdout).toBe(
    "apple 1\nBanana 1\nÉclair 1\n",
  );
});

test("on a terminal, matches are highlighted and in view, unless NO_COLOR", async () => {
  const highlighted = await sockdex("search books whale", { terminal: true });
  expect(highlighted.stdout.split("\x1b[4;33mwhale\x1b[24;39m")).toHaveLength(4);

  const { stdout } = await sockdex("search books whale -f title,author,summary", plainTerminal);
  expect(stdout).not.toContain("\x1b");
  expect(stdout.match(/whale/g)).toHaveLength(3);
  expect(Math.max(...stdout.split("\n").map((line) => stringWidth(line)))).toBeLessThanOrEqual(80);
});

test("no output lets a document's control characters through", async () => {
  const evil = "x \x1b]0;owned\x07\x9b2J\u202e\r";
  await sockdex("import evil -", { input: JSON.stringify({ id: evil, [`k${evil}y`]: 1, title: evil }) });
  const commands = [
    "search evil x --facet title",
    "search evil x -f title",
    "search evil --json",
    "stats evil title",
    "schema evil",
    "types evil",
    "export evil",
  ];
  for (const command of commands) {
    for (const options of [plainTerminal, {}]) {
      const { stdout } = await sockdex(command, options);
      expect(stdout, command).toContain("\\u001b]0;owned");
      expect(stdout.replace(/[\n\t]/g, ""), command).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  }
});

test("stats gives exact metrics for each group", async () => {
  const { stdout } = await sockdex("stats books pages --by genre --query author:austen");
  const [genre, ...metrics] = stdout.trimEnd().split("\t");
  const mean = (430 + 470 + 250) / 3;
  const deviation = Math.hypot(430 - mean, 470 - mean, 250 - mean) / Math.sqrt(3);
  expect(genre).toBe("romance");
  expect(metrics.map(Number)).toEqual([3, 250, 470, expect.closeTo(mean), 430, expect.closeTo(deviation), 1150]);
});

test("the median is exact for any number of values", async () => {
  await sockdex("import counted -", { input: `n\n${Array.from({ length: 10_001 }, (_, n) => n).join("\n")}` });
  expect((await sockdex("stats counted n -q n:>0")).stdout).toContain("median\t5000.5\n");
  expect((await sockdex("stats counted n", plainTerminal)).stdout).toMatch(/ 5000 +5000 /);
});

test("stats draws numbers, dates and labels on a terminal", async () => {
  expect((await sockdex("stats books year", plainTerminal)).stdout).toMatch(/^1700 to 1719 +1 +█.*\n1720 to 1739 +0$/m);
  expect((await sockdex("stats books author", plainTerminal)).stdout).toMatch(/^Jane Austen +3 +█+$/m);

  await sockdex("import days -", { input: "near,far\n2024-01-01,1851-10-18\n2024-01-03,1999-12-31" });
  expect((await sockdex("stats days near", plainTerminal)).stdout).toMatch(/^2024-01-02 +0\n2024-01-03 +1 +█/m);
  expect((await sockdex("stats days far", plainTerminal)).stdout).toMatch(/^1840 to 1859 +1 +█/m);
});

test("a misspelt field is named with the nearest one", async () => {
  expect(await sockdex("stats books pgaes")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining('"pages"'),
  });
});

test("the Python example finds a book", () => {
  const output = execFileSync("python3", [join(BOOKS, "../search.py"), daemon.socket, "pequod"], { encoding: "utf8" });
  expect(output).toBe("Moby-Dick; or, The Whale (Herman Melville, 1851)\n");
});
