import { randomBytes } from "node:crypto";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { stringifyJson } from "../../schemas/json.js";
import type { Query } from "../../schemas/queries.js";
import { Access } from "../access/access.js";
import { quote } from "../common/messages.js";
import type { FixedView } from "../engines/engine.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { Reservation } from "../memory/pool.js";
import { type Limits, limitExceeded } from "../settings/limits.js";

/** An index as it was when a point in time was opened. */
export interface IndexState {
  name: string;
  storeId: string;
  schema: Schema;
}

export interface PointInTime {
  /** In the order of their names. */
  indexes: IndexState[];
  /** What they were opened as, for messages. */
  label: string;
  filter: Query | undefined;
  /** Absent if there are no indexes. */
  view: FixedView | undefined;
}

interface Entry extends PointInTime {
  keepAliveMs: number;
  timer?: NodeJS.Timeout;
  reservation: Reservation;
}

/** The memory that an open one takes for each of its indexes. */
const BYTES_PER_INDEX = 4096;

/** The open points in time. Each keeps files alive, so they are few, and expire. */
export class PointsInTime {
  private readonly open = new Map<string, Entry>();

  constructor(
    private readonly limits: Limits,
    private readonly budget: MemoryBudget,
  ) {}

  /** If there is no room for it, it closes the view. */
  add(point: PointInTime, keepAliveMs: number): string {
    const { open, limits, budget } = this;
    const bytes = point.indexes.length * BYTES_PER_INDEX + 4 * stringifyJson(point.filter ?? null).length;
    const isFull = open.size >= limits.max_cursors;
    if (isFull || !budget.cursors.hasRoomFor(bytes)) {
      point.view?.close();
      const problem = "Too many points in time are open; close one, or let it expire";
      throw limitExceeded(limits, isFull ? "max_cursors" : "memory_bytes", problem);
    }
    const id = randomBytes(16).toString("hex");
    open.set(id, { ...point, keepAliveMs, reservation: budget.cursors.charge(bytes) });
    this.use(id, Access.FULL);
    return id;
  }

  /** Starts its time to live again. */
  use(id: string, access: Access, keepAliveMs?: number): PointInTime & { keepAliveMs: number } {
    const entry = this.find(id, access);
    if (!entry) {
      const message = `The point in time ${quote(id)} is unknown, was closed or was idle for too long. Open another.`;
      throw new SockdexError("CURSOR_EXPIRED", message, ["pit"]);
    }
    entry.keepAliveMs = keepAliveMs ?? entry.keepAliveMs;
    clearTimeout(entry.timer);
    entry.timer = setTimeout(() => this.close(id), entry.keepAliveMs).unref();
    return entry;
  }

  /** Returns whether it was open. */
  close(id: string, access: Access = Access.FULL): boolean {
    const entry = this.find(id, access);
    if (!entry) return false;
    this.open.delete(id);
    clearTimeout(entry.timer);
    entry.view?.close();
    entry.reservation.release();
    return true;
  }

  /** Closes those that read one index, or all. */
  closeAll(index?: string): void {
    for (const [id, { indexes }] of this.open) {
      if (index === undefined || indexes.some(({ name }) => name === index)) this.close(id);
    }
  }

  private find(id: string, access: Access): Entry | undefined {
    const entry = this.open.get(id);
    if (entry?.indexes.some(({ name }) => !access.allows(name))) throw access.refusal(id, ["pit"]);
    return entry;
  }
}
