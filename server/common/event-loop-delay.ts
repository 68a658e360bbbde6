import { DurationHistogram } from "./histogram.js";

/** Seldom enough to cost an idle daemon nothing. */
const SAMPLE_EVERY_MS = 100;

/** How late a timer fires, which is how long a call that came at that moment would have waited. */
export class EventLoopDelay {
  readonly histogram = new DurationHistogram();
  private dueAt = performance.now() + SAMPLE_EVERY_MS;
  private readonly timer = setInterval(() => this.sample(), SAMPLE_EVERY_MS).unref();

  close(): void {
    clearInterval(this.timer);
  }

  private sample(): void {
    const now = performance.now();
    this.histogram.record(Math.max(0, now - this.dueAt));
    this.dueAt = now + SAMPLE_EVERY_MS;
  }
}
