// The work of `sockdex import`, and what it tells the user.
import type { Client } from "../../client/index.js";
import type { Schema, SchemaDefinition } from "../../schemas/fields.js";
import { plural } from "../../schemas/figures.js";
import { EXIT, Failure, quote } from "../failure.js";
import { readSchemaFile } from "../json-argument.js";
import { type JsonOption, report } from "../report.js";
import { confirmDeletion } from "../terminal/confirm.js";
import { describeField } from "../terminal/fields.js";
import { formatDuration } from "../terminal/format.js";
import { say, sayLines } from "../terminal/output.js";
import { isTerminal, styleFor } from "../terminal/style.js";
import { Findings } from "./findings.js";
import { ImportJob, type JobOptions } from "./job.js";
import { OpenFiles } from "./open.js";
import type { PageFile } from "./pages/files.js";
import { Target } from "./target.js";

export interface ImportOptions extends JobOptions, JsonOption {
  schema?: string;
  prune?: boolean;
  yes?: boolean;
}

interface Run {
  client: Client;
  index: string;
  given: SchemaDefinition;
  options: ImportOptions;
  findings: Findings;
}

interface Outcome {
  created: boolean;
  schema?: Schema;
  pruned?: number;
}

async function sayNewFields({ name, existing }: Target, schema: Schema, { json }: JsonOption): Promise<void> {
  const fields = schema.fields.slice(existing?.fields.length);
  if (json || fields.length === 0) return;
  const count = plural(fields.length, "field");
  say(existing ? `Added ${count} to ${name}:` : `Created ${name} with ${count}:`);
  const { alignedTable } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stderr);
  const columns = [{ title: "" }, { title: "" }, { title: "", paint: cyan }, { title: "", paint: dim }];
  const rows = fields.map((field) => ["", field.name, field.type, describeField(field, schema)]);
  sayLines(alignedTable(columns, rows, process.stderr));
}

/** The first such signal lets the work in hand finish, to report how far the import got. A second one exits at once. */
function stopOn(...signals: NodeJS.Signals[]): AbortSignal {
  const stop = new AbortController();
  for (const signal of signals) process.once(signal, () => stop.abort());
  return stop.signal;
}

/** An index may hold several folders, so a document is not deleted unasked. */
async function prunePages({ client, index, options, findings }: Run, pages: PageFile[]): Promise<number | undefined> {
  const { deleteAll, idsWithoutFile } = await import("./pages/removed.js");
  const ids = await idsWithoutFile(client, index, pages);
  // So many are more likely another folder's, as when a subfolder is named by mistake.
  if (options.prune && !options.yes && ids.length > pages.length)
    await confirmDeletion(index, `${plural(ids.length, "document")} of ${index}, which is more than the folder has`);
  if (options.prune) await deleteAll(client, index, ids);
  else if (ids.length > 0)
    findings.note(
      `${index} also has ${plural(ids.length, "document")} of other files, such as ${quote(ids[0])}. --prune deletes those.`,
    );
  return options.prune ? ids.length : undefined;
}

async function importOnce(run: Run, paths: string[]): Promise<Outcome> {
  const { client, index, given, options, findings } = run;
  const target = await Target.find(client, index, given, options);
  // The bar is slow to load, and shows only on a terminal.
  const progress = isTerminal(process.stderr) ? new (await import("../terminal/progress.js")).Progress() : undefined;
  const job = new ImportJob(client, target, options, findings, progress);
  const files = new OpenFiles(paths, { ...options, knownNames: target.knownNames });
  try {
    const schema = await job.prepare(async () => {
      const sources = await files.sources(findings.note);
      if (options.prune && !files.hasFolder) throw new Failure("--prune needs a folder.", EXIT.usage);
      return sources;
    });
    await sayNewFields(target, schema, options);
    await job.send(stopOn("SIGINT"));
    const pruned = files.hasFolder && target.existing ? await prunePages(run, files.pages) : undefined;
    return { created: !target.existing, schema, pruned };
  } finally {
    await files.close();
  }
}

async function follow({ client, index, given, options, findings }: Run, paths: string[]): Promise<Outcome> {
  const [path, ...others] = paths;
  if (path === undefined || others.length > 0) throw new Failure("--follow reads one file or pipe.", EXIT.usage);
  const { followedSources } = await import("./follow/index.js");
  const outcome: Outcome = { created: false };
  for await (const source of followedSources(path, options, findings.note, stopOn("SIGINT", "SIGTERM"))) {
    const target = await Target.find(client, index, given, options);
    const job = new ImportJob(client, target, options, findings);
    outcome.schema = await job.prepare(async () => [source]);
    outcome.created ||= !target.existing;
    await sayNewFields(target, outcome.schema, options);
    await job.send();
  }
  if (outcome.schema) await client.call("index.commit", { db: index });
  return outcome;
}

export async function runImport(client: Client, index: string, paths: string[], options: ImportOptions): Promise<void> {
  const started = performance.now();
  if (options.embedFrom && !options.embed) throw new Failure("--embed-from needs --embed.", EXIT.usage);
  const findings = new Findings(options.follow);
  const run: Run = { client, index, given: (await readSchemaFile(options.schema)) ?? {}, options, findings };
  const { created, schema, pruned } = await (options.follow ? follow(run, paths) : importOnce(run, paths));
  const { imported, skipped, errors, notes } = findings;
  if (imported === 0 && skipped > 0) throw new Failure("Nothing was imported, because every row was bad.");
  const took = formatDuration((performance.now() - started) / 1000);
  const rest =
    (skipped > 0 ? `, and skipped ${plural(skipped, "bad row")}` : "") + (pruned ? `, and deleted ${pruned}` : "");
  const result = { index, created, imported, skipped, pruned, errors, notes, schema };
  await report(result, `Imported ${plural(imported, "document")} into ${index} in ${took}${rest}.`, options);
}
