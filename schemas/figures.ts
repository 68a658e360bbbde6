// How the command line and the console show numbers.

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

/** Two decimals, or four significant digits of a small number. Ungrouped, since it may be a year. */
export function formatMetric(value: number): string {
  return String(Number(Math.abs(value) >= 10 ? value.toFixed(2) : value.toPrecision(4)));
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** The narrowest width of a histogram's bars that is at least `least`, and is 1, 2 or 5 times a power of ten. */
export function roundInterval(least: number): number {
  const power = Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((step) => Number(`${step}e${power}`)).find((width) => width >= least) as number;
}

/** A bar's edge, without the noise that adding doubles leaves. */
export const roundEdge = (value: number): number => Number(value.toPrecision(14));
