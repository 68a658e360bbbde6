import { SockdexError } from "../../schemas/errors.js";
import { systemCode } from "./files.js";
import { messageOf, quote } from "./messages.js";
import { nativeError } from "./native-error.js";

/** A file was read, and what it holds is wrong. */
export class Damage extends SockdexError {
  constructor(message: string) {
    super("STORAGE_FAILED", message);
  }
}

/** True for a missing or corrupt file. Any other failure may be transient, and does not prove damage. */
function provesDamage(error: unknown): boolean {
  if (error instanceof Damage || error instanceof SyntaxError) return true;
  return systemCode(error) === "ENOENT" || nativeError(error).code === "damaged";
}

/** Why an index cannot open. */
export class OpenFailure extends SockdexError {
  readonly state: "damaged" | "unavailable";

  constructor(index: string, cause: unknown) {
    const isDamaged = provesDamage(cause);
    const problem = isDamaged
      ? "is damaged and cannot open."
      : "cannot open just now. Its files are not known to be damaged, and the next call tries again.";
    super("STORAGE_FAILED", `Index ${quote(index)} ${problem} ${messageOf(cause).replace(/^(damaged|storage): /, "")}`);
    this.state = isDamaged ? "damaged" : "unavailable";
  }
}
