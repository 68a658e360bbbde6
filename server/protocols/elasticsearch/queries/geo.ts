import type { DistanceUnit } from "../../../../schemas/aggregations.js";
import type { Point } from "../../../../schemas/common.js";
import type { Json } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { quote } from "../../../common/messages.js";
import { METERS, readPoint } from "../../../search/quantities.js";
import { parsingError, queryError } from "../errors.js";
import { entryOf, type Options, readOptions } from "../options.js";
import type { QueryContext } from "./context.js";
import { NOTHING } from "./context.js";

// biome-ignore format: rows read better than a column
const LONG_UNITS: Record<string, DistanceUnit> = {
  meters: "m", kilometers: "km", centimeters: "cm", millimeters: "mm", miles: "mi", yards: "yd", feet: "ft", inch: "in",
  nauticalmiles: "nmi", NM: "nmi",
};

export function readUnit(given: string = "m"): DistanceUnit {
  const unit = entryOf(LONG_UNITS, given) ?? given;
  if (Object.hasOwn(METERS, unit)) return unit as DistanceUnit;
  throw parsingError(`No distance unit match [${given}]`);
}

export function readMeters(given: Json | undefined): number {
  const [, amount, unit] = /^\s*([\d.eE+-]*\d\.?)\s*([A-Za-z]*)$/.exec(String(given)) ?? [];
  const meters = Number(amount) * METERS[readUnit(unit || "m")];
  if (Number.isFinite(meters)) return meters;
  throw parsingError(`${quote(given)} is no distance. Give one like "2km"`);
}

export function pointOf(given: Json | undefined): Point {
  const point = readPoint(given);
  if (point) return point;
  throw parsingError(`${quote(given)} is no point`);
}

/** Distances are always measured along the globe, which `plane` only approximates. */
function onGeoField(options: Options, context: QueryContext, queryFor: (field: string, given: Json) => Query): Query {
  options.ignore("validation_method", "distance_type", "type");
  const ignoresUnmapped = options.boolean("ignore_unmapped");
  const [name, given] = options.only("field");
  const field = context.field(name);
  if (field) return queryFor(field.ref.name, given);
  if (ignoresUnmapped || context.targets.length === 0 || context.mapping.field(name)) return NOTHING;
  throw queryError(`failed to find geo field [${name}]`);
}

export function geoDistance(options: Options, context: QueryContext): Query {
  const radius_m = readMeters(options.required("distance"));
  return onGeoField(options, context, (field, given) => ({
    type: "geo_distance",
    field,
    center: pointOf(given),
    radius_m,
  }));
}

function readBox(options: Options): { top_left: Point; bottom_right: Point } {
  const corner = (key: string): Point | undefined => (options.has(key) ? pointOf(options.take(key)) : undefined);
  const [topLeft, bottomRight, topRight, bottomLeft] = ["top_left", "bottom_right", "top_right", "bottom_left"].map(
    corner,
  );
  const edge = (key: string, ...others: (number | undefined)[]): number => {
    const degrees = options.number(key) ?? others.find((other) => other !== undefined);
    if (degrees !== undefined) return degrees;
    throw parsingError(`[geo_bounding_box] has no [${key}] edge`);
  };
  return {
    top_left: { lat: edge("top", topLeft?.lat, topRight?.lat), lon: edge("left", topLeft?.lon, bottomLeft?.lon) },
    bottom_right: {
      lat: edge("bottom", bottomRight?.lat, bottomLeft?.lat),
      lon: edge("right", bottomRight?.lon, topRight?.lon),
    },
  };
}

export function geoBoundingBox(options: Options, context: QueryContext): Query {
  return onGeoField(options, context, (field, given) => ({
    type: "geo_box",
    field,
    ...readOptions(given, "geo_bounding_box", readBox),
  }));
}
