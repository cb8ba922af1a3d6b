/** Measurements of one piece of work, by the name of each of its parts. */
export class Samples {
  private readonly taken = new Map<string, number[]>();

  async time<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
    const start = performance.now();
    const result = await work();
    this.add(name, performance.now() - start);
    return result;
  }

  add(name: string, value: number): void {
    this.taken.set(name, [...this.of(name), value]);
  }

  of(name: string): number[] {
    return this.taken.get(name) ?? [];
  }

  /** Prints one line: the median and spread of both, their ratio, and whether that is within `most`. */
  compare(label: string, ours: string, base: string, most?: number, unit: string = "ms"): void {
    const ratio = percentile(this.of(ours), 0.5) / percentile(this.of(base), 0.5);
    const verdict = most === undefined ? "" : `, ${ratio <= most ? "within" : "MISSES"} ${most}`;
    console.log(
      `${label}: ${this.spread(ours, unit)} against ${this.spread(base, unit)} = ${ratio.toFixed(2)}${verdict}`,
    );
  }

  /** The median, then the lowest and highest; of many samples, the middle 80%. */
  spread(name: string, unit: string = "ms"): string {
    const values = this.of(name);
    const cut = values.length >= 20 ? 0.1 : 0;
    const [median, low, high] = [0.5, cut, 1 - cut].map((share) =>
      percentile(values, share).toLocaleString("en-US", { maximumSignificantDigits: 3 }),
    );
    return `${median} ${unit} (${low}–${high})`;
  }
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))] ?? NaN;
}
