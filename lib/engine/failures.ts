import type { Failure } from "./outcome";

/** Counts every failure of an action, and explains the first so many. */
export class Failures {
  readonly list: Failure[] = [];
  count = 0;

  constructor(
    readonly namedBy: "key" | "entry",
    private readonly limit: number = 100,
  ) {}

  get room(): number {
    return Math.max(0, this.limit - this.list.length);
  }

  /** For an attempt that may be rolled back. */
  blank(): Failures {
    return new Failures(this.namedBy, this.room);
  }

  add(failures: Failure[], count: number = failures.length): void {
    for (const failure of failures.slice(0, this.room)) this.list.push(failure);
    this.count += count;
  }
}
