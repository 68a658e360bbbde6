// Runs each shell block of a page in order. A JSON block after it holds a part of what it prints.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect } from "vitest";
import { AGGREGATION_KINDS } from "../../schemas/aggregations.js";
import { FieldType, STEMMED_LANGUAGES } from "../../schemas/fields.js";
import { LEAVES } from "../reference/random/queries.js";
import { MAIN, test } from "../support/daemon.js";

const read = (page: string) => readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), "utf8");

const PAGES = ["schemas", "documents", "analyzers", "queries", "search-box", "aggregations"];

test("each page has indexes of its own, so that the pages work in any order", () => {
  const names = PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(/db\.create '\{"name": "(.*?)"/g), ([, name]) => name),
  );
  expect(names.filter((name, at) => !name.startsWith("my-") || names.indexOf(name) !== at)).toEqual([]);
  expect(names.length).toBeGreaterThanOrEqual(PAGES.length);
});

test.for(PAGES)("the examples in %s.md print what the page shows, twice", async (page, { daemon }) => {
  const once = [...read(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  const blocks = [...once, ...once];
  expect(blocks.map(([, language]) => language).join(" ")).toMatch(/^(sh json ?)+$/);
  const env = { ...process.env, SOCKDEX_SOCKET: daemon.socket, NODE: process.execPath, MAIN };
  for (let at = 0; at < blocks.length; at += 2) {
    const commands = blocks[at][2];
    const shown = blocks[at + 1][2];
    const { stdout } = await promisify(execFile)(
      "sh",
      ["-ec", `sockdex() { "$NODE" "$MAIN" "$@"; echo; echo; }\n${commands}`],
      { env },
    );
    const last = stdout.trim().split(/\n\n+/).at(-1) as string;
    expect(JSON.parse(last), commands).toMatchObject(JSON.parse(shown));
  }
});

test.for([
  ["schemas", [...FieldType.options, ...STEMMED_LANGUAGES]],
  [
    "queries",
    [...Object.keys(LEAVES), "search_box", "boolean", "boost", "constant_score", "dis_max", "function_score", "nested"],
  ],
  ["aggregations", AGGREGATION_KINDS],
] as const)("%s.md names every kind", ([page, kinds]) => {
  expect(kinds.filter((kind) => !read(page).includes(`\`${kind}\``))).toEqual([]);
});
