/** A write is searchable about a second after its reply. */
const REFRESH_AFTER_MS = 900;
/** Batches stay in memory until their refresh, which comes early past this. */
const MAX_UNREFRESHED_BYTES = 24 << 20;
const IDLE_AFTER_MS = 3000;
/** With `COMMIT_AFTER_BYTES`, this bounds the replay after a crash. */
const COMMIT_AFTER_MS = 30_000;
const COMMIT_AFTER_BYTES = 64 << 20;
/** Past this a write waits for a commit, so that the log stays short even if commits are slow. */
const MAX_LOG_BYTES = 128 << 20;

interface Actions {
  refresh(): void;
  /** Called when writes have paused, and after a failure. */
  onIdle(): void;
}

/** When an index refreshes and commits by itself. */
export class CommitSchedule {
  private refreshTimer: NodeJS.Timeout | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  /** How many bytes have been logged, in all and when each of these last happened. */
  private readonly bytes = { logged: 0, atRefresh: 0, atCommitStart: 0, committed: 0 };
  private oldestWriteAt = Number.POSITIVE_INFINITY;
  private isClosed = false;

  constructor(private readonly actions: Actions) {}

  get isIdle(): boolean {
    return this.idleTimer === undefined;
  }

  get isRefreshDue(): boolean {
    return this.bytes.logged - this.bytes.atRefresh > MAX_UNREFRESHED_BYTES;
  }

  /** Whether the log has grown long or old enough for a commit, though writes go on. */
  get isCommitDue(): boolean {
    const { logged, atCommitStart } = this.bytes;
    return logged - atCommitStart > COMMIT_AFTER_BYTES || performance.now() - this.oldestWriteAt > COMMIT_AFTER_MS;
  }

  get uncommittedBytes(): number {
    return this.bytes.logged - this.bytes.committed;
  }

  get isLogFull(): boolean {
    return this.uncommittedBytes > MAX_LOG_BYTES;
  }

  recordWrite(bytes: number): void {
    if (this.bytes.logged === this.bytes.atCommitStart) this.oldestWriteAt = performance.now();
    this.bytes.logged += bytes;
    if (!this.isClosed) this.refreshTimer ??= setTimeout(() => this.refreshNow(), REFRESH_AFTER_MS).unref();
    this.restartIdleTimer();
  }

  /** Every write so far is in a refresh that has begun. */
  recordRefresh(): void {
    this.bytes.atRefresh = this.bytes.logged;
    clearTimeout(this.refreshTimer);
    this.refreshTimer = undefined;
  }

  recordCommitStart(): void {
    this.bytes.atCommitStart = this.bytes.atRefresh;
    this.oldestWriteAt = this.bytes.logged > this.bytes.atRefresh ? performance.now() : Number.POSITIVE_INFINITY;
  }

  recordCommitEnd(): void {
    this.bytes.committed = this.bytes.atCommitStart;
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
