import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { formatBytes, formatCount } from "../../schemas/figures.js";
import { clientCommand, examplesText, NO_WAIT_FLAG, YES_FLAG } from "../define.js";
import { followTask, type TaskOptions } from "../follow-task.js";
import { type JsonOption, report } from "../report.js";
import type { ExportOptions } from "../snapshot/export.js";
import type { ImportOptions } from "../snapshot/import.js";
import { confirmDeletion } from "../terminal/confirm.js";
import { formatAge } from "../terminal/format.js";
import { print, printJson, say, warn } from "../terminal/output.js";
import { styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  const createExample = "sockdex snapshot create books monday";
  const restoreExample = "sockdex snapshot restore monday books-monday";
  const snapshot = program
    .command("snapshot")
    .description("Take, list, restore, export, import and delete snapshots")
    .addHelpText("after", examplesText([createExample, restoreExample]));

  clientCommand(snapshot, {
    usage: "create <index> [name]",
    summary: "Copy an index while it is in use",
    examples: [createExample],
    action: createSnapshot,
  }).option(...NO_WAIT_FLAG);
  clientCommand(snapshot, {
    usage: "list",
    summary: "List the snapshots",
    examples: ["sockdex snapshot list"],
    action: listSnapshots,
  });
  clientCommand(snapshot, {
    usage: "restore <name> <index>",
    summary: "Make a new index from a snapshot",
    examples: [restoreExample, `${restoreExample} --engine cluster`],
    action: restoreSnapshot,
  })
    .option("--engine <name>", '"embedded" (the default), or an engine from the daemon\'s config file')
    .option(...NO_WAIT_FLAG);
  clientCommand(snapshot, {
    usage: "export <name> <file>",
    summary: "Write a snapshot as one tar file, or with - to standard output",
    examples: [
      "sockdex snapshot export monday monday.tar",
      'sockdex snapshot export monday monday.tar.age --recipient "$(age-keygen -y key.txt)"',
    ],
    action: async (client: Client, name: string, file: string, options: ExportOptions) =>
      (await import("../snapshot/export.js")).exportSnapshot(client, name, file, options),
  }).option(
    "-r, --recipient <key>",
    "encrypt to this age public key (age1...); repeat it for several",
    (key: string, earlier: string[] = []) => [...earlier, key],
  );
  clientCommand(snapshot, {
    usage: "import <file>",
    summary: "Make a snapshot from an exported file, or with - from standard input",
    examples: ["sockdex snapshot import monday.tar", "sockdex snapshot import monday.tar.age --identity key.txt"],
    action: async (client: Client, file: string, options: ImportOptions) =>
      (await import("../snapshot/import.js")).importSnapshot(client, file, options),
  })
    .option("--as <name>", "the snapshot's name (default: the one that it was exported with)")
    .option("-i, --identity <file>", "decrypt with the age private keys in this file");
  clientCommand(snapshot, {
    usage: "delete <name>",
    summary: "Delete a snapshot",
    examples: ["sockdex snapshot delete monday"],
    action: deleteSnapshot,
  }).option(...YES_FLAG);
}

async function createSnapshot(
  client: Client,
  db: string,
  given: string | undefined,
  options: TaskOptions,
): Promise<void> {
  const name = given ?? `${db.slice(0, 100)}-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}`;
  const { task_id } = await client.call("snapshot.create", { db, name });
  await followTask(client, task_id, `Saved ${db} as the snapshot ${name}.`, options);
}

async function restoreSnapshot(
  client: Client,
  name: string,
  index: string,
  options: TaskOptions & { engine?: string },
): Promise<void> {
  const { task_id } = await client.call("snapshot.restore", { name, as: index, engine: options.engine });
  await followTask(client, task_id, `Restored the snapshot ${name} as the index ${index}.`, options);
}

async function deleteSnapshot(client: Client, name: string, options: JsonOption & { yes?: boolean }): Promise<void> {
  const { snapshots } = await client.call("snapshot.list");
  const exists = snapshots.some((snapshot) => snapshot.name === name);
  if (exists && !options.yes) await confirmDeletion(name, `the snapshot ${name}`);
  await report(await client.call("snapshot.delete", { name }), `Deleted the snapshot ${name}.`, options);
}

async function listSnapshots(client: Client, options: JsonOption): Promise<void> {
  const result = await client.call("snapshot.list");
  if (options.json) return printJson(result);
  if (result.snapshots.length === 0)
    return say("There are no snapshots. Take one with `sockdex snapshot create INDEX`.");

  const { table } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stdout);
  const columns = [
    { title: "NAME", paint: cyan },
    { title: "INDEX" },
    { title: "DOCUMENTS", right: true },
    { title: "SIZE", right: true },
    { title: "TAKEN", paint: dim },
  ];
  await print(
    table(columns, result.snapshots, ({ name, db, doc_count, size_bytes, created_at }, forTerminal) =>
      forTerminal
        ? [name, db, formatCount(doc_count), formatBytes(size_bytes), formatAge(created_at)]
        : [name, db, String(doc_count), String(size_bytes), created_at],
    ),
  );
  for (const { name, error } of result.snapshots) if (error) warn(`${name} cannot be restored: ${error}`);
}
