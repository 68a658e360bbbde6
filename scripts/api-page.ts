import { errorTable } from "../schemas/errors.js";
import { methods } from "../schemas/methods/index.js";
import type { Method } from "../schemas/methods/method.js";
import { isRequired, jsonSchemaOf } from "./openrpc.js";

const INTRODUCTION = `# API

<!-- Written by \`npm run generate\` from schemas/. -->

sockdex speaks [JSON-RPC 2.0](https://www.jsonrpc.org/specification) on a Unix stream socket, one UTF-8 message a line.
The same messages go [over HTTP](http.md), where a key needs the access that each method names.
[openrpc.json](../openrpc.json), which \`rpc.discover\` also returns, describes every parameter.

- Params go by name, or by position in the order shown here. A \`?\` marks an optional one, and null counts as absent.
- Notifications and batches work as the specification says. CRLF, blank lines, a byte-order mark and a last line with
  no newline are accepted. A bad line gets an error, and the connection goes on.
- Calls may be pipelined, and replies may come in another order. A call sees all that earlier calls on its connection
  selected, created, wrote or committed. A search or a \`task.wait\` holds up no later call.
- A client that has closed its sending side still gets every reply.
- Integers are exact to 64 bits in both directions.
- A method on one index takes \`db\`. Without it, it uses the index that \`db.select\` chose for the connection.
- A write's reply means that it is on disk. It is searchable within about a second, or at once with \`refresh: true\`.

The examples use an index \`books\` with three documents.`;

const ERRORS = `## Errors

An error is \`{code, message, data: {reason, path}}\`. Branch on \`reason\`; the wording of \`message\` may change. Where
there is a \`path\`, it lists the keys from \`params\` to the fault. Any method can fail with \`INVALID_PARAMS\`.

| reason | code | meaning |
| --- | --- | --- |`;

function section(name: string, { summary, access, params, errors, example }: Method): string {
  const entries = Object.entries(params);
  const signature = entries.map(([key, schema]) => (isRequired(schema) ? key : `${key}?`)).join(", ");
  const notes = entries.flatMap(([key, schema]) => {
    const { description } = jsonSchemaOf(schema);
    return description && key !== "db" ? `- \`${key}\`: ${description}` : [];
  });
  const exchange = `\`\`\`jsonc\n// params\n${JSON.stringify(example.params)}\n// result\n${JSON.stringify(example.result)}\n\`\`\``;
  const failures = errors.length > 0 ? `Errors: ${errors.map((reason) => `\`${reason}\``).join(", ")}.` : "";
  return [`### ${name}`, `\`(${signature})\` ${summary} Access: ${access}.`, notes.join("\n"), exchange, failures]
    .filter(Boolean)
    .join("\n\n");
}

export function apiPage(): string {
  const sections = Object.entries(methods).map(([name, method]) => section(name, method));
  const rows = Object.entries(errorTable).map(
    ([reason, { code, summary }]) => `| \`${reason}\` | ${code} | ${summary} |`,
  );
  return `${[INTRODUCTION, "## Methods", ...sections, [ERRORS, ...rows].join("\n")].join("\n\n")}\n`;
}
