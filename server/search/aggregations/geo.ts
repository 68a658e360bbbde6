import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { quote } from "../../common/messages.js";
import type { Extremes, PointSummary } from "../../engines/aggregation-plan.js";
import { METERS, readPoint } from "../quantities.js";
import { geoSlot, wrapPoint } from "../queries/geo.js";
import type { Context, PlannedAggregation } from "./planner.js";
import { bucketsByRange, readEdges, readNumber } from "./ranges.js";
import { figuresNamed, javaDouble } from "./replies.js";

const slotOf = ({ scope, path }: Context, field: string): string => geoSlot(scope, field, [...path, "field"]);

/** With `mayWrap`, the box crosses the date line if that makes it narrower. */
function longitudesOf({ west, east }: PointSummary, mayWrap: boolean): Extremes {
  const [westLeft, westRight] = west;
  const [eastLeft, eastRight] = east;
  if (westLeft === null || westRight === null) return east;
  if (eastLeft === null || eastRight === null) return west;
  const wraps = mayWrap && 180 - eastLeft + (180 + westRight) < eastRight - westLeft;
  return wraps ? [eastLeft, westRight] : [westLeft, eastRight];
}

export function planGeoBounds(options: AggregationOptions["geo_bounds"], context: Context): PlannedAggregation {
  return {
    plan: { op: "geo_bounds", slot: slotOf(context, options.field) },
    reply({ points, count }) {
      if (!points || count === 0) return {};
      const [bottom, top] = points.latitudes;
      const [left, right] = longitudesOf(points, options.wrap_longitude ?? true);
      return { bounds: { top_left: { lat: top, lon: left }, bottom_right: { lat: bottom, lon: right } } };
    },
  };
}

export function planGeoCentroid(options: AggregationOptions["geo_centroid"], context: Context): PlannedAggregation {
  return {
    plan: { op: "geo_centroid", slot: slotOf(context, options.field) },
    figures: figuresNamed("count"),
    reply({ points, count = 0 }) {
      if (!points || count === 0) return { count };
      const [lat, lon] = points.centroid;
      return { location: { lat, lon }, count };
    },
  };
}

export function planGeoDistance(options: AggregationOptions["geo_distance"], context: Context): PlannedAggregation {
  const slot = slotOf(context, options.field);
  const origin = readPoint(options.origin);
  if (!origin) {
    const message = `The origin ${quote(options.origin)} is no point. Give {lat, lon}, "lat,lon" or [lon, lat].`;
    throw context.scope.refusal(message, [...context.path, "origin"]);
  }
  const toMeters = (edge: number): number =>
    Math.min(Math.max(0, edge) * METERS[options.unit ?? "m"], Number.MAX_VALUE);
  return bucketsByRange(options, context, (range, position) => {
    const edges = readEdges(context, range, position, (given, where) => Number(readNumber(context, given, where)));
    const [from = 0, to] = edges as (number | undefined)[];
    const { key = `${from === 0 ? "*" : javaDouble(from)}-${to === undefined ? "*" : javaDouble(to)}` } = range;
    const meters = { from: toMeters(from), to: to === undefined ? undefined : toMeters(to) };
    return {
      key,
      from,
      to,
      shown: { from, to },
      filter: { op: "geo_ring", slot, center: wrapPoint(origin), ...meters },
    };
  });
}
