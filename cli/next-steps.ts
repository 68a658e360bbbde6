import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { defaultSocketPath } from "../schemas/default-paths.js";
import { escapeControls, styleFor } from "./terminal/style.js";

function shellWord(text: string): string {
  return /^[\w./@:+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A file of this package, by a short path where it lies under the working folder. */
function pathTo(file: string): string {
  const absolute = fileURLToPath(new URL(file, import.meta.url));
  const nearby = relative(".", absolute);
  return shellWord(nearby.startsWith("..") ? absolute : nearby);
}

/** What a new user can paste into another terminal, once the daemon listens. */
export function nextSteps(socket: string, listeners: (string | undefined)[]): string {
  // Under npm start or npx, the command is not on the user's PATH.
  const sockdex = process.env.npm_lifecycle_event ? `node ${pathTo("main.js")}` : "sockdex";
  const commands = [
    ...(socket === defaultSocketPath() ? [] : [`export SOCKDEX_SOCKET=${shellWord(socket)}`]),
    `${sockdex} import books ${pathTo("../../examples/books.csv")}`,
    `${sockdex} search books whale`,
    `${sockdex} stats books pages --by genre`,
  ];
  const { cyan } = styleFor(process.stdout);
  const lines = commands.map((command) => `  ${cyan(escapeControls(command))}\n`);
  const places = escapeControls([socket, ...listeners].filter(Boolean).join(" and "));
  return `\nsockdex is listening on ${places}\nTry this in another terminal:\n\n${lines.join("")}\n`;
}
