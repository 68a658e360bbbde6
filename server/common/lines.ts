const NEWLINE = 0x0a;
const NEWLINE_BYTES = Buffer.from("\n");

/** Reads lines that each end in a newline, without copying them. */
export class LineCursor {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  nextBytes(): Buffer {
    const start = this.at;
    return this.bytes.subarray(start, this.skipLine());
  }

  nextText(): string {
    const start = this.at;
    return this.bytes.toString("utf8", start, this.skipLine());
  }

  /** Returns where the line ends. */
  private skipLine(): number {
    const end = this.bytes.indexOf(NEWLINE, this.at);
    this.at = end + 1;
    return end;
  }
}

export function joinLines(lines: (string | Buffer)[]): Buffer {
  const pieces: Buffer[] = [];
  for (const line of lines) pieces.push(typeof line === "string" ? Buffer.from(line) : line, NEWLINE_BYTES);
  return Buffer.concat(pieces);
}
