const MAX_OPEN_WRITERS = 12;

interface ClosableWriter {
  closeWriter(): Promise<void>;
}

/** Each of Tantivy's writers holds several threads, so only the most recently used ones stay open. */
export class WriterPool {
  /** Least recently used first. */
  private readonly writers = new Set<ClosableWriter>();

  has(writer: ClosableWriter): boolean {
    return this.writers.has(writer);
  }

  use(writer: ClosableWriter): void {
    this.writers.delete(writer);
    this.writers.add(writer);
    const [oldest] = this.writers;
    if (!oldest || this.writers.size <= MAX_OPEN_WRITERS) return;
    this.writers.delete(oldest);
    // The writer records and logs its own failure.
    oldest.closeWriter().catch(() => {});
  }

  release(writer: ClosableWriter): void {
    this.writers.delete(writer);
  }
}
