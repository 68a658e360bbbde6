import type { Point } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import type { QueryOf } from "../../../schemas/queries.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Scope } from "../scope.js";
import type { Context } from "./planner.js";

/** Wraps a longitude into -180 to 180. A map that is panned around the world reports values beyond that. */
function wrapLongitude(lon: number): number {
  if (Math.abs(lon) <= 180) return lon;
  const within = lon % 360;
  // Rounded, or floating-point error would make an edge at 190.1 miss the points at -169.9.
  return Number((within - 360 * Math.round(within / 360)).toFixed(12));
}

export function wrapPoint({ lat, lon }: Point): Point {
  return { lat, lon: wrapLongitude(lon) };
}

export function geoSlot(scope: Scope, name: string, path: Path): string {
  const field = scope.field(name, path);
  if (field.type === "geo") return field.entry.slots.main.name;
  throw scope.fieldError(field, ", but distances and boxes need geo", path);
}

export function planGeoDistanceQuery(query: QueryOf<"geo_distance">, { scope, path }: Context): QueryPlan {
  const slot = geoSlot(scope, query.field, [...path, "field"]);
  return { op: "geo_distance", slot, center: wrapPoint(query.center), meters: query.radius_m };
}

export function planGeoBoxQuery(query: QueryOf<"geo_box">, { scope, path }: Context): QueryPlan {
  const { field, top_left, bottom_right } = query;
  const slot = geoSlot(scope, field, [...path, "field"]);
  if (top_left.lat < bottom_right.lat) {
    const message = `The top of the box (${top_left.lat}) is south of its bottom (${bottom_right.lat}). Swap them.`;
    throw scope.refusal(message, [...path, "top_left", "lat"]);
  }
  const spansTheWorld = bottom_right.lon - top_left.lon >= 360;
  const left = spansTheWorld ? -180 : wrapLongitude(top_left.lon);
  const right = spansTheWorld ? 180 : wrapLongitude(bottom_right.lon);
  return { op: "geo_box", slot, top: top_left.lat, left, bottom: bottom_right.lat, right };
}
