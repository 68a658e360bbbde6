import { illegalArgument, RestError, unsupported } from "./errors.js";
import type { Route } from "./route.js";

interface Entry {
  methods: string[];
  /** A variable is in braces. */
  segments: string[];
  route: Route;
}

const isVariable = (segment: string): boolean => segment.startsWith("{");

/** Every name of an API starts with an underscore, and of indexes only "_all" does. */
function fits(segment: string, given: string): boolean {
  if (!isVariable(segment)) return segment === given;
  return segment !== "{index}" || !given.startsWith("_") || given.startsWith("_all");
}

function segmentsOf(path: string): string[] {
  try {
    return path
      .split("/")
      .filter((segment) => segment !== "")
      .map((segment) => (segment.includes("%") ? decodeURIComponent(segment) : segment));
  } catch {
    throw illegalArgument(`the path [${path}] has an invalid escape`);
  }
}

export class RestRouter {
  /** By their number of segments. A literal segment comes before a variable. */
  private readonly entries: Entry[][] = [];

  constructor(routes: Route[]) {
    const all = routes.flatMap((route) =>
      route.at.map((place): Entry => {
        const [methods = "", path = ""] = place.split(" ");
        return { methods: methods.split(","), segments: segmentsOf(path), route };
      }),
    );
    const shapeOf = ({ segments }: Entry): string => segments.map((segment) => Number(isVariable(segment))).join("");
    for (const entry of all.sort((left, right) => shapeOf(left).localeCompare(shapeOf(right)))) {
      this.entries[entry.segments.length] = [...(this.entries[entry.segments.length] ?? []), entry];
    }
  }

  find(method: string, path: string): { route: Route; parts: Record<string, string> } {
    const given = segmentsOf(path);
    const fitting =
      this.entries[given.length]?.filter(({ segments }) =>
        segments.every((segment, at) => fits(segment, given[at] as string)),
      ) ?? [];
    const found = fitting.find(({ methods }) => methods.includes(method));
    if (!found) {
      if (fitting.length === 0) throw unsupported(`[${method} ${path}]: no handler found for this uri`);
      const allowed = fitting.flatMap(({ methods }) => methods).join(", ");
      throw new RestError(
        405,
        "illegal_argument_exception",
        `Incorrect HTTP method for uri [${path}] and method [${method}], allowed: [${allowed}]`,
      );
    }
    const parts: Record<string, string> = {};
    for (const [at, segment] of found.segments.entries())
      if (isVariable(segment)) parts[segment.slice(1, -1)] = given[at] as string;
    return { route: found.route, parts };
  }
}
