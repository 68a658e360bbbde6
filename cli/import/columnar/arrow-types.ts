import { type Field as ArrowField, type DataType, IntervalUnit, Precision, Type } from "@uwdata/flechette";
import { formatClock } from "../clock.js";
import type { Types } from "./records.js";
import * as values from "./values.js";

/** By Arrow's time unit: seconds, milliseconds, microseconds and nanoseconds. */
export const ticksPerSecond = (unit: number): bigint => 1000n ** BigInt(unit);

const EXTENSIONS = new Map<string | undefined, values.Decode>([
  ["arrow.uuid", values.uuid],
  ["arrow.json", values.json],
  ["arrow.bool8", (value: number) => value !== 0],
  ["geoarrow.wkb", values.untyped],
  ["geoarrow.wkt", values.untyped],
]);

function intervalDecoder(unit: number): values.Decode {
  if (unit === IntervalUnit.YEAR_MONTH) return (months: number) => values.interval(months, 0, 0);
  if (unit === IntervalUnit.DAY_TIME) return ([days, milliseconds]) => values.interval(0, days, milliseconds / 1e3);
  return ([months, days, nanoseconds]) => values.interval(months, days, nanoseconds / 1e9);
}

function typeDecoder(type: DataType, path: string, types: Types): values.Decode {
  switch (type.typeId) {
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      types.set(path, "text");
      return (text: string) => text;
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      types.set(path, "bytes");
      return values.base64;
    case Type.Float:
      if (type.precision === Precision.DOUBLE) return values.float64;
      return type.precision === Precision.SINGLE ? values.float32 : values.float16;
    case Type.Decimal:
      return (unscaled: number | bigint) => values.decimal(BigInt(unscaled), type.scale);
    case Type.Date:
      return values.date;
    case Type.Timestamp: {
      const perSecond = ticksPerSecond(type.unit);
      return (ticks: bigint) => values.timestamp(ticks, perSecond, Boolean(type.timezone));
    }
    case Type.Time:
    case Type.Duration: {
      const perSecond = ticksPerSecond(type.unit);
      return (ticks: number | bigint) => formatClock(BigInt(ticks), perSecond);
    }
    case Type.Interval:
      return intervalDecoder(type.unit);
    case Type.Dictionary:
      return typeDecoder(type.dictionary, path, types);
    case Type.RunEndEncoded:
      return arrowDecoder(type.children[1], path, types);
    case Type.List:
    case Type.LargeList:
    case Type.ListView:
    case Type.LargeListView:
    case Type.FixedSizeList:
      return values.listOf(arrowDecoder(type.children[0] as ArrowField, path, types));
    case Type.Struct:
      return values.structOf(
        type.children.map((child) => [child.name, arrowDecoder(child, `${path}.${child.name}`, types)]),
      );
    case Type.Map: {
      const [key, value] = childrenOf(type.children[0].type) as [ArrowField, ArrowField];
      // The keys are data, so no type can be declared by name.
      return values.mapOf(arrowDecoder(key, path, new Map()), arrowDecoder(value, path, new Map()));
    }
    default:
      return values.untyped;
  }
}

export const childrenOf = (type: DataType): ArrowField[] => ("children" in type ? type.children : []);

/** How to decode a field. It adds to `types` what the values will not show. */
export function arrowDecoder(field: ArrowField, path: string, types: Types): values.Decode {
  const extension = EXTENSIONS.get(field.metadata?.get("ARROW:extension:name"));
  if (extension === values.uuid) types.set(path, "text");
  return extension ?? typeDecoder(field.type, path, types);
}
