/** Rows by resource name. */
export type Counts = Record<string, number>;

/** Adds up the counts of each name, and leaves out those of none. */
export function countsOf(pairs: Iterable<readonly [string, number]>): Counts {
  const counts = new Map<string, number>();
  for (const [name, count] of pairs) if (count > 0) counts.set(name, (counts.get(name) ?? 0) + count);
  return Object.fromEntries(counts);
}

export function addCounts(...counts: Counts[]): Counts {
  return countsOf(counts.flatMap((each) => Object.entries(each)));
}

export function sum(counts: Counts): number {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}

export function countsByName(counts: Map<{ name: string }, number>): Counts {
  return countsOf([...counts].map(([{ name }, count]) => [name, count]));
}

/** "12,345". `toLocaleString` makes a new format at each call, and the first takes as long as a page. */
export function withCommas(count: number): string {
  return String(count).replace(/(?<!\.\d*)\B(?=(\d{3})+\b)/g, ",");
}
