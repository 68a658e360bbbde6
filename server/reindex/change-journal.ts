import { Mutex } from "async-mutex";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { type Changes, changesIn } from "../engines/changes.js";
import { Spool } from "../memory/spool.js";

const IDS_PER_PAGE = 1000;

/** The ids of some changes, which may be read more than once. An id can be on several pages. */
export interface ChangedIds {
  pages(): AsyncGenerator<string[]>;
}

/** The ids of the documents that change while a reindex copies. They wait in a file, since there can be any number. */
export class ChangeJournal {
  /** The number of changes recorded since the last `take`. */
  count = 0;
  private readonly spool: Spool;
  private readonly mutex = new Mutex();
  private page: string[] = [];
  /** Where the first page that is not taken yet starts in the spool, and then where each page ends. */
  private offsets = [0];

  constructor(spoolFolder: string) {
    this.spool = new Spool(spoolFolder);
  }

  /** A delete by sequence numbers names no ids, so its caller must record those ids separately. */
  record({ bytes, count }: Changes): Promise<void> {
    this.count += count;
    return this.mutex.runExclusive(async () => {
      for (const { id } of changesIn(bytes)) {
        if (id !== null) this.page.push(id);
        if (this.page.length < IDS_PER_PAGE) continue;
        await this.endPage();
        if (shouldYield()) await yieldToEventLoop();
      }
    });
  }

  /** Returns the ids recorded since the previous `take`. */
  take(): Promise<ChangedIds> {
    this.count = 0;
    return this.mutex.runExclusive(async () => {
      if (this.page.length > 0) await this.endPage();
      const { offsets, spool } = this;
      this.offsets = [spool.length];
      return {
        async *pages() {
          for (let at = 1; at < offsets.length; at++) {
            yield JSON.parse((await spool.read(offsets[at - 1], offsets[at])).toString());
          }
        },
      };
    });
  }

  close(): void {
    void this.mutex.runExclusive(() => this.spool.close());
  }

  private async endPage(): Promise<void> {
    const ids = new Set(this.page);
    this.page = [];
    await this.spool.append([Buffer.from(JSON.stringify([...ids]))]);
    this.offsets.push(this.spool.length);
  }
}
