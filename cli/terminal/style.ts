export type Paint = (text: string) => string;
export type Style = Record<"bold" | "dim" | "red" | "green" | "yellow" | "cyan" | "match", Paint>;

export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true;
}

export function styleFor(stream: NodeJS.WriteStream): Style {
  const coloured = isTerminal(stream) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const paint =
    (on: string, off: string): Paint =>
    (text) =>
      coloured && text ? `\x1b[${on}m${text}\x1b[${off}m` : text;
  return {
    bold: paint("1", "22"),
    dim: paint("2", "22"),
    red: paint("31", "39"),
    green: paint("32", "39"),
    yellow: paint("33", "39"),
    cyan: paint("36", "39"),
    match: paint("4;33", "24;39"),
  };
}

/** Control characters, line separators and bidirectional overrides. */
const CONTROL_CHARACTERS = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Replaces control characters with JSON escapes, so that a document cannot send escape sequences to the terminal. */
export function escapeControls(text: string): string {
  return text.replace(
    CONTROL_CHARACTERS,
    (control) => SHORT_ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function escapeControlsPerLine(text: string): string {
  return text.split("\n").map(escapeControls).join("\n");
}
