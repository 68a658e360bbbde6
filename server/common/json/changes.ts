/** Replaces the keys that `changes` has. A null removes its key. */
export function withChanges<Target extends object>(target: Target, changes: object): Target {
  return Object.fromEntries(Object.entries({ ...target, ...changes }).filter(([, value]) => value !== null)) as Target;
}

/** Without the keys whose value is undefined. */
export function definedIn<Target extends object>(target: Target): Partial<Target> {
  return Object.fromEntries(Object.entries(target).filter(([, value]) => value !== undefined)) as Partial<Target>;
}
