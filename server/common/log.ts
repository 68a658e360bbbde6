import { type Logger, pino } from "pino";

export type { Logger };

/** Logs to standard error: JSON lines, or readable ones on a terminal. */
export async function createLog(level: string): Promise<Logger> {
  if (!process.stderr.isTTY)
    return pino(
      { level, base: undefined },
      pino.destination({ dest: 2, sync: true }).on("error", () => {}),
    );
  const { default: pretty } = await import("pino-pretty");
  const colorize = !process.env.NO_COLOR;
  return pino({ level, base: undefined }, pretty({ destination: 2, sync: true, singleLine: true, colorize }));
}
