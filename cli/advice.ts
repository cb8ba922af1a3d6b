import type { Failure, FailureCode, Outcome } from "@/lib/engine/outcome";

/** A flag of the command that was run, and what it adds to a request. */
export interface Remedy<Request> {
  flag: string;
  add(request: Request): Request;
}

/**
 * The flags that get refused records through. A remedy can uncover the next obstacle, as a cascade does the rows
 * under its own, so each is tried by a dry run. Gives none if no refused record would then go.
 */
export async function flagsThatHelp<Request>(
  request: Request,
  refused: Failure[],
  remediesFor: (failure: Failure) => Remedy<Request>[],
  dryRun: (request: Request) => Promise<Outcome>,
): Promise<string[]> {
  const flags = new Set<string>();
  let failed = refused;
  for (;;) {
    const untried = new Map(failed.flatMap(remediesFor).map((remedy) => [remedy.flag, remedy]));
    for (const flag of flags) untried.delete(flag);
    if (untried.size === 0) break;
    for (const { flag, add } of untried.values()) {
      flags.add(flag);
      request = add(request);
    }
    // The action is committed by now, and its report must be printed whatever becomes of the advice.
    const outcome = await dryRun(request).catch(() => null);
    if (!outcome) return [];
    failed = outcome.failed;
  }
  const stillRefused = new Set(failed.map(({ record }) => record));
  return refused.some(({ record }) => !stillRefused.has(record)) ? [...flags] : [];
}

/** Remedies that each switch on one field of the request, unless it was given already. */
export function switches<Request>(
  given: Request,
  byCode: Partial<Record<FailureCode, [flag: string, field: keyof Request]>>,
): (failure: Failure) => Remedy<Request>[] {
  return ({ code }) => {
    const [flag, field] = byCode[code] ?? [];
    return flag && field && !given[field] ? [{ flag, add: (request) => ({ ...request, [field]: true }) }] : [];
  };
}

export function shellWord(text: string): string {
  return /^[\w.,=:/@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
