import { sql } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { databaseError } from "@/db/errors";
import { textArray } from "@/db/sql";
import { unheldCharacter } from "@/lib/catalog/encoding";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { blamedTables } from "./blame";
import type { Explanation, Failures } from "./failures";
import type { FailureCode } from "./outcome";
import { rolledBack } from "./rehearsal";

/** Some row of the action was turned down. Unless `blamed` gives reasons by entry, it is not known which. */
export class Rejection extends Error {
  constructor(
    message: string,
    readonly code: FailureCode = "database",
    readonly blamed: Map<string, string> = new Map(),
  ) {
    super(message);
  }
}

export function swallowed(table: string, verb: string): Rejection {
  return new Rejection(
    `The database ignored the ${verb} on "${table}", so nothing was changed. A trigger, a rule or a row-level security policy stands in the way.`,
  );
}

/** Carries out the action for the entries in `chosen`. A probe is rolled back whatever comes of it. */
export type Attempt<T> = (chosen: OldScratch, failures: Failures, probing: boolean) => Promise<T>;

/**
 * Runs `attempt` for all of `chosen` at once. If a constraint, a trigger or a callback turns it down, finds the
 * entries at fault by halving, fails those alone, and runs it for the rest.
 */
export async function isolate<T>(work: Work, chosen: OldScratch, failures: Failures, attempt: Attempt<T>): Promise<T> {
  const search = new Search(work, chosen, failures, attempt);
  for (;;) {
    const outcome = await tryOnce(work, chosen, failures, attempt);
    if ("result" in outcome) return outcome.result;
    if (chosen.count === 0) throw new Error(outcome.reason);
    const { blamed, ...explanation } = outcome;
    if ((await dropBlamed(work, chosen, failures, outcome)) === 0) await search.start(explanation);
  }
}

type Refused = Explanation & Partial<Pick<Rejection, "blamed">>;

async function dropBlamed(
  work: Work,
  chosen: OldScratch,
  failures: Failures,
  { code, blamed }: Refused,
): Promise<number> {
  if (!blamed?.size) return 0;
  const reasons = [...new Set(blamed.values())];
  const causes = [...blamed.values()].map((reason) => String(reasons.indexOf(reason)));
  const query = sql`select entry, cause, null::jsonb as facts
    from unnest(${textArray([...blamed.keys()])}::bigint[], ${textArray(causes)}::int[]) b(entry, cause)`;
  return failures.drop(
    work,
    chosen,
    query,
    reasons.map((reason) => () => ({ code, reason })),
  );
}

/** Runs `attempt` in a savepoint, which is rolled back if the rows are turned down. */
async function tryOnce<T>(
  work: Work,
  chosen: OldScratch,
  failures: Failures,
  attempt: Attempt<T>,
): Promise<{ result: T } | Refused> {
  const own = failures.blank();
  try {
    const result = await work.savepoint(() => attempt({ ...chosen }, own, false));
    failures.add(own.list, own.count);
    return { result };
  } catch (error) {
    return { ...rejectionOf(error), blamed: error instanceof Rejection ? error.blamed : undefined };
  }
}

// Connections, transaction state, deadlocks, resources, locks, shutdown and internal errors.
const notAboutRows = /^(08|25|40|53|55P03|57|58|XX)/;
// Bad syntax, or a missing table or column. In our own statement that means a migration, so the door starts again.
const outdatedStatement = /^(42601|42P01|42703)/;
// A constraint's message names its table, and an exception is in the owner's own words.
const speaksForItself = /^(23|P0|42501)/;

/** Why the rows were turned down. Throws any error that is not about them or their table. */
export function rejectionOf(error: unknown): Explanation {
  if (error instanceof Rejection) return { code: error.code, reason: error.message };
  const cause = databaseError(error);
  if (!cause || notAboutRows.test(cause.code) || unheldCharacter(cause)) throw error;
  const inOwnersFunction = Boolean(cause.where);
  if (outdatedStatement.test(cause.code) && !inOwnersFunction) throw error;

  const refused = `The database refused: ${cause.message}`;
  const blamed = speaksForItself.test(cause.code) ? "" : blamedTables(error);
  const isTaken = cause.code === "23505" || cause.code === "23P01";
  return { code: isTaken ? "taken" : "database", reason: blamed ? `${refused}. ${blamed}` : refused };
}

