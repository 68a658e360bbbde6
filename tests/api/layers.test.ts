// Imports point down these lists, and never up. docs/architecture.md says what each folder is for.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Folders in one row may not import each other. */
const TYPESCRIPT = [
  ["cli", "console"],
  ["server/index.ts", "client"],
  ["server/daemon.ts"],
  ["server/protocols/http", "server/protocols/redis"],
  ["server/protocols/elasticsearch"],
  ["server/protocols/jsonrpc"],
  ["server/methods"],
  ["server/snapshots", "server/reindex", "server/writes"],
  ["server/indexes", "server/search"],
  ["server/embedders", "server/tasks", "server/access"],
  ["server/documents", "server/engines/embedded", "server/engines/opensearch"],
  ["server/engines"],
  ["server/memory"],
  ["server/settings"],
  ["server/common"],
  ["schemas"],
];

const RUST = [
  ["binding"],
  ["search"],
  ["aggregate"],
  ["query"],
  ["store"],
  ["indexing"],
  ["segment"],
  ["documents"],
  ["analysis", "batch"],
];
/** Any module may use these, and they use none of those above. */
const RUST_BASICS = [
  "collation",
  "deadline",
  "digest",
  "error",
  "json",
  "lock",
  "memory",
  "number",
  "parallel",
  "pool",
];

const filesUnder = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(ending) && !/(^|\/)(dist|node_modules)\//.test(name))
    .map((name) => join(folder, name));

const read = (file: string) => readFileSync(join(ROOT, file), "utf8");
const matchesIn = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), (match) => match[1]);

function typeScriptImports() {
  const files = ["cli", "client", "console", "server", "schemas"].flatMap((folder) => [
    ...filesUnder(folder, ".ts"),
    ...filesUnder(folder, ".tsx"),
  ]);
  return files.flatMap((from) =>
    matchesIn(read(from), /(?:from |import\()"(\.[^"]+)\.js"/g).map((path) => ({
      from,
      to: relative(ROOT, join(ROOT, dirname(from), `${path}.ts`)),
    })),
  );
}

function placeOf(layers: string[][], path: string) {
  const owns = (folder: string) => path === folder || path.startsWith(`${folder}/`);
  const row = layers.findIndex((folders) => folders.some(owns));
  expect(row, `${path} is in no layer`).not.toBe(-1);
  return { row, folder: layers[row].find(owns) };
}

function pointsDown(layers: string[][], from: string, to: string) {
  const source = placeOf(layers, from);
  const target = placeOf(layers, to);
  return source.folder === target.folder || source.row < target.row;
}

test("TypeScript's imports point down", () => {
  const imports = typeScriptImports();
  expect(imports.length).toBeGreaterThan(500);
  expect(imports.filter(({ from, to }) => !pointsDown(TYPESCRIPT, from, to))).toEqual([]);
});

test.each([
  ["only the daemon knows an engine", /^server\/engines\/(embedded|opensearch)\//, /^server\/(daemon|engines\/\w+\/)/],
  ["the client needs only the schemas", /^server\//, /^(server|cli)\//],
])("%s", (_, imported, allowed) => {
  const importers = typeScriptImports().filter(({ to }) => imported.test(to));
  expect(importers.length).toBeGreaterThan(0);
  expect(importers.filter(({ from }) => !allowed.test(from))).toEqual([]);
});

test("the console needs only the schemas", () => {
  const fromConsole = typeScriptImports().filter(({ from }) => from.startsWith("console/"));
  expect(fromConsole.length).toBeGreaterThan(0);
  expect(fromConsole.filter(({ to }) => !/^(console|schemas)\//.test(to))).toEqual([]);
});

test("a protocol reaches the core only through the methods", () => {
  const fromProtocols = typeScriptImports().filter(({ from }) => from.startsWith("server/protocols/"));
  const allowed = /^(schemas|server\/(protocols|methods|access|memory|settings|common))\//;
  expect(fromProtocols.length).toBeGreaterThan(0);
  // A translator must read schemas, dates and query strings as the core does. None of this code can reach an index.
  const stateless = /^server\/(documents\/|search\/|engines\/analy|indexes\/alias-actions\.ts)/;
  const isShared = ({ from, to }) => from.startsWith("server/protocols/elasticsearch/") && stateless.test(to);
  expect(fromProtocols.filter((each) => !allowed.test(each.to) && !isShared(each))).toEqual([]);
});

test("Rust's imports point down", () => {
  const uses = filesUnder("native/src", ".rs").flatMap((file) => {
    // Tests may build their fixtures with anything.
    if (file.endsWith("testing.rs")) return [];
    const [source] = read(file).split("#[cfg(test)]");
    const from = file.split(/[/.]/)[2];
    return matchesIn(source, /\bcrate::(\w+)/g).map((to) => ({ file, from, to }));
  });
  const layers = [...RUST, RUST_BASICS];
  expect(uses.length).toBeGreaterThan(100);
  expect(uses.filter(({ from, to }) => !RUST_BASICS.includes(to) && !pointsDown(layers, from, to))).toEqual([]);
});
