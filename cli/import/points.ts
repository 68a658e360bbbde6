// Recognises places: objects that are one, and pairs of columns that make one.
import type { FieldDefinition } from "../../schemas/fields.js";
import type { Json, JsonObject } from "../../schemas/json.js";
import { isPlainNumber } from "./numbers-in-json.js";

/** A geo field takes a `point` as it is, and an `other_form` with `coerce`. It can only keep the other two. */
export type PlaceKind = "point" | "other_form" | "not_on_earth" | "shape";

const LAT = /^(lat|latitude)$/i;
const LON = /^(lon|lng|long|longitude)$/i;
const GEOMETRY = /^((Multi)?(Point|LineString|Polygon)|GeometryCollection)$/;
const LAT_IN_NAME = /^(.*)(?:latitude|lat(?!itude))([^.]*)$/i;

function isWithin(value: Json | undefined, degrees: number): boolean {
  const isNumber = typeof value === "number" || (typeof value === "string" && isPlainNumber(value));
  return isNumber && Math.abs(Number(value)) <= degrees;
}

const isOnEarth = (lat: Json | undefined, lon: Json | undefined): boolean => isWithin(lat, 90) && isWithin(lon, 180);

export function isGeometry({ type, coordinates, geometries }: JsonObject): boolean {
  return typeof type === "string" && Array.isArray(coordinates ?? geometries) && GEOMETRY.test(type);
}

export function placeKindOf(object: JsonObject): PlaceKind | undefined {
  if (isGeometry(object)) {
    const [lon, lat, ...rest] = object.type === "Point" ? (object.coordinates as Json[]) : [];
    const hasOnlyAltitude = rest.length === 0 || (rest.length === 1 && typeof rest[0] === "number");
    return isOnEarth(lat, lon) && hasOnlyAltitude ? "other_form" : "shape";
  }
  const keys = Object.keys(object);
  if (keys.length !== 2) return undefined;
  const [latKey, lonKey] = [LAT, LON].map((pattern) => keys.find((key) => pattern.test(key)));
  if (latKey === undefined || lonKey === undefined) return undefined;
  if (!isOnEarth(object[latKey], object[lonKey])) return "not_on_earth";
  return typeof object.lat === "number" && typeof object.lon === "number" ? "point" : "other_form";
}

export type PointPair = Required<Pick<FieldDefinition, "name" | "coordinates">>;

/** The names that differ only as "pickup_lat" and "pickup_lng" do, each pair with a name such as "pickup_location". */
export function pointPairsAmong(names: string[]): PointPair[] {
  return names.flatMap((lat) => {
    const [, before, after] = LAT_IN_NAME.exec(lat) ?? [];
    if (before === undefined || after === undefined) return [];
    const isPartner = (name: string): boolean =>
      name.startsWith(before) &&
      name.endsWith(after) &&
      LON.test(name.slice(before.length, name.length - after.length));
    const lon = names.find(isPartner);
    const name = before + (/\p{L}$/u.test(before) ? "_location" : "location");
    return lon === undefined ? [] : [{ name, coordinates: { lat, lon } }];
  });
}
