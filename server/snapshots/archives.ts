import { basename } from "node:path";
import { NAME_PATTERN } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import type { Snapshot } from "../../schemas/methods/snapshot.js";
import { quote } from "../common/messages.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { Limits } from "../settings/limits.js";
import type { Packer } from "./packer.js";
import type { Snapshots } from "./snapshots.js";
import { type CloseHooks, Transfers } from "./transfers.js";
import type { Unpacker } from "./unpacker.js";

interface Upload {
  unpacker: Unpacker;
  /** Without `as`, it is unknown until the archive's snapshot.json has come. */
  name: string | undefined;
  close(): Promise<void>;
}

interface ImportOptions {
  as?: string;
  cursor?: string;
  more?: boolean;
}

/** Moves snapshots out and in as archives, a piece in each call. The tar library loads on first use. */
export class Archives {
  private readonly exports: Transfers<Packer>;
  private readonly imports: Transfers<Upload>;

  constructor(
    private readonly snapshots: Snapshots,
    private readonly data: DataFolder,
    limits: Limits,
  ) {
    this.exports = new Transfers("export", limits, data.log);
    this.imports = new Transfers("import", limits, data.log);
  }

  async exportPiece(
    name: string,
    cursor: string | undefined,
    hooks: CloseHooks,
  ): Promise<{ piece: Buffer; size_bytes: number; cursor: string | null }> {
    const { exports } = this;
    const packer = cursor === undefined ? await exports.begin(() => this.openPacker(name)) : exports.resume(cursor);
    let next: string | null = null;
    try {
      if (name !== packer.name) throw changedMidway("name", packer.name);
      const piece = await packer.nextPiece();
      if (!packer.isDone) next = exports.suspend(packer, hooks);
      return { piece, size_bytes: packer.size, cursor: next };
    } finally {
      if (next === null) await exports.end(packer);
    }
  }

  async importPiece(
    piece: Buffer,
    { as, cursor, more }: ImportOptions,
    hooks: CloseHooks,
  ): Promise<{ cursor: string | null; snapshot?: Snapshot }> {
    const { imports, snapshots } = this;
    const upload = cursor === undefined ? await imports.begin(() => this.openUpload(as)) : imports.resume(cursor);
    const { unpacker } = upload;
    let next: string | null = null;
    try {
      if (as !== undefined && as !== upload.name) throw changedMidway("as", upload.name);
      await unpacker.write(piece);
      if (unpacker.root !== undefined) upload.name ??= this.nameAfter(unpacker.root);
      if (!more)
        return { cursor: null, snapshot: await snapshots.adopt(await unpacker.finish(), upload.name as string) };
      next = imports.suspend(upload, hooks);
      return { cursor: next };
    } finally {
      if (next === null) await imports.end(upload);
    }
  }

  /** Resolves with whether the cursor was open. */
  async abort(cursor: string): Promise<boolean> {
    return (await this.exports.abort(cursor)) || this.imports.abort(cursor);
  }

  async close(): Promise<void> {
    await Promise.all([this.exports.close(), this.imports.close()]);
  }

  private async openPacker(name: string): Promise<Packer> {
    const { Packer } = await import("./packer.js");
    return Packer.open(name, await this.snapshots.find(name));
  }

  /** The name is checked early to spare an upload. It is not held, or an abandoned upload would block the next try. */
  private async openUpload(name: string | undefined): Promise<Upload> {
    if (name !== undefined) this.snapshots.checkFree(name, "as");
    const { Unpacker } = await import("./unpacker.js");
    const folder = await this.data.makeStaged();
    const unpacker = new Unpacker(folder);
    return { unpacker, name, close: () => unpacker.close().finally(() => this.data.removeStaged(folder)) };
  }

  private nameAfter(root: string): string {
    const name = basename(root);
    if (!NAME_PATTERN.test(name)) {
      const message = `A snapshot cannot be named after the archive's folder, ${quote(name)}. Give it a name with "as".`;
      throw new SockdexError("INVALID_PARAMS", message, ["as"]);
    }
    this.snapshots.checkFree(name, "as");
    return name;
  }
}

function changedMidway(parameter: string, original: string | undefined): SockdexError {
  const message = `"${parameter}" cannot change after the first call, and was ${quote(original)}. Start again.`;
  return new SockdexError("INVALID_PARAMS", message, [parameter]);
}
