import { type Path, SockdexError } from "../../schemas/errors.js";
import type { KeyInfo } from "../../schemas/methods/key.js";
import type { NeededAccess } from "../../schemas/methods/method.js";
import { quote } from "../common/messages.js";
import { isPattern, matches } from "../common/name-patterns.js";

const RANKS: Record<NeededAccess, number> = { read: 0, write: 1, admin: 2, daemon: 3 };

/** What a caller may do: which methods, and on which indexes. */
export class Access {
  /** That of the socket, whose mode says who may connect. */
  static readonly FULL = new Access({ name: "", access: "admin" });

  private readonly rank: number;

  constructor(private readonly key: Pick<KeyInfo, "name" | "access" | "dbs">) {
    this.rank = key.access === "admin" && !key.dbs ? RANKS.daemon : RANKS[key.access];
  }

  checkMethod(method: string, needed: NeededAccess): void {
    if (this.rank >= RANKS[needed]) return;
    const wanted = needed === "daemon" ? "admin access to all indexes" : `${needed} access`;
    throw new SockdexError("FORBIDDEN", `${method} needs ${wanted}, which the key ${quote(this.key.name)} lacks.`);
  }

  /** It goes by an index's own name. An alias is allowed where all its indexes are. */
  readonly allows = (index: string): boolean =>
    this.key.dbs?.some((given) => (isPattern(given) ? matches(given, index) : given === index)) ?? true;

  /** For what tells of the use of every index. */
  checkUnlimited(method: string): void {
    if (this.key.dbs)
      throw new SockdexError(
        "FORBIDDEN",
        `${method} needs a key for all indexes, and ${quote(this.key.name)} has only some.`,
      );
  }

  checkName(name: string, path: Path): void {
    if (!this.allows(name)) throw this.refusal(name, path);
  }

  /** It is the same whether or not the index exists, and names no other. */
  refusal(name: string, path: Path): SockdexError {
    return new SockdexError(
      "FORBIDDEN",
      `The key ${quote(this.key.name)} does not allow ${quote(name)}. A key goes by the names of indexes, also behind an alias.`,
      path,
    );
  }
}
