/** A write is searchable about a second after its reply. */
const REFRESH_AFTER_MS = 900;
/** Batches stay in memory until their refresh, which comes early past this. */
const MAX_UNREFRESHED_BYTES = 24 << 20;
const IDLE_AFTER_MS = 3000;
/** With `MAX_LOG_BYTES`, this bounds the replay after a crash. */
const COMMIT_AFTER_MS = 30_000;
const MAX_LOG_BYTES = 64 << 20;

interface Actions {
  refresh(): void;
  /** Called when writes have paused, and after a failure. */
  onIdle(): void;
}

/** When an index refreshes and commits by itself. */
export class CommitSchedule {
  private refreshTimer: NodeJS.Timeout | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private unrefreshedBytes = 0;
  private logBytes = 0;
  private oldestWriteAt = Number.POSITIVE_INFINITY;
  private isClosed = false;

  constructor(private readonly actions: Actions) {}

  get isIdle(): boolean {
    return this.idleTimer === undefined;
  }

  get isRefreshDue(): boolean {
    return this.unrefreshedBytes > MAX_UNREFRESHED_BYTES;
  }

  /** Whether the log has grown long or old enough for a commit, though writes go on. */
  get isCommitDue(): boolean {
    return this.logBytes > MAX_LOG_BYTES || performance.now() - this.oldestWriteAt > COMMIT_AFTER_MS;
  }

  recordWrite(bytes: number): void {
    if (this.logBytes === 0) this.oldestWriteAt = performance.now();
    this.logBytes += bytes;
    this.unrefreshedBytes += bytes;
    if (!this.isClosed) this.refreshTimer ??= setTimeout(() => this.refreshNow(), REFRESH_AFTER_MS).unref();
    this.restartIdleTimer();
  }

  /** Every write so far is in a refresh that has begun. */
  recordRefresh(): void {
    this.unrefreshedBytes = 0;
    clearTimeout(this.refreshTimer);
    this.refreshTimer = undefined;
  }

  recordCommit(): void {
    this.logBytes = 0;
    this.oldestWriteAt = Number.POSITIVE_INFINITY;
  }

  restartIdleTimer(): void {
    if (this.isClosed) return;
    const becomeIdle = (): void => {
      this.idleTimer = undefined;
      this.actions.onIdle();
    };
    this.idleTimer = this.idleTimer?.refresh() ?? setTimeout(becomeIdle, IDLE_AFTER_MS).unref();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.refreshTimer);
    clearTimeout(this.idleTimer);
  }

  private refreshNow(): void {
    this.refreshTimer = undefined;
    this.actions.refresh();
  }
}
