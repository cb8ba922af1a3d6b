import { databaseError } from "@/db/errors";
import { firesOn, type Resource } from "@/lib/catalog";
import { swallowed } from "@/lib/engine/rejection";
import { resourcesOf } from "@/lib/store/groups";
import { nothingWritten, type Writes, type WritesSoFar } from "../triggers/writes";
import { refusalOf } from "./explain";
import { readFindings, readLedger, type Finding, type Ledger } from "./findings";
import { sweepsCalledFor, type MoreMeans, type Remedy, type Replaying } from "./means";
import { remediesForError, remediesForFinding, untried } from "./remedies";
import { mayHaveRepeated } from "./repeats";
import { rowsToInsert } from "./setup";

export interface Verdict {
  /** Null if the attempt can stand. */
  more: MoreMeans | null;
  /** The differences that are allowed or accepted. */
  told: Finding[];
}

/** Judges an attempt that ran to its end. Rejects the entries that no further means could put right. */
export async function verdictOn(replaying: Replaying, writes: Writes): Promise<Verdict> {
  const ledger = await readLedger(replaying.work, replaying.notebook);
  const sweeps = sweepsCalledFor(replaying, writes, { ledger });
  if (sweeps) return { more: sweeps, told: [] };

  const findings = await readFindings(replaying.work, replaying.notebook);
  const { faults, elsewhere } = await findingsByCount(replaying, writes, ledger);
  const open = [...findings.filter(({ kind }) => kind !== "moved on"), ...faults];
  const remedyOf = (finding: Finding): Remedy | undefined => {
    const remedies = remediesForFinding(replaying, finding);
    // Where the write-back itself is impossible, only sparing it can help.
    const unwritable = finding.column && ledger.get(finding.resource)?.unwritable;
    return untried(unwritable ? remedies.filter((remedy) => remedy.means === "off") : remedies, replaying);
  };
  const hopeless = open.filter((finding) => !remedyOf(finding));
  if (hopeless.length > 0 && !replaying.acceptChanges) throw refusalOf(replaying, hopeless);

  const told = [...hopeless, ...elsewhere, ...findings.filter(({ kind }) => kind === "moved on")];
  const remedies = open.flatMap((finding) => remedyOf(finding) ?? []);
  if (remedies.length > 0) return { more: { remedies }, told };

  // Accepting a change never accepts a loss, so a row that is missing must still be there under another key.
  const missing = hopeless.filter(({ kind }) => kind === "missing").map(({ resource }) => resource);
  const spare = missing.filter((resource) => replaying.swept.some((table) => table.resource === resource));
  if (spare.length > 0) return { more: { spare }, told };
  const lost = missing.find((resource) => writes.get(resource)?.deleted);
  if (lost) throw swallowed(lost.name, "INSERT");
  return { more: null, told };
}

// Bad values, broken constraints and exceptions. Any other error is not a trigger's doing.
const aboutValues = /^(2[1237]|P0)/;

/** Judges an attempt that the database refused. Throws the error again if no further means could prevent it. */
export async function verdictOnError(replaying: Replaying, writesSoFar: WritesSoFar, error: unknown): Promise<Verdict> {
  const failure = databaseError(error);
  if (!failure || !aboutValues.test(failure.code)) throw error;
  const sweeps = sweepsCalledFor(replaying, await writesSoFar(), { failure });
  if (sweeps) return { more: sweeps, told: [] };
  const remedy = untried(await remediesForError(replaying, failure), replaying);
  if (!remedy) throw error;
  return { more: { remedies: [remedy] }, told: [] };
}

type Counted = Record<"faults" | "elsewhere", Finding[]>;

/** What only the counts of writes show. `faults` stand in the way, and changes `elsewhere` are the triggers' own affair. */
async function findingsByCount(replaying: Replaying, writes: Writes, ledger: Map<Resource, Ledger>): Promise<Counted> {
  const faults: Finding[] = [];
  const elsewhere: Finding[] = [];
  // Our own deletes of rows that triggers made may have set off others.
  const sweptAtRisk = [...ledger].some(([resource, { swept }]) => swept > 0 && firesOn(resource, "delete"));
  const ranUnwanted = replaying.unwanted.some(({ owned }) => !owned);

  for (const resource of new Set([...writes.keys(), ...resourcesOf(replaying.copies)])) {
    const { inserted, updated, deleted } = writes.get(resource) ?? nothingWritten;
    const own = rowsToInsert(replaying, resource);
    const shortfall = own + deleted - inserted;
    const finding = { resource, count: shortfall, entries: [], samples: [] };
    if (shortfall > 0 && deleted === 0) throw swallowed(resource.name, "INSERT");
    if (shortfall > 0) (own > 0 || sweptAtRisk ? faults : elsewhere).push({ ...finding, kind: "lost" });
    const restoredTo = replaying.groups.some((group) => group.resource === resource);
    const outside = !restoredTo && !ledger.has(resource);
    if (outside && ranUnwanted) faults.push({ ...finding, kind: "unmirrored" });
    if ((outside || restoredTo) && updated > 0 && (await mayHaveRepeated(replaying, resource)))
      elsewhere.push({ ...finding, kind: "repeated", count: updated });
  }
  return { faults, elsewhere };
}
