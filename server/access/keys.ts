import { hash, randomBytes, timingSafeEqual } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { z } from "zod";
import { SockdexError } from "../../schemas/errors.js";
import { KeyInfo } from "../../schemas/methods/key.js";
import { writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import type { Logger } from "../common/log.js";
import { messageOf, offerNames, quote } from "../common/messages.js";
import { Access } from "./access.js";

/** Lets a scanner for secrets, and a person, tell what a key is. */
export const KEY_PREFIX = "sdx_";

const StoredKey = KeyInfo.extend({ sha256: z.string().regex(/^[0-9a-f]{64}$/) });
type StoredKey = z.infer<typeof StoredKey>;
const KeyFile = z.object({ format: KnownFormat, keys: z.array(StoredKey) });

interface Entry {
  stored: StoredKey;
  digest: Buffer;
  access: Access;
}

/** A key is 256 random bits, so a fast hash protects it as well as a slow one would. */
const digestOf = (key: string): Buffer => hash("sha256", key, "buffer");

const entryOf = (stored: StoredKey): Entry => ({
  stored,
  digest: Buffer.from(stored.sha256, "hex"),
  access: new Access(stored),
});
const hasExpired = ({ expires_at }: Pick<KeyInfo, "expires_at">): boolean =>
  expires_at !== undefined && Date.parse(expires_at) <= Date.now();

/** The keys of one data folder. Only their hashes are kept. */
export class Keys {
  private readonly path: string;
  private readonly mutex = new Mutex();
  private loaded: Entry[] | undefined;

  constructor(
    folder: string,
    private readonly log: Logger,
  ) {
    this.path = join(folder, "sockdex-keys.json");
  }

  /** Compares with every key, each in constant time. */
  authenticate(key: string): Access {
    const digest = digestOf(key);
    const [found] = this.entries.filter((entry) => timingSafeEqual(entry.digest, digest));
    if (!found) throw new SockdexError("UNAUTHORIZED", "The key is unknown. `sockdex key create` makes one.");
    if (hasExpired(found.stored))
      throw new SockdexError("UNAUTHORIZED", `The key expired at ${found.stored.expires_at}.`);
    return found.access;
  }

  list(): KeyInfo[] {
    return this.entries.map(({ stored: { sha256: _, ...info } }) => info);
  }

  create(wanted: Omit<KeyInfo, "created_at">): Promise<string> {
    return this.mutex.runExclusive(async () => {
      if (hasExpired(wanted))
        throw new SockdexError("INVALID_PARAMS", "That key would have expired already.", ["expires_at"]);
      if (this.entries.some(({ stored }) => stored.name === wanted.name)) {
        throw new SockdexError(
          "KEY_EXISTS",
          `Key ${quote(wanted.name)} exists already. Delete it, or choose another name.`,
          ["name"],
        );
      }
      const key = KEY_PREFIX + randomBytes(32).toString("hex");
      const entry = entryOf({ ...wanted, created_at: new Date().toISOString(), sha256: digestOf(key).toString("hex") });
      await this.save([...this.entries, entry].sort((left, right) => (left.stored.name < right.stored.name ? -1 : 1)));
      return key;
    });
  }

  delete(name: string): Promise<void> {
    return this.mutex.runExclusive(() => {
      const kept = this.entries.filter(({ stored }) => stored.name !== name);
      if (kept.length < this.entries.length) return this.save(kept);
      const hint = offerNames(
        name,
        kept.map(({ stored }) => stored.name),
      );
      throw new SockdexError("KEY_NOT_FOUND", `There is no key ${quote(name)}.${hint}`, ["name"]);
    });
  }

  /** Read on first use, so that a damaged file fails only the calls that need it. */
  private get entries(): Entry[] {
    try {
      this.loaded ??= existsSync(this.path) ? readVersioned(this.path, KeyFile).keys.map(entryOf) : [];
      return this.loaded;
    } catch (error) {
      // A stranger may see this error, so the details go only to the log.
      this.log.error(messageOf(error));
      throw new SockdexError("STORAGE_FAILED", "The keys cannot be read. The daemon's log says why.");
    }
  }

  private async save(entries: Entry[]): Promise<void> {
    await writeJsonDurably(this.path, { format: FORMAT, keys: entries.map(({ stored }) => stored) }, this.log);
    this.loaded = entries;
  }
}
