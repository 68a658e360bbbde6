// Scripts over points. The cluster has no query for a ring, and `geo_bounds` is in a module that it may lack.
import type { AggregationResult, Extremes } from "../aggregation-plan.js";
import type { QueryPlan } from "../plan.js";
import type { Dsl } from "./cluster.js";

const IN_RING = `
  if (!doc.containsKey(params.field)) return false;
  for (def point : doc[params.field]) {
    double north = Math.sin(Math.toRadians(point.lat - params.lat) / 2);
    double east = Math.sin(Math.toRadians(point.lon - params.lon) / 2);
    double across = Math.cos(Math.toRadians(point.lat)) * Math.cos(Math.toRadians(params.lat)) * east * east;
    double meters = 2 * 6371008.7714 * Math.asin(Math.min(1, Math.sqrt(north * north + across)));
    if (meters >= params.from && (params.to == null || meters < params.to)) return true;
  }
  return false;`;

const COORDINATES = `
  List found = new ArrayList();
  if (!doc.containsKey(params.field)) return found;
  for (def point : doc[params.field]) {
    if (params.part == 'latitudes') found.add(point.lat);
    else if ((point.lon < 0) == (params.part == 'west')) found.add(point.lon);
  }
  return found;`;

const PARTS = ["latitudes", "west", "east"] as const;

interface Stats {
  count: number;
  sum: number;
  min: number | null;
  max: number | null;
}

export function ringScript({ slot, center, from, to }: QueryPlan & { op: "geo_ring" }): Dsl {
  return { script: { script: { source: IN_RING, params: { field: slot, ...center, from, to } } } };
}

/** The aggregations that `readPoints` needs. */
export function pointAggregations(field: string): Dsl {
  return Object.fromEntries(
    PARTS.map((part) => [part, { stats: { script: { source: COORDINATES, params: { field, part } } } }]),
  );
}

export function readPoints(reply: Record<string, unknown>): AggregationResult {
  const { latitudes, west, east } = reply as Record<(typeof PARTS)[number], Stats>;
  const { count } = latitudes;
  if (count === 0) return {};
  const extremes = ({ min, max }: Stats): Extremes => [min, max];
  const centroid: [number, number] = [latitudes.sum / count, (west.sum + east.sum) / count];
  return { count, points: { centroid, latitudes: extremes(latitudes), west: extremes(west), east: extremes(east) } };
}
