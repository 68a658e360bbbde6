// The usual patterns of Java's DecimalFormat, such as "#,##0.00", with any text before and after.

const PATTERN = /^((?:'[^']*'|[^#0,.;'])*)([#,]*[0,]*)(?:\.(0*)(#*))?((?:'[^']*'|[^#0,.;'E])*)$/;
const MAX_DIGITS = 20;

/** Gives undefined for any other pattern. */
export function readNumberFormat(pattern: string): ((number: number) => string) | undefined {
  const [, before, whole = "", fixed = "", optional = "", after = ""] = PATTERN.exec(pattern) ?? [];
  const zeros = whole.replace(/[#,]/g, "").length;
  const isGrouped = whole.includes(",");
  const hasOddGroups = isGrouped && whole.length - whole.lastIndexOf(",") !== 4;
  const digits = (whole + fixed + optional).length;
  if (before === undefined || hasOddGroups || digits === 0 || digits > MAX_DIGITS) return undefined;

  // Node's Intl has `roundingMode`, which TypeScript's older description of it lacks.
  const { format } = new Intl.NumberFormat("en-US", {
    useGrouping: isGrouped,
    minimumIntegerDigits: Math.max(1, zeros),
    minimumFractionDigits: fixed.length,
    maximumFractionDigits: fixed.length + optional.length,
    roundingMode: "halfEven",
  } as Intl.NumberFormatOptions);
  const factor = (before + after).replace(/'[^']*'/g, "").includes("%") ? 100 : 1;
  const [prefix, suffix] = [before, after].map((text) => text.replaceAll("'", ""));
  return (number) => {
    const text = format(Math.abs(number) * factor);
    const shown = zeros === 0 && fixed !== "" ? text.replace(/^0\./, ".") : text;
    return `${number < 0 ? "-" : ""}${prefix}${shown}${suffix}`;
  };
}
