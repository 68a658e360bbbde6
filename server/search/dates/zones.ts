export const UTC = "UTC";

const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/;

/** Returns "UTC", an offset such as "+05:30" or an IANA name, or undefined if the zone is unknown. */
export function readZone(written: string): string | undefined {
  if (written === "Z" || written === UTC) return UTC;
  const [, sign, hours, minutes = "00"] = OFFSET.exec(written) ?? [];
  if (hours !== undefined) {
    const offset = `${hours.padStart(2, "0")}:${minutes}`;
    if (offset > "18:00") return undefined;
    return offset === "00:00" ? UTC : sign + offset;
  }
  try {
    const known = new Intl.DateTimeFormat("en-US", { timeZone: written }).resolvedOptions().timeZone;
    // Intl's name is used only to correct the case, since Intl also replaces some current names with old aliases.
    return known === UTC || known.toLowerCase() === written.toLowerCase() ? known : written;
  } catch {
    return undefined;
  }
}
