// Scripts that give a document's keys, each once. In `composite`, OpenSearch itself would count a document once for
// each of its values, even where two are equal or fall in one interval.
import type { CompositeSource, DateRounding } from "../aggregation-plan.js";
import type { Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { distinctScript, VALUES } from "./json-slot.js";
import { type Column, sortColumnOf } from "./mapping.js";
import { type Transform, toPosition } from "./numbers.js";

// Mirrors native/src/aggregate/calendar.rs.
const INTERVAL_START = `
  long startOfFixed(long at, long length, ZoneRules rules) {
    long offset = rules.getOffset(Instant.ofEpochMilli(at)).getTotalSeconds() * 1000L;
    long rest = (at + offset) % length;
    long start = at - (rest < 0 ? rest + length : rest);
    ZoneOffsetTransition last = rules.previousTransition(Instant.ofEpochMilli(at + 1));
    long transition = last == null ? start : last.toEpochSecond() * 1000L;
    if (transition <= start) return start;
    boolean isInGap = last.isGap() && start >= transition - last.getDuration().toMillis();
    return isInGap ? transition : startOfFixed(transition - 1, length, rules);
  }
  long change(long value, Map params) {
    long offset = params.offset;
    ZoneId zone = ZoneId.of(params.zone);
    if (params.length != null) return startOfFixed(value - offset, params.length, zone.getRules()) + offset;
    LocalDate day = Instant.ofEpochMilli(value - offset).atZone(zone).toLocalDate();
    if (params.unit == 'week') day = day.minusDays(day.getDayOfWeek().getValue() - 1);
    else if (params.unit != 'day') day = day.withDayOfMonth(1);
    if (params.unit == 'quarter') day = day.minusMonths((day.getMonthValue() - 1) % 3);
    else if (params.unit == 'year') day = day.withMonth(1);
    return day.atStartOfDay(zone).toInstant().toEpochMilli() + offset;
  }`;

const LENGTHS: Record<string, number> = { minute: 60_000, hour: 3_600_000 };

function toIntervalStart({ interval, zone, offset }: DateRounding): Transform {
  const length = typeof interval === "number" ? interval : LENGTHS[interval];
  return { source: INTERVAL_START, params: { unit: interval, length, zone, offset } };
}

const MILLISECONDS = "value.toInstant().toEpochMilli()";

/** `key` is a Painless expression of `value`. `missing` is an integer. */
function keysScript(field: string, key: string, transform?: Transform, missing?: Value): Dsl {
  const source = `${transform?.source ?? ""}
    Set keys = new HashSet();
    for (def value : ${VALUES}) keys.add(${key});
    if (keys.isEmpty() && params.missing != null) keys.add(Long.parseLong(params.missing));
    return keys;`;
  return { source, params: { ...transform?.params, field, missing: missing?.toString() } };
}

function columnScript(column: Column, missing?: Value): Dsl {
  const key = column.kind === "date" ? MILLISECONDS : "value";
  return keysScript(sortColumnOf(column) ?? column.name, key, undefined, missing);
}

/** The values of a column as signed integers, or else `missing`. OpenSearch's own option reads it as a double. */
export function integersOr(column: Column, missing: Value): Dsl {
  return { script: columnScript(column, missing), value_type: "long" };
}

/** The options of a `terms` source whose keys are those of the plan. */
export function sourceKeys(source: CompositeSource, column: Column): Dsl {
  const { name, kind } = column;
  if (source.op === "date_histogram") {
    return { script: keysScript(name, `change(${MILLISECONDS}, params)`, toIntervalStart(source)), value_type: "long" };
  }
  if (source.op === "histogram") {
    const transform = toPosition(source.interval, source.offset);
    const key = `change(${kind === "date" ? MILLISECONDS : "value.doubleValue()"}, params)`;
    const script = kind === "json" ? distinctScript(source, transform) : keysScript(name, key, transform);
    return { script, value_type: "double" };
  }
  if (kind === "keyword") return { field: name, value_type: "string" };
  if (kind === "json") return { script: distinctScript(source), value_type: "string" };
  return { script: columnScript(column), value_type: kind === "f64" ? "double" : "long" };
}
