import { randomBytes } from "node:crypto";
import type { Mutex } from "async-mutex";
import type { JsonObject } from "../../../../schemas/json.js";
import { stringifyJson } from "../../../../schemas/json.js";
import type { SortValues } from "../../../../schemas/methods/search.js";
import type { Access } from "../../../access/access.js";
import type { Reservation } from "../../../memory/pool.js";
import { limitExceeded } from "../../../settings/limits.js";
import type { ConnectionParts } from "../../jsonrpc/call-runner.js";
import type { Target } from "../targets.js";

/** A scroll is a point in time, and its place in the order of the hits. */
export interface Scroll {
  /** Absent once the last hit has been read, so that a scroll which nobody clears holds no files. */
  pit: string | undefined;
  targets: Target[];
  /** The search, without its aggregations. */
  body: JsonObject;
  total: number;
  hitsRead: number;
  after: SortValues | undefined;
  keepAliveMs: number;
  /** Its pages are read one at a time. */
  turn: Mutex;
}

interface Entry {
  scroll: Scroll;
  reservation: Reservation;
  timer?: NodeJS.Timeout;
}

/** The memory of a scroll besides its search, and that of the search's text once it is parsed. */
const BYTES_PER_SCROLL = 2048;
const PARSED_SIZE_FACTOR = 8;

/** The scrolls under way. They live in memory, as their points in time do. */
export class Scrolls {
  private readonly all = new Map<string, Entry>();

  constructor(private readonly parts: Pick<ConnectionParts, "limits" | "budget">) {}

  add(scroll: Scroll): string {
    const { budget, limits } = this.parts;
    const bytes = BYTES_PER_SCROLL + PARSED_SIZE_FACTOR * stringifyJson(scroll.body).length;
    // Those that have ended make room, oldest first. They are kept only to give one more empty page.
    for (const [id, { scroll: other }] of this.all) {
      if (this.all.size < 4 * limits.max_cursors && budget.cursors.hasRoomFor(bytes)) break;
      if (other.pit === undefined) this.remove(id);
    }
    if (!budget.cursors.hasRoomFor(bytes))
      throw limitExceeded(limits, "memory_bytes", "Too many scrolls are under way");
    const id = randomBytes(16).toString("hex");
    this.all.set(id, { scroll, reservation: budget.cursors.charge(bytes) });
    this.keepAlive(id);
    return id;
  }

  /** A key sees only the scrolls of indexes that it allows. */
  find(id: string, access: Access): Scroll | undefined {
    const scroll = this.all.get(id)?.scroll;
    return scroll?.targets.every(({ db }) => access.allows(db)) ? scroll : undefined;
  }

  get ids(): string[] {
    return [...this.all.keys()];
  }

  keepAlive(id: string): void {
    const entry = this.all.get(id);
    if (!entry) return;
    clearTimeout(entry.timer);
    entry.timer = setTimeout(() => this.remove(id), entry.scroll.keepAliveMs).unref();
  }

  remove(id: string): void {
    const entry = this.all.get(id);
    clearTimeout(entry?.timer);
    entry?.reservation.release();
    this.all.delete(id);
  }
}
