import { everyRow, idArray, query, sql, type SQL } from "@/db";
import { bisect, type Search } from "./bisect";
import { conflict, failEntries, type Choice } from "./conflicts";
import { rolledBack } from "./rehearsal";
import { PlanAgain, rejectionOf, type Rejection } from "./rejection";

type Tried = Choice & { probing: boolean };

/**
 * Runs `attempt` for all the chosen entries at once. If a constraint, a trigger or a callback turns it down, finds the
 * entries at fault, fails those alone, and runs it for the rest.
 */
export async function isolate<Given extends Tried, T>(whole: Given, attempt: (given: Given) => Promise<T>): Promise<T> {
  const { work, chosen, failures } = whole;
  const search = new EntrySearch(whole, attempt);
  for (;;) {
    const { size } = chosen;
    const own = failures.blank();
    try {
      const result = await work.savepoint(() => attempt({ ...whole, failures: own }));
      failures.add(own.list, own.count);
      return result;
    } catch (error) {
      const rejection = rejectionOf(error);
      // The rollback has brought back the entries that the attempt failed.
      chosen.size = size;
      if (rejection instanceof PlanAgain) continue;
      if (size === 0) throw new Error(rejection.message, { cause: error });
      if (!(await failBlamed(whole, rejection))) await search.start(rejection);
    }
  }
}

async function failBlamed(choice: Choice, { code, message, blamed }: Rejection): Promise<boolean> {
  if (blamed.size === 0) return false;
  const failing = query`select ${{ entry: sql<string>`id`, id: sql<string>`id::text` }}
    from unnest(${idArray([...blamed.keys()])}) id`;
  const isBlamed = conflict(failing, ({ id }) => ({ code, reason: blamed.get(id) ?? message }));
  return failEntries(choice, isBlamed);
}

type Range = [first: bigint, last: bigint];

// Past either limit one table's range that fails is failed as a whole, so that a table that refuses everything ends soon.
const mostProbes = 4000;
const mostFailedInARow = 200;

/** Looks for the entries at fault by ranges of their ids. */
class EntrySearch<Given extends Tried> implements Search<Range, Rejection> {
  private probes = 0;
  private failedInARow = 0;
  private indexed = false;

  constructor(
    private readonly whole: Given,
    private readonly tryOut: (given: Given) => Promise<unknown>,
  ) {}

  async start(rejection: Rejection): Promise<void> {
    if (!this.indexed) await this.whole.chosen.addIndex(this.whole.chosen.entry);
    this.indexed = true;
    await bisect([0n, 2n ** 63n - 1n], rejection, this);
  }

  async halve(range: Range, { mayGiveUp = true } = {}): Promise<[Range, Range] | null> {
    const { work, chosen } = this.whole;
    const { first, middle, last, oneTable } = await work.row(
      query`select ${{
        first: sql<string>`min(${chosen.entry})`,
        middle: sql<string>`percentile_disc(0.5) within group (order by ${chosen.entry})`,
        last: sql<string>`max(${chosen.entry})`,
        oneTable: sql<boolean>`min(${chosen.tableId}) = max(${chosen.tableId})`,
      }} from ${chosen} where ${this.within(range)}`,
    );
    const tooMany = this.probes > mostProbes || this.failedInARow > mostFailedInARow;
    if (first === last || (mayGiveUp && tooMany && oneTable)) return null;
    const lower: Range = [BigInt(first), BigInt(middle)];
    return [lower, [BigInt(middle) + 1n, BigInt(last)]];
  }

  async attempt(range: Range): Promise<Rejection | null> {
    const { work, chosen, failures } = this.whole;
    this.probes++;
    const rejection = await rolledBack(work, async () => {
      const some = await work.scratch(everyRow(chosen, this.within(range)));
      await this.tryOut({ ...this.whole, chosen: some, failures: failures.blank(), probing: true });
      return null;
    }).catch(rejectionOf);
    this.failedInARow = rejection ? this.failedInARow + 1 : 0;
    return rejection;
  }

  async blame(range: Range, { code, message }: Rejection): Promise<void> {
    const { chosen } = this.whole;
    const failing = query`select ${{ entry: chosen.entry, alone: sql<boolean>`count(*) over () = 1` }}
      from ${chosen} where ${this.within(range)}`;
    const inBulk = `${message} (So many were refused that this one was not tried alone.)`;
    const atFault = conflict(failing, ({ alone }) => ({ code, reason: alone ? message : inBulk }));
    await failEntries(this.whole, atFault);
  }

  /** Two entries clash. Fails the one whose addition is the first to be refused. */
  async blameBoth([[start], upper]: [Range, Range], rejection: Rejection): Promise<void> {
    const halves = await this.halve(upper, { mayGiveUp: false });
    if (!halves) return this.blame(upper, rejection);
    const [earlier, later] = halves;
    const added: Range = [start, earlier[1]];
    const refused = await this.attempt(added);
    return this.blameBoth([added, refused ? earlier : later], refused ?? rejection);
  }

  private within([first, last]: Range): SQL {
    return sql`${this.whole.chosen.entry} between ${sql.raw(`${first} and ${last}`)}`;
  }
}
