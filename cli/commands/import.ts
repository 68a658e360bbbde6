import { type Command, InvalidArgumentError, Option } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand, nameList, wholeNumber, YES_FLAG } from "../define.js";
import type { ImportOptions } from "../import/run.js";
import type { Format } from "../import/source.js";

const FORMATS: Format[] = ["csv", "tsv", "json", "jsonl", "xlsx", "ods", "parquet", "arrow", "log", "text"];

export function register(program: Command): void {
  clientCommand(program, {
    usage: "import <index> <file...>",
    summary: "Load tables, JSON, logs or a folder of pages into an index",
    examples: [
      "sockdex import books examples/books.csv",
      "sockdex import orders orders-*.jsonl.gz --id order_no",
      "cat sales.csv | sockdex import sales - --date-order dmy",
      "sockdex import issues reply.json --records data.issues",
      "sockdex import requests /var/log/nginx/access.log --follow",
      "sockdex import manual docs",
      "sockdex import notes notes.jsonl --embed minilm --embed-from body",
    ],
    action: importFiles,
  })
    .option("--id <column>", 'where ids come from (default: a column "id" with unique values)')
    .option("--schema <file>", "a JSON schema whose fields override the detected ones")
    .option("--skip-errors", "leave bad rows out, and go on")
    .addOption(
      new Option("--follow", "keep reading a file that grows, or a pipe").conflicts(["whole", "records", "prune"]),
    )
    .option("--prune", "delete the documents of files that a folder no longer has")
    .option(...YES_FLAG)
    .option("--embed <embedder>", "also store a vector of each document's text, for --semantic")
    .option("--embed-from <columns>", "the columns to embed (default: all text)", nameList)
    .optionsGroup("Where a file leaves it open:")
    .addOption(new Option("--format <format>", "the format").choices(FORMATS))
    .option("--records <path>", "where in the JSON the documents are, such as data.items")
    .addOption(new Option("--whole", "keep a JSON or text file as one document").conflicts("records"))
    .option("--encoding <name>", "such as windows-1250, shift_jis or utf-16")
    .option("--separator <character>", 'what parts the cells, such as ";" or tab', parseSeparator)
    .option("--header-line <number>", "the line with the column names, or 0 for none", wholeNumber)
    .option("--sheet <name>", "the workbook's sheet (default: the largest)")
    .addOption(new Option("--decimal <mark>", "1.5 or 1,5").choices(["point", "comma"]))
    .addOption(new Option("--date-order <order>", "31/01 or 01/31").choices(["dmy", "mdy"]));
}

function parseSeparator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (/^[^"\r\n]+$/.test(text)) return text;
  throw new InvalidArgumentError('It must be a character such as ";", or the word tab.');
}

async function importFiles(client: Client, index: string, paths: string[], options: ImportOptions): Promise<void> {
  await (await import("../import/run.js")).runImport(client, index, paths, options);
}
