import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import type { Field } from "../../schemas/fields.js";
import { clientCommand } from "../define.js";
import type { JsonOption } from "../report.js";
import { print, printJson } from "../terminal/output.js";
import { escapeControls } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "types <index>",
    summary: "Print an index's schema as TypeScript",
    examples: ["sockdex types books > src/books.ts"],
    action: types,
  });
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object" || value === null) return escapeControls(JSON.stringify(value));
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  const keyOf = (key: string): string => (/^[a-z_]\w*$/i.test(key) ? key : literal(key));
  return `{ ${entries.map(([key, item]) => `${keyOf(key)}: ${literal(item)}`).join(", ")} }`;
}

function withoutDefaults({ name, type, stored, indexed, fast, tokenizer, detected, meta, ...rest }: Field): object {
  const unless = <Value>(value: Value, usual: Value): Value | undefined => (value === usual ? undefined : value);
  return {
    name,
    type,
    stored: unless(stored, true),
    indexed: unless(indexed, true),
    fast: unless(fast, type !== "text" && type !== "nested"),
    tokenizer: unless(tokenizer, "default"),
    ...rest,
  };
}

/** "my-books" gives "MyBooks", and "2024" gives "Index2024". "Stored" would clash with the StoredDocument import. */
function typeName(index: string): string {
  const name = index.replace(/(?:^|[^A-Za-z0-9]+)(.?)/g, (_, letter: string) => letter.toUpperCase());
  return /^(\d|Stored$)/.test(name) ? `Index${name}` : name;
}

async function types(client: Client, db: string, options: JsonOption): Promise<void> {
  const { fields, id_field, dynamic, synonyms, analyzers } = await client.call("schema.get", { db });
  const type = typeName(db);
  const schema = `${type.charAt(0).toLowerCase()}${type.slice(1)}Schema`;
  const lines = [
    `// The schema of the index "${db}". Use it as client.index("${db}", ${schema}).`,
    'import type { SchemaLiteral, StoredDocument } from "sockdex/client";',
    "",
    `export const ${schema} = {`,
    "  fields: [",
    ...fields.map((field) => `    ${literal(withoutDefaults(field))},`),
    "  ],",
    ...(id_field === undefined ? [] : [`  id_field: ${literal(id_field)},`]),
    `  dynamic: ${literal(dynamic)},`,
    ...(synonyms.length === 0 ? [] : [`  synonyms: ${literal(synonyms)},`]),
    ...(analyzers === undefined ? [] : [`  analyzers: ${literal(analyzers)},`]),
    "} as const satisfies SchemaLiteral;",
    "",
    `export type ${type}Document = StoredDocument<typeof ${schema}>;`,
  ];
  await (options.json ? printJson({ typescript: `${lines.join("\n")}\n` }) : print(lines));
}
