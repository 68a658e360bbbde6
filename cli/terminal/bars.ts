import { formatCount } from "../../schemas/figures.js";
import { terminalWidth } from "./fit.js";
import { styleFor } from "./style.js";
import { alignedTable } from "./table.js";

const EIGHTHS = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/** A bar that fills `share` (0 to 1) of `width` columns. Any share above 0 is visible. */
export function bar(share: number, width: number): string {
  const eighths = share > 0 ? Math.max(Math.round(Math.min(share, 1) * width * 8), 1) : 0;
  return "█".repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8];
}

export function barChart(title: string, bars: { label: string; count: number }[]): string[] {
  const most = Math.max(...bars.map(({ count }) => count));
  const width = Math.min(Math.floor(terminalWidth() / 3), 40);
  return alignedTable(
    [{ title }, { title: "COUNT", right: true }, { title: "", paint: styleFor(process.stdout).cyan }],
    bars.map(({ label, count }) => [label, formatCount(count), bar(count / most, width)]),
  );
}
