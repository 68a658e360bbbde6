import { type Command, InvalidArgumentError, Option } from "commander";
import type { Client } from "../../client/index.js";
import type { Schema } from "../../schemas/fields.js";
import { clientCommand, nameList, wholeNumber } from "../define.js";
import { EXIT, Failure } from "../failure.js";
import type { Input } from "../import/input.js";
import type { JobOptions } from "../import/job.js";
import type { Target } from "../import/target.js";
import { readSchemaFile } from "../json-argument.js";
import { type JsonOption, report } from "../report.js";
import { describeField } from "../terminal/fields.js";
import { formatDuration, plural } from "../terminal/format.js";
import { say, sayLines } from "../terminal/output.js";
import { isTerminal, styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "import <index> <file...>",
    summary: "Load CSV, TSV, xlsx or JSON into an index",
    examples: [
      "sockdex import books examples/books.csv",
      "sockdex import orders orders-*.jsonl.gz --id order_no",
      "cat sales.csv | sockdex import sales - --date-order dmy",
      "sockdex import notes notes.jsonl --embed minilm --embed-from body",
    ],
    action: importFiles,
  })
    .option("--id <column>", 'where ids come from (default: a column "id" with unique values)')
    .option("--schema <file>", "a JSON schema whose fields override the detected ones")
    .option("--skip-errors", "leave bad rows out, and go on")
    .option("--embed <embedder>", "also store a vector of each document's text, for --semantic")
    .option("--embed-from <columns>", "the columns to embed (default: all text)", nameList)
    .optionsGroup("Where a file leaves it open:")
    .addOption(new Option("--format <format>", "the format").choices(["csv", "tsv", "json", "jsonl", "xlsx"]))
    .option("--encoding <name>", "such as windows-1250, shift_jis or utf-16")
    .option("--separator <character>", 'what parts the cells, such as ";" or tab', parseSeparator)
    .option("--header-line <number>", "the line with the column names, or 0 for none", wholeNumber)
    .option("--sheet <name>", "the workbook's sheet (default: the largest)")
    .addOption(new Option("--decimal <mark>", "1.5 or 1,5").choices(["point", "comma"]))
    .addOption(new Option("--date-order <order>", "31/01 or 01/31").choices(["dmy", "mdy"]));
}

interface ImportOptions extends JobOptions, JsonOption {
  schema?: string;
}

function parseSeparator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (/^[^"\r\n]+$/.test(text)) return text;
  throw new InvalidArgumentError('It must be a character such as ";", or the word tab.');
}

async function sayNewFields({ name, existing }: Target, schema: Schema): Promise<void> {
  const fields = schema.fields.slice(existing?.fields.length);
  if (fields.length === 0) return;
  say(
    existing
      ? `Added ${plural(fields.length, "field")} to ${name}:`
      : `Created ${name} with ${plural(fields.length, "field")}:`,
  );
  const { alignedTable } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stderr);
  const columns = [{ title: "" }, { title: "" }, { title: "", paint: cyan }, { title: "", paint: dim }];
  const rows = fields.map((field) => ["", field.name, field.type, describeField(field, schema)]);
  sayLines(alignedTable(columns, rows, process.stderr));
}

async function importFiles(client: Client, index: string, paths: string[], options: ImportOptions): Promise<void> {
  const [{ Input }, { ImportJob }, { Target }] = await Promise.all([
    import("../import/input.js"),
    import("../import/job.js"),
    import("../import/target.js"),
  ]);
  const started = performance.now();
  if (options.embedFrom && !options.embed) throw new Failure("--embed-from needs --embed.", EXIT.usage);
  const target = await Target.find(client, index, (await readSchemaFile(options.schema)) ?? {}, options);
  const inputs: Input[] = [];
  try {
    for (const path of paths) inputs.push(await Input.open(path));
    // The bar is slow to load, and shows only on a terminal.
    const progress = isTerminal(process.stderr) ? new (await import("../terminal/progress.js")).Progress() : undefined;
    const job = new ImportJob(client, target, inputs, options, progress);
    const schema = await job.prepare();
    if (!options.json) await sayNewFields(target, schema);
    await job.send();

    const { imported, skipped, errors, notes } = job;
    if (imported === 0 && skipped > 0) throw new Failure("Nothing was imported, because every row was bad.");
    const took = formatDuration((performance.now() - started) / 1000);
    const rest = skipped > 0 ? `, and skipped ${plural(skipped, "bad row")}` : "";
    const result = { index, created: !target.existing, imported, skipped, errors, notes: [...notes], schema };
    await report(result, `Imported ${plural(imported, "document")} into ${index} in ${took}${rest}.`, options);
  } finally {
    await Promise.all(inputs.map((input) => input.close()));
  }
}
