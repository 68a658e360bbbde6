import type { Metrics } from "../../../engines/aggregation-plan.js";

/** Neumaier's compensated sum. */
export class Sum {
  private sum = 0;
  private compensation = 0;

  get value(): number {
    return this.sum + this.compensation;
  }

  add(term: number): void {
    const { sum } = this;
    this.sum += term;
    this.compensation += Math.abs(sum) >= Math.abs(term) ? sum - this.sum + term : term - this.sum + sum;
  }
}

/** The variance is Welford's. */
export function metricsOf(numbers: number[]): Metrics {
  const [sum, squares] = [new Sum(), new Sum()];
  let [min, max, mean, deviations] = [Infinity, -Infinity, 0, 0];
  const count = numbers.length;
  if (count === 0) return { count };
  for (const [at, number] of numbers.entries()) {
    sum.add(number);
    squares.add(number * number);
    min = Math.min(min, number);
    max = Math.max(max, number);
    // Taken from the first number, the differences keep their digits however far from zero the numbers are.
    const shifted = number - (numbers[0] as number);
    const delta = shifted - mean;
    mean += delta / (at + 1);
    deviations += delta * (shifted - mean);
  }
  return {
    count,
    min,
    max,
    sum: sum.value,
    avg: sum.value / count,
    sum_of_squares: squares.value,
    variance: deviations / count,
  };
}
