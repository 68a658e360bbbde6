// Patterns of names, in which `*` is any run of characters.

export const isPattern = (name: string): boolean => name.includes("*");

/** Takes each piece at its first place, which never needs backtracking as a regex would. */
export function matches(pattern: string, name: string): boolean {
  const [first = "", ...inner] = pattern.split("*");
  const last = inner.pop() ?? "";
  let at = name.startsWith(first) ? first.length : -1;
  for (const piece of inner) {
    const found = at === -1 ? -1 : name.indexOf(piece, at);
    at = found === -1 ? -1 : found + piece.length;
  }
  return at !== -1 && name.length - last.length >= at && name.endsWith(last);
}
