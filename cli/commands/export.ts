import { type Command, Option } from "commander";
import type { Client } from "../../client/index.js";
import { type Json, type JsonObject, stringifyJson } from "../../schemas/json.js";
import type { Query } from "../../schemas/queries.js";
import { clientCommand, nameList } from "../define.js";
import { formatValue, plural } from "../terminal/format.js";
import { print, warn, write } from "../terminal/output.js";
import { escapeControls, escapeControlsPerLine, isTerminal } from "../terminal/style.js";
import { valueAt } from "../value-at.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "export <index>",
    summary: "Print an index's documents as JSON Lines or CSV",
    examples: ["sockdex export books > books.jsonl", 'sockdex export books --format csv --query "year:<1850"'],
    action: exportIndex,
  })
    .addOption(
      new Option("--format <format>", "the format").choices(["jsonl", "csv"]).default("jsonl").conflicts("json"),
    )
    .option("-q, --query <text>", "only the documents that match")
    .option("-f, --fields <names>", "only these fields", nameList);
}

interface ExportOptions {
  format: "jsonl" | "csv";
  query?: string;
  fields?: string[];
}

/** Cells that a spreadsheet would run as a formula, also after leading space or with a full-width sign. */
const FORMULA = /^(\s*[-=+@＝＋－＠]|[\t\r])/;
const PLAIN_NUMBER = /^[-+]?\d+(\.\d+)?(e[-+]?\d+)?$/i;

function csvCell(value: Json | undefined): string {
  const text = formatValue(value);
  const guarded = FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
  // A spreadsheet that splits on semicolons or tabs would otherwise find a new cell inside this one.
  return /[",;\t\r\n]|^\s|\s$/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function writeCsv(rows: (Json | undefined)[][]): Promise<void> {
  // A lone empty cell is quoted, or its row would read as a blank line.
  const lines = rows.map((cells) => cells.map(csvCell).join(",") || '""');
  return isTerminal(process.stdout)
    ? print(lines.map(escapeControlsPerLine))
    : write(lines.map((line) => `${line}\r\n`).join(""));
}

async function* pages(
  client: Client,
  db: string,
  query: Query | undefined,
  fields: string[],
): AsyncGenerator<JsonObject[]> {
  const { Progress } = await import("../terminal/progress.js");
  const progress = new Progress();
  const { count } = await client.call("search.count", { db, query });
  let done = 0;
  let page = await client.call("doc.scan", { db, query, fields });
  for (;;) {
    yield page.docs.map(({ doc }) => doc);
    done += page.docs.length;
    if (!isTerminal(process.stdout)) progress.show(done / count, `Reading ${db}: ${plural(done, "document")}`);
    if (page.cursor === null) break;
    page = await client.call("doc.scan", { db, cursor: page.cursor, fields });
  }
  progress.clear();
}

/** Scans the documents for their keys, since they may have some that the schema lacks. The schema gives the order. */
async function findColumns(client: Client, db: string, query: Query | undefined): Promise<string[]> {
  const keys = new Set<string>();
  for await (const documents of pages(client, db, query, ["*"])) {
    for (const key of documents.flatMap(Object.keys)) keys.add(key);
  }
  const names = (await client.call("schema.get", { db })).fields.map(({ name }) => name);
  return keys.size === 0 ? names : [...new Set([...names.filter((name) => keys.has(name)), ...keys])];
}

async function exportIndex(client: Client, db: string, options: ExportOptions): Promise<void> {
  const query: Query | undefined =
    options.query === undefined ? undefined : { type: "query_string", value: options.query };
  // Commit first, so that recent writes are exported. On a full disk the commit fails, but the export must go on.
  await client.call("index.commit", { db }).catch((error) => {
    if (error.reason !== "STORAGE_FAILED") throw error;
    warn(`The latest writes may be missing. ${error.message}`);
  });
  const documents = pages(client, db, query, options.fields ?? ["*"]);
  if (options.format === "jsonl") {
    for await (const page of documents) await print(page.map((document) => escapeControls(stringifyJson(document))));
    return;
  }
  const columns = options.fields ?? (await findColumns(client, db, query));
  if (columns.length > 0) await writeCsv([columns]);
  for await (const page of documents)
    await writeCsv(page.map((document) => columns.map((name) => valueAt(document, name))));
}
