export interface Search<Part, Fault> {
  /** Null for a part that is not to be taken apart any further. */
  halve(part: Part): Promise<[Part, Part] | null>;
  /** Tries a part alone, and gives what was wrong with it. */
  attempt(part: Part): Promise<Fault | null>;
  blame(part: Part, fault: Fault): Promise<void>;
  /** Each of two halves passes alone, so they are only wrong together. */
  blameBoth?(halves: [Part, Part], fault: Fault): Promise<void>;
}

/** Finds the smallest parts that are at fault in a whole that has failed, with a few attempts for each. */
export async function bisect<Part, Fault>(whole: Part, fault: Fault, search: Search<Part, Fault>): Promise<void> {
  const halves = await search.halve(whole);
  if (!halves) return search.blame(whole, fault);
  let found = false;
  for (const half of halves) {
    const own = await search.attempt(half);
    if (own !== null) await bisect(half, own, search);
    found ||= own !== null;
  }
  if (!found) await search.blameBoth?.(halves, fault);
}
