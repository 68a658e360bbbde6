import { once } from "node:events";
import { stringifyJson } from "../../schemas/json.js";
import { escapeControls, escapeControlsPerLine, isTerminal, styleFor } from "./style.js";

/** Writes to standard output, and waits while its buffer is full. */
export async function write(text: string): Promise<void> {
  const hasRoom = process.stdout.write(text);
  if (!hasRoom) await once(process.stdout, "drain");
}

export function print(lines: string[]): Promise<void> {
  return write(lines.map((line) => `${line}\n`).join(""));
}

export function printJson(value: unknown, indent: number = isTerminal(process.stdout) ? 2 : 0): Promise<void> {
  return print([escapeControlsPerLine(stringifyJson(value, indent))]);
}

/** Writes to standard error, clearing any progress bar. The caller must have escaped control characters. */
export function sayLines(lines: string[]): void {
  const clear = isTerminal(process.stderr) ? "\r\x1b[K" : "";
  process.stderr.write(clear + lines.map((line) => `${line}\n`).join(""));
}

function sayMarked(mark: string, colour: "green" | "yellow", message: string): void {
  const prefix = isTerminal(process.stderr) ? `${styleFor(process.stderr)[colour](mark)} ` : "";
  sayLines([prefix + escapeControls(message)]);
}

export const say = (message: string): void => sayLines([escapeControls(message)]);
export const sayDone = (message: string): void => sayMarked("✓", "green", message);
export const warn = (message: string): void => sayMarked("!", "yellow", message);

export function sayError(message: string): void {
  sayLines([`${styleFor(process.stderr).red("error:")} ${escapeControlsPerLine(message)}`]);
}
