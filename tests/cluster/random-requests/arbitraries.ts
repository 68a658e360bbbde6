import fc from "fast-check";

export const one = fc.constantFrom;
export const between = (min: number, max: number) => fc.noBias(fc.integer({ min, max }));
export const maybe = <T>(value: fc.Arbitrary<T>) => fc.oneof(fc.constant(undefined), value);
export const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength });
export const record = (model: object) =>
  fc.record(
    Object.fromEntries(
      Object.entries(model).map(([key, value]) => [key, value instanceof fc.Arbitrary ? value : fc.constant(value)]),
    ),
  );

export const order = one("asc", "desc");
