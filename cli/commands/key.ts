import { type Command, InvalidArgumentError, Option } from "commander";
import type { Client } from "../../client/index.js";
import type { AccessLevel } from "../../schemas/methods/key.js";
import { clientCommand, examplesText, nameList } from "../define.js";
import { type JsonOption, report } from "../report.js";
import { print, printJson, say } from "../terminal/output.js";
import { styleFor } from "../terminal/style.js";

interface CreateOptions extends JsonOption {
  access: AccessLevel;
  dbs?: string[];
  expires?: string;
}

const LEVELS: AccessLevel[] = ["read", "write", "admin"];
const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000 };

function expiryTime(text: string): string {
  const [, count, unit = ""] = /^(\d{1,6})([mhd])$/.exec(text) ?? [];
  if (count) return new Date(Date.now() + Number(count) * (UNIT_MS[unit] ?? 0)).toISOString();
  if (!/^\d{4}-\d\d-\d\d/.test(text)) throw new InvalidArgumentError("It must be like 30d, 12h or 2030-01-31.");
  return text.includes("T") ? text : `${text}T00:00:00Z`;
}

export function register(program: Command): void {
  const examples = [
    "sockdex key create shop --dbs books,logs-*",
    "sockdex key create loader --access write --expires 30d",
  ];
  const key = program
    .command("key")
    .description("Make, list and delete keys for HTTP")
    .addHelpText("after", examplesText(examples));

  clientCommand(key, {
    usage: "create <name>",
    summary: "Make a key, and print it this once",
    examples,
    action: createKey,
  })
    .addOption(new Option("--access <level>", "what it may do").choices(LEVELS).default("read"))
    .option("--dbs <names>", "its indexes, by name or pattern (default: all)", nameList)
    .option("--expires <when>", "a time from now such as 30d, or a date", expiryTime);
  clientCommand(key, { usage: "list", summary: "List the keys", examples: ["sockdex key list"], action: listKeys });
  clientCommand(key, {
    usage: "delete <name>",
    summary: "Delete a key",
    examples: ["sockdex key delete shop"],
    action: deleteKey,
  });
}

async function createKey(client: Client, name: string, { access, dbs, expires, json }: CreateOptions): Promise<void> {
  const result = await client.call("key.create", { name, access, dbs, expires_at: expires });
  if (json) return printJson(result);
  say(`This key has ${access} access to ${dbs?.join(", ") ?? "all indexes"}. Keep it now: it cannot be shown again.`);
  await print([result.key]);
}

async function deleteKey(client: Client, name: string, options: JsonOption): Promise<void> {
  await report(await client.call("key.delete", { name }), `Deleted the key ${name}.`, options);
}

async function listKeys(client: Client, options: JsonOption): Promise<void> {
  const result = await client.call("key.list");
  if (options.json) return printJson(result);
  if (result.keys.length === 0) return say("There are no keys. Make one with `sockdex key create NAME`.");

  const { table } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stdout);
  const columns = [
    { title: "NAME", paint: cyan },
    { title: "ACCESS" },
    { title: "INDEXES" },
    { title: "EXPIRES", paint: dim },
  ];
  await print(
    table(columns, result.keys, ({ name, access, dbs = ["*"], expires_at = "never" }) => [
      name,
      access,
      dbs.join(),
      expires_at,
    ]),
  );
}
