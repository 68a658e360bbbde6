const pad = (value: bigint, digits: number = 2): string => String(value).padStart(digits, "0");

/** A fraction of a second, such as ".25", or "" for none. `perSecond` is a power of ten. */
export function formatFraction(ticks: bigint, perSecond: bigint): string {
  return ticks === 0n ? "" : `.${pad(ticks, String(perSecond).length - 1).replace(/0+$/, "")}`;
}

/** A time of day or a duration, such as "09:05:00.25", "37:30:00" or "-01:15:00". */
export function formatClock(ticks: bigint, perSecond: bigint): string {
  if (ticks < 0n) return `-${formatClock(-ticks, perSecond)}`;
  const seconds = ticks / perSecond;
  const fraction = formatFraction(ticks % perSecond, perSecond);
  return `${pad(seconds / 3600n)}:${pad((seconds / 60n) % 60n)}:${pad(seconds % 60n)}${fraction}`;
}
