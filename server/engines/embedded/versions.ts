import { Mutex } from "async-mutex";
import { addon, type Numbered } from "../../common/addon.js";
import type { Changes } from "../changes.js";
import type { TextIndex } from "./text-index.js";
import type { Unrefreshed } from "./unrefreshed.js";

/** Numbers an index's changes with their documents' versions, in the order in which they then enter the log. */
export class Versions {
  private readonly native = new addon.Versions();
  private readonly mutex = new Mutex();
  private readonly appends = new Set<Promise<unknown>>();
  /** The sequence number that the last numbered change gets, unless an append fails. */
  private expected = 0;
  /** The addon's changes may not be those of the log: at first, and after a failure. */
  private isStale = true;

  constructor(
    private readonly text: TextIndex,
    private readonly unrefreshed: Unrefreshed,
  ) {}

  /** Writes the versions into the changes. Pass their append to `follow` before the next call. */
  number({ bytes, count }: Changes): Promise<Numbered> {
    return this.mutex.runExclusive(async () => {
      try {
        if (this.isStale) await this.readLog();
        this.expected += count;
        return await this.native.number(bytes, this.expected, this.text.view);
      } catch (error) {
        this.isStale = true;
        throw error;
      }
    });
  }

  /** `logged` resolves once the changes are among the unrefreshed ones. */
  follow(logged: Promise<unknown>): void {
    const ended: Promise<unknown> = logged
      .catch(() => {
        this.isStale = true;
      })
      .then(() => this.appends.delete(ended));
    this.appends.add(ended);
  }

  /** The versions of some ids' last changes, deletes too. One that only the view has, or that is forgotten, is 0. */
  remembered(ids: string[]): Promise<number[]> {
    return this.mutex.runExclusive(async () => {
      if (this.isStale) await this.readLog();
      return this.native.remembered(ids);
    });
  }

  /** Frees the memory of the changes that the view now shows. */
  forgetVisible(): Promise<void> {
    return this.mutex.runExclusive(() => this.native.forgetThrough(this.text.visible));
  }

  private async readLog(): Promise<void> {
    await Promise.all(this.appends);
    this.isStale = false;
    await this.native.forgetThrough(this.text.visible);
    this.native.clear();
    const batches = [...this.unrefreshed.batches];
    this.expected = batches.at(-1)?.last ?? this.text.visible;
    for (const { bytes, last } of batches) await this.native.number(bytes, last, this.text.view);
  }
}
