import { type Command, Option } from "commander";
import type { Client } from "../../client/index.js";
import { type Json, stringifyJson } from "../../schemas/json.js";
import type { Query } from "../../schemas/queries.js";
import { valueAt } from "../../schemas/value-at.js";
import { clientCommand, nameList } from "../define.js";
import { commitBeforeScan, scanPages } from "../scan.js";
import { formatValue } from "../terminal/format.js";
import { print, write } from "../terminal/output.js";
import { escapeControls, escapeControlsPerLine, isTerminal } from "../terminal/style.js";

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
    .option("-f, --fields <names>", "only these fields", nameList)
    .option("--id <name>", "add each document's id under this name, for an index with no id field");
}

interface ExportOptions {
  format: "jsonl" | "csv";
  query?: string;
  fields?: string[];
  id?: string;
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

/** Scans the documents for their keys, since they may have some that the schema lacks. The schema gives the order. */
async function findColumns(client: Client, db: string, query: Query | undefined): Promise<string[]> {
  const keys = new Set<string>();
  for await (const documents of scanPages(client, db, query, ["*"])) {
    for (const key of documents.flatMap(Object.keys)) keys.add(key);
  }
  const names = (await client.call("schema.get", { db })).fields.map(({ name }) => name);
  return keys.size === 0 ? names : [...new Set([...names.filter((name) => keys.has(name)), ...keys])];
}

async function exportIndex(client: Client, db: string, options: ExportOptions): Promise<void> {
  const query: Query | undefined =
    options.query === undefined ? undefined : { type: "query_string", value: options.query };
  await commitBeforeScan(client, db);
  const documents = scanPages(client, db, query, options.fields ?? ["*"], options.id);
  if (options.format === "jsonl") {
    for await (const page of documents) await print(page.map((document) => escapeControls(stringifyJson(document))));
    return;
  }
  const fields = options.fields ?? (await findColumns(client, db, query));
  const columns = options.id === undefined || fields.includes(options.id) ? fields : [options.id, ...fields];
  if (columns.length > 0) await writeCsv([columns]);
  for await (const page of documents)
    await writeCsv(page.map((document) => columns.map((name) => valueAt(document, name))));
}
