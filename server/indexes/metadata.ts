import { existsSync } from "node:fs";
import { Mutex } from "async-mutex";
import { z } from "zod";
import { Meta } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import { stringifyJson } from "../../schemas/json.js";
import { writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import { withChanges } from "../common/json/changes.js";
import { messageOf } from "../common/messages.js";
import type { DataFolder } from "./data-folder.js";

/** It is all held in memory, and written whole. */
const MAX_CHARACTERS = 16 << 20;

const MetadataFile = z.object({ format: KnownFormat, entries: Meta });

/** JSON that programs keep in a data folder, by key. The daemon does not read it. */
export class Metadata {
  private readonly mutex = new Mutex();
  private loaded: Meta | undefined;

  constructor(private readonly data: DataFolder) {}

  list(prefix: string): Meta {
    return Object.fromEntries(Object.entries(this.entries).filter(([key]) => key.startsWith(prefix)));
  }

  /** A null removes its key. */
  update(changes: Meta): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const entries = withChanges(this.entries, changes);
      if (stringifyJson(entries).length > MAX_CHARACTERS) {
        throw new SockdexError("LIMIT_EXCEEDED", `The metadata may have ${MAX_CHARACTERS} characters in all.`, [
          "entries",
        ]);
      }
      await writeJsonDurably(this.data.metadata, { format: FORMAT, entries }, this.data.log);
      this.loaded = entries;
    });
  }

  /** Read on first use, so that a damaged file fails only the calls that need it. */
  private get entries(): Meta {
    const path = this.data.metadata;
    try {
      this.loaded ??= existsSync(path) ? readVersioned(path, MetadataFile).entries : {};
      return this.loaded;
    } catch (error) {
      throw new SockdexError(
        "STORAGE_FAILED",
        `The metadata cannot be read. ${messageOf(error)} Mend the file, or remove it.`,
      );
    }
  }
}