type Range = [first: bigint, last: bigint];

// Past either limit one table's range that fails is failed as a whole, so that a table that refuses everything ends soon.
const mostProbes = 4000;
const mostFailedInARow = 200;

class Search<T> {
  private probes = 0;
  private failedInARow = 0;
  private indexed = false;

  constructor(
    private readonly work: Work,
    private readonly chosen: OldScratch,
    private readonly failures: Failures,
    private readonly attempt: Attempt<T>,
  ) {}

  async start(explanation: Explanation): Promise<void> {
    if (!this.indexed) await this.work.tx.execute(sql`create index on ${this.chosen.name} (entry)`);
    this.indexed = true;
    await this.narrow([0n, 2n ** 63n - 1n], explanation);
  }

  private async narrow(range: Range, explanation: Explanation): Promise<void> {
    const { first, middle, last } = await this.measure(range);
    if (first === last) return this.fail(range, explanation);
    if ((this.probes > mostProbes || this.failedInARow > mostFailedInARow) && (await this.isOfOneTable(range))) {
      const reason = `${explanation.reason} (So many were refused that this one was not tried alone.)`;
      return this.fail(range, { ...explanation, reason });
    }
    let found = false;
    for (const half of [
      [first, middle],
      [middle + 1n, last],
    ] satisfies Range[]) {
      const refusal = await this.probe(half);
      if (refusal) await this.narrow(half, refusal);
      found ||= refusal !== null;
    }
    if (!found) await this.failLastStraw(first, [middle + 1n, last], explanation);
  }

  /** Each half passes alone, so two entries clash. Fails the one whose addition is the first to be refused. */
  private async failLastStraw(start: bigint, range: Range, explanation: Explanation): Promise<void> {
    const { first, middle, last } = await this.measure(range);
    if (first === last) return this.fail(range, explanation);
    const refusal = await this.probe([start, middle]);
    return this.failLastStraw(start, refusal ? [first, middle] : [middle + 1n, last], refusal ?? explanation);
  }

  private async probe(range: Range): Promise<Explanation | null> {
    this.probes++;
    const refusal = await rolledBack(this.work, async () => {
      await this.attempt(await scratch(this.work, sql`select * ${this.within(range)}`), this.failures.blank(), true);
      return null;
    }).catch((error: unknown) => rejectionOf(error));
    this.failedInARow = refusal ? this.failedInARow + 1 : 0;
    return refusal;
  }

  private async fail(range: Range, explanation: Explanation): Promise<void> {
    const failing = sql`select entry, null::jsonb as facts ${this.within(range)}`;
    await this.failures.drop(this.work, this.chosen, failing, () => explanation);
  }

  private async measure(range: Range): Promise<Record<"first" | "middle" | "last", bigint>> {
    const { first, middle, last } = await oneRow<Record<"first" | "middle" | "last", string>>(
      this.work.tx,
      sql`select min(entry)::text as first, max(entry)::text as last,
        (percentile_disc(0.5) within group (order by entry))::text as middle ${this.within(range)}`,
    );
    return { first: BigInt(first), middle: BigInt(middle), last: BigInt(last) };
  }

  private async isOfOneTable(range: Range): Promise<boolean> {
    const query = sql`select min(table_id) = max(table_id) as alone ${this.within(range)}`;
    return (await oneRow<{ alone: boolean }>(this.work.tx, query)).alone;
  }

  private within([first, last]: Range): ReturnType<typeof sql> {
    return sql`from ${this.chosen.name} where entry between ${sql.raw(`${first} and ${last}`)}`;
  }
}
