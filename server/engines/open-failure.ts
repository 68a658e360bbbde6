import { SockdexError } from "../../schemas/errors.js";
import { Damage } from "../common/damage.js";
import { systemCode } from "../common/files.js";
import { messageOf, quote } from "../common/messages.js";
import { nativeError } from "../common/native-error.js";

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
