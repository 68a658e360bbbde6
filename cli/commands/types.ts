import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import type { Field, Schema } from "../../schemas/fields.js";
import { clientCommand } from "../define.js";
import type { JsonOption } from "../report.js";
import { commitBeforeScan, scanPages } from "../scan.js";
import { print, printJson } from "../terminal/output.js";
import { documentType } from "../typescript/document-type.js";
import { literal } from "../typescript/literal.js";
import { ShapeReader } from "../typescript/shape.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "types <index>",
    summary: "Print an index's schema and its documents' type as TypeScript",
    examples: ["sockdex types books > src/books.ts"],
    action: types,
  });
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

async function readDocumentType(client: Client, db: string): Promise<{ schema: Schema; type: string }> {
  // An alias may filter a scan, but a read by id through it reaches every document.
  const { name } = await client.call("db.info", { db });
  await commitBeforeScan(client, name);
  const schema = await client.call("schema.get", { db: name });
  const reader = new ShapeReader(schema);
  for await (const page of scanPages(client, name, undefined, ["*"])) {
    for (const document of page) reader.add(document);
  }
  return { schema, type: documentType(schema, reader) };
}

async function types(client: Client, db: string, options: JsonOption): Promise<void> {
  const read = await readDocumentType(client, db);
  const { fields, id_field, dynamic, synonyms, analyzers } = read.schema;
  const type = typeName(db);
  const prefix = `${type.charAt(0).toLowerCase()}${type.slice(1)}`;
  const schema = `${prefix}Schema`;
  const imports = [
    ...(/\bJsonObject\b/.test(read.type) ? ["JsonObject"] : []),
    "SchemaFor",
    "SchemaLiteral",
    "StoredDocument",
  ];
  const lines = [
    `// The schema of the index "${db}". Use it as client.index("${db}", ${schema}).`,
    `import type { ${imports.join(", ")} } from "sockdex/client";`,
    "",
    `const ${prefix}Definition = {`,
    "  fields: [",
    ...fields.map((field) => `    ${literal(withoutDefaults(field))},`),
    "  ],",
    ...(id_field === undefined ? [] : [`  id_field: ${literal(id_field)},`]),
    `  dynamic: ${literal(dynamic)},`,
    ...(synonyms.length === 0 ? [] : [`  synonyms: ${literal(synonyms)},`]),
    ...(analyzers === undefined ? [] : [`  analyzers: ${literal(analyzers)},`]),
    "} as const satisfies SchemaLiteral;",
    "",
    "/** What the documents held when this was printed, unstored fields included. */",
    `export type ${type}Source = ${read.type};`,
    "",
    `export const ${schema}: SchemaFor<typeof ${prefix}Definition, ${type}Source> = ${prefix}Definition;`,
    "",
    `export type ${type}Document = StoredDocument<typeof ${schema}>;`,
  ];
  await (options.json ? printJson({ typescript: `${lines.join("\n")}\n` }) : print(lines));
}
