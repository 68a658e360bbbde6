import { errorTable } from "../schemas/errors.js";
import { methods } from "../schemas/methods/index.js";
import type { Method, NeededAccess } from "../schemas/methods/method.js";
import { isRequired } from "./openrpc.js";

const INTRODUCTION = `# API

<!-- Written by \`npm run generate\` from schemas/. -->

sockdex speaks [JSON-RPC 2.0](https://www.jsonrpc.org/specification) on a Unix socket, one UTF-8 message a line, and
[over HTTP](http.md). [openrpc.json](../openrpc.json), \`rpc.discover\` and [the console](console.md) have each method's
parameters, result, errors and example.

- Params go by name, or by position in the order shown here. A \`?\` marks an optional one, and null counts as absent.
- Without \`db\`, a method uses the index that \`db.select\` chose for the connection.
- CRLF, blank lines, a byte-order mark and a last line with no newline are accepted. A bad line gets an error, and the
  connection goes on. A client that has closed its sending side still gets every reply.
- Calls may be pipelined, and replies may come in another order. A call sees all that earlier calls on its connection
  selected, created, wrote or committed. A search or a \`task.wait\` holds up no later call.

## Methods

Each heading is the access that [a key](http.md#keys) needs.`;

const ACCESS: Record<NeededAccess, string> = {
  read: "Read",
  write: "Write",
  admin: "Admin",
  daemon: "Admin, of all indexes",
};

const ERRORS = `## Errors

An error is \`{code, message, data: {reason, path}}\`. Branch on \`reason\`; the wording of \`message\` may change. Where
there is a \`path\`, it lists the keys from \`params\` to the fault.`;

function item([name, { summary, params }]: [string, Method]): string {
  const signature = Object.entries(params).map(([key, schema]) => (isRequired(schema) ? key : `${key}?`));
  return `- \`${name}(${signature.join(", ")})\`: ${summary}`;
}

export function apiPage(): string {
  const sections = Object.entries(ACCESS).flatMap(([access, title]) => [
    `### ${title}`,
    Object.entries(methods)
      .filter(([, method]) => method.access === access)
      .map(item)
      .join("\n"),
  ]);
  const errors = Object.entries(errorTable).map(
    ([reason, { code, summary }]) => `- \`${reason}\` (${code}): ${summary}`,
  );
  return `${[INTRODUCTION, ...sections, ERRORS, errors.join("\n")].join("\n\n")}\n`;
}
