interface Waiter {
  bytes: number;
  resolve(reservation: Reservation): void;
}

/** A share of the memory budget. Waiters are served first come, first served. */
export class MemoryPool {
  used = 0;
  /** Called when someone starts to wait, so that a holder who can give memory back early does. */
  readonly onShortage = new Set<() => void>();
  private readonly waiting: Waiter[] = [];

  constructor(
    readonly capacity: number,
    /** Called with the number of bytes whenever some are released. */
    private readonly onRelease: (bytes: number) => void = () => {},
  ) {}

  get hasWaiters(): boolean {
    return this.waiting.length > 0;
  }

  report(): { capacity_bytes: number; used_bytes: number; waiters: number } {
    return { capacity_bytes: this.capacity, used_bytes: this.used, waiters: this.waiting.length };
  }

  hasRoomFor(bytes: number): boolean {
    return !this.hasWaiters && this.used + bytes <= this.capacity;
  }

  /** Counts memory that is already in use, even if that exceeds the capacity. */
  charge(bytes: number): Reservation {
    const reservation = new Reservation(this);
    reservation.resize(bytes);
    return reservation;
  }

  /** `bytes` is at most the capacity. The caller holds no other reservation on this pool, or two could wait for each other. */
  acquire(bytes: number): Promise<Reservation> {
    if (this.hasRoomFor(bytes)) return Promise.resolve(this.charge(bytes));
    const granted = new Promise<Reservation>((resolve) => this.waiting.push({ bytes, resolve }));
    for (const giveBack of [...this.onShortage]) giveBack();
    return granted;
  }

  /** Only for `Reservation`. */
  adjust(change: number): void {
    this.used += change;
    if (change >= 0) return;
    this.onRelease(-change);
    for (let next = this.waiting[0]; next && this.used + next.bytes <= this.capacity; next = this.waiting[0]) {
      this.waiting.shift();
      next.resolve(this.charge(next.bytes));
    }
  }
}

export class Reservation {
  bytes = 0;

  constructor(readonly pool: MemoryPool) {}

  /** Always succeeds, even if that takes the pool past its capacity. */
  resize(bytes: number): void {
    const change = Math.ceil(bytes) - this.bytes;
    this.bytes += change;
    if (change !== 0) this.pool.adjust(change);
  }

  /** Returns false, and changes nothing, where there is no room. */
  tryResize(bytes: number): boolean {
    const fits = bytes <= this.bytes || this.pool.hasRoomFor(bytes - this.bytes);
    if (fits) this.resize(bytes);
    return fits;
  }

  release(): void {
    this.resize(0);
  }
}
