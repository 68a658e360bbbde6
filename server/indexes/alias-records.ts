// Where aliases are kept. All those in one place are one record, so that several can change at once.
import { existsSync } from "node:fs";
import { z } from "zod";
import { SockdexError } from "../../schemas/errors.js";
import { Alias } from "../../schemas/methods/alias.js";
import { Coalescer } from "../common/coalescer.js";
import { writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import { messageOf } from "../common/messages.js";
import type { Directory } from "../engines/engine.js";
import type { DataFolder } from "./data-folder.js";

export interface Revision {
  byName: ReadonlyMap<string, Alias>;
  /** Fails with `WriteConflict` if another daemon has written since this was read. */
  replace(aliases: Alias[]): Promise<void>;
}

export interface AliasRecord {
  /** The engine whose cluster holds it. */
  readonly cluster: string | undefined;
  /** As it was last read or written. */
  readonly seen: ReadonlyMap<string, Alias>;
  fetch(): Promise<Revision>;
}

const AliasFile = z.object({ format: KnownFormat, aliases: z.array(Alias) });

const byNameOf = (aliases: Alias[]): Map<string, Alias> => new Map(aliases.map((each) => [each.alias, each]));

export class LocalAliases implements AliasRecord {
  readonly cluster = undefined;
  private byName: Map<string, Alias> | undefined;

  constructor(private readonly data: DataFolder) {}

  /** Read on first use, so that a damaged file fails only the calls that need it. */
  get seen(): ReadonlyMap<string, Alias> {
    try {
      this.byName ??= byNameOf(
        existsSync(this.data.aliases) ? readVersioned(this.data.aliases, AliasFile).aliases : [],
      );
      return this.byName;
    } catch (error) {
      throw new SockdexError(
        "STORAGE_FAILED",
        `The aliases cannot be read. ${messageOf(error)} Mend the file, or remove it.`,
      );
    }
  }

  async fetch(): Promise<Revision> {
    const replace = async (aliases: Alias[]): Promise<void> => {
      await writeJsonDurably(this.data.aliases, { format: FORMAT, aliases }, this.data.log);
      this.byName = byNameOf(aliases);
    };
    return { byName: this.seen, replace };
  }
}

export class ClusterAliases implements AliasRecord {
  seen: ReadonlyMap<string, Alias> = new Map();
  private readonly fetches = new Coalescer<Revision>();

  constructor(
    readonly cluster: string,
    private readonly directory: Directory,
  ) {}

  fetch(): Promise<Revision> {
    return this.fetches.join(this.cluster, async () => {
      const { aliases, version } = await this.directory.getAliases();
      this.seen = byNameOf(aliases);
      return { byName: this.seen, replace: (changed) => this.directory.putAliases(changed, version) };
    });
  }
}
