import { randomBytes } from "node:crypto";
import { SockdexError } from "../../schemas/errors.js";
import { RawJson } from "../common/json/raw-json.js";
import { quote } from "../common/messages.js";
import type { Projection } from "../documents/projection.js";
import type { Page, Scan } from "../engines/engine.js";
import { documentsIn } from "../engines/pages.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { Reservation } from "../memory/pool.js";
import type { Workspace } from "../memory/workspace.js";
import { type Limits, limitExceeded } from "../settings/limits.js";

const NO_DOCUMENTS: Page = { lines: Buffer.alloc(0), versions: [], count: 0 };

export interface ScanPage {
  docs: { id: string; doc: RawJson }[];
  cursor: string | null;
}

export interface ScanOptions {
  limit: number;
  project: Projection | undefined;
}

interface Cursor extends ScanOptions {
  index: string;
  scan: Scan;
  left: number;
  reservation: Reservation;
}

function closeCursor({ scan, reservation }: Cursor): void {
  scan.close();
  reservation.release();
}

/** The scans under way. Each keeps a view of its index alive, so they are few, and expire. */
export class Cursors {
  private readonly idle = new Map<string, { cursor: Cursor; timer: NodeJS.Timeout }>();
  /** The cursors that are reading a page. */
  private readonly busy = new Set<Cursor>();

  constructor(
    private readonly limits: Limits,
    private readonly budget: MemoryBudget,
  ) {}

  /** Gives the first page. A scan that fits in one page needs no cursor. */
  start(index: string, scan: Scan, options: ScanOptions, workspace: Workspace): Promise<ScanPage> {
    const reservation = this.budget.cursors.charge(scan.memoryBytes);
    return this.page({ ...options, index, scan, left: scan.total, reservation }, true, workspace);
  }

  /** The name of the index that a cursor reads. */
  indexOf(name: string): string {
    const found = this.idle.get(name);
    if (found) return found.cursor.index;
    const message = `The cursor ${quote(name)} is unknown, was used already or was idle for too long. Start the scan again.`;
    throw new SockdexError("CURSOR_EXPIRED", message, ["cursor"]);
  }

  /** A cursor is valid once, so asking for a page twice is an error and never a silent gap. */
  resume(name: string, changes: Partial<ScanOptions>, workspace: Workspace): Promise<ScanPage> {
    this.indexOf(name);
    return this.page({ ...this.take(name), ...changes }, false, workspace);
  }

  /** Closes the cursors of one index, or of all indexes. One that is reading a page is closed when it has that. */
  close(index?: string): void {
    for (const [name, { cursor }] of this.idle)
      if (index === undefined || cursor.index === index) closeCursor(this.take(name));
    for (const cursor of this.busy) if (index === undefined || cursor.index === index) this.busy.delete(cursor);
  }

  private take(name: string): Cursor {
    const { cursor, timer } = this.idle.get(name) as { cursor: Cursor; timer: NodeJS.Timeout };
    clearTimeout(timer);
    this.idle.delete(name);
    return cursor;
  }

  private async page(cursor: Cursor, isNew: boolean, workspace: Workspace): Promise<ScanPage> {
    const { scan, limit, project } = cursor;
    let next: string | null = null;
    this.busy.add(cursor);
    try {
      const { lines, count } =
        cursor.left > 0
          ? await workspace.run("A page of documents", {}, (memory) => scan.next(limit, memory))
          : NO_DOCUMENTS;
      const shown = documentsIn(project ? await project(lines) : lines);
      const docs = Array.from(shown, ({ id, source }) => ({ id, doc: new RawJson(source) }));
      const left = count > 0 ? cursor.left - count : 0;
      if (left > 0 && !this.busy.has(cursor)) {
        throw new SockdexError("DATABASE_NOT_FOUND", `Index ${quote(cursor.index)} was deleted.`);
      }
      if (left > 0 && isNew) this.checkRoom();
      if (left > 0) next = this.register({ ...cursor, left });
      return { docs, cursor: next };
    } finally {
      this.busy.delete(cursor);
      if (next === null) closeCursor(cursor);
    }
  }

  private checkRoom(): void {
    const { idle, limits, budget } = this;
    const problem = "Too many scans are under way; read one to its end, or let it expire";
    if (idle.size >= limits.max_cursors) throw limitExceeded(limits, "max_cursors", problem);
    if (idle.size > 0 && budget.cursors.used > budget.cursors.capacity)
      throw limitExceeded(limits, "memory_bytes", problem);
  }

  private register(cursor: Cursor): string {
    const name = randomBytes(16).toString("hex");
    const timer = setTimeout(() => closeCursor(this.take(name)), this.limits.cursor_idle_ms).unref();
    this.idle.set(name, { cursor, timer });
    return name;
  }
}
