// Writes the addon's TypeScript declarations from the JSON lines that napi-derive leaves while it compiles.
// napi's own command line does the same, but setup.mjs builds the addon before any dependency is installed.
import { readFileSync, writeFileSync } from "node:fs";

const OUTPUT = "server/common/addon-declarations.ts";
const HEADER = `// Generated from native/src/binding by scripts/addon-declarations.mjs. Do not edit.

type Bytes = Buffer;
`;

function block(head, members) {
  const lines = members.split("\n").filter((line) => line.trim() !== "");
  const indented = lines.map((line) => (line.startsWith(" *") ? `  ${line}` : `  ${line.trim()}`));
  return [`${head} {`, ...indented, "}"].join("\n");
}

function declare({ kind, name, def }, all) {
  if (kind === "fn") return `export declare ${def};`;
  if (kind === "interface") return block(`export interface ${name}`, def);
  if (kind !== "struct") throw new Error(`The addon's ${name} is a ${kind}, which ${import.meta.url} cannot declare.`);
  const methods = all.filter((other) => other.kind === "impl" && other.name === name).map((other) => other.def);
  return block(`export declare class ${name}`, [def, ...methods].join("\n"));
}

export function writeDeclarations(typeDefsPath) {
  const all = readFileSync(typeDefsPath, "utf8").trim().split("\n").map(JSON.parse);
  const items = all.filter(({ kind }) => kind !== "impl").sort((left, right) => (left.name < right.name ? -1 : 1));
  const declarations = items.map((item) => `${item.js_doc}${declare(item, all)}\n`);
  writeFileSync(OUTPUT, [HEADER, ...declarations].join("\n").replaceAll("Promise<undefined>", "Promise<void>"));
}
