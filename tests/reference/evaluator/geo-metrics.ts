import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { near } from "./expected.js";
import type { Row } from "./rows.js";

/** About a centimetre, as in Lucene's encoding of a point. */
const nearPoint = (lat: number, lon: number) => ({ lat: near(lat, 1e-7), lon: near(lon, 1e-7) });

/** The box crosses the date line if that makes it narrower. It then runs from the eastern points to the western. */
export function geoBounds(rows: Row[], { field, wrap_longitude = true }: AggregationOptions["geo_bounds"]) {
  const points = rows.flatMap((row) => row.points[field]);
  if (points.length === 0) return {};
  const lats = points.map(({ lat }) => lat);
  const lons = points.map(({ lon }) => lon);
  const plain = { left: Math.min(...lons), right: Math.max(...lons) };
  const across = {
    left: Math.min(...lons.filter((lon) => lon >= 0)),
    right: Math.max(...lons.filter((lon) => lon < 0)),
  };
  const hasBothSides = plain.left < 0 && plain.right >= 0;
  const wraps = wrap_longitude && hasBothSides && 360 + across.right - across.left < plain.right - plain.left;
  const { left, right } = wraps ? across : plain;
  return {
    bounds: { top_left: nearPoint(Math.max(...lats), left), bottom_right: nearPoint(Math.min(...lats), right) },
  };
}

/** The mean of the latitudes and of the longitudes, as plain numbers. */
export function geoCentroid(rows: Row[], { field }: AggregationOptions["geo_centroid"]) {
  const points = rows.flatMap((row) => row.points[field]);
  const mean = (axis: "lat" | "lon"): number => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return { count: points.length, location: points.length > 0 ? nearPoint(mean("lat"), mean("lon")) : undefined };
}
