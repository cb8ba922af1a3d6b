import { databaseError } from "@/db/errors";
import { firesOn, type Resource } from "@/lib/catalog";
import { swallowed } from "@/lib/engine/rejection";
import { nothingWritten, type Writes } from "../triggers/writes";
import { refusalOf } from "./explain";
import { readFindings, readLedger, type Finding, type Ledger } from "./findings";
import { sweepsCalledFor, type Means, type MoreMeans, type Remedy } from "./means";
import { remediesForError, remediesForFinding, untried } from "./remedies";
import { mayHaveRepeated } from "./repeats";
import { rowsToInsert, type Setup } from "./setup";

export interface Verdict {
  /** Null if the attempt can stand. */
  more: MoreMeans | null;
  /** The differences that are allowed or accepted. */
  told: Finding[];
}

/** Judges an attempt that ran to its end. Rejects the entries that no further means could put right. */
export async function verdictOn(setup: Setup, means: Means, writes: Writes, acceptChanges = false): Promise<Verdict> {
  const ledger = await readLedger(setup.work, setup.notebook);
  const sweeps = sweepsCalledFor(setup, means, writes, { ledger });
  if (sweeps) return { more: sweeps, told: [] };

  const findings = await readFindings(setup.work, setup.notebook);
  const { faults, elsewhere } = await findingsByCount(setup, writes, ledger);
  const open = [...findings.filter(({ kind }) => kind !== "moved on"), ...faults];
  const remedyOf = (finding: Finding): Remedy | undefined => {
    const remedies = remediesForFinding(setup, finding);
    // Where the write-back itself is impossible, only sparing it can help.
    const unwritable = finding.column && ledger.get(finding.resource)?.unwritable;
    return untried(unwritable ? remedies.filter((remedy) => remedy.means === "off") : remedies, means);
  };
  const hopeless = open.filter((finding) => !remedyOf(finding));
  if (hopeless.length > 0 && !acceptChanges) throw refusalOf(setup, hopeless);

  const told = [...hopeless, ...elsewhere, ...findings.filter(({ kind }) => kind === "moved on")];
  const remedies = open.flatMap((finding) => remedyOf(finding) ?? []);
  if (remedies.length > 0) return { more: { remedies }, told };

  // Accepting a change never accepts a loss, so a row that is missing must still be there under another key.
  const missing = hopeless.filter(({ kind }) => kind === "missing").map(({ resource }) => resource);
  const spare = missing.filter((resource) => means.swept.some((table) => table.resource === resource));
  if (spare.length > 0) return { more: { spare }, told };
  const lost = missing.find((resource) => writes.get(resource)?.deleted);
  if (lost) throw swallowed(lost.name, "INSERT");
  return { more: null, told };
}

// Bad values, broken constraints and exceptions. Any other error is not a trigger's doing.
const aboutValues = /^(2[1237]|P0)/;

/** Judges an attempt that the database refused. Throws the error again if no further means could prevent it. */
export async function verdictOnError(
  setup: Setup,
  means: Means,
  writesSoFar: () => Promise<Writes>,
  error: unknown,
): Promise<Verdict> {
  const failure = databaseError(error);
  if (!failure || !aboutValues.test(failure.code)) throw error;
  const sweeps = sweepsCalledFor(setup, means, await writesSoFar(), { failure });
  if (sweeps) return { more: sweeps, told: [] };
  const remedy = untried(await remediesForError(setup, failure), means);
  if (!remedy) throw error;
  return { more: { remedies: [remedy] }, told: [] };
}

/** What only the counts of writes show. `faults` stand in the way, and changes `elsewhere` are the triggers' own affair. */
async function findingsByCount(
  setup: Setup,
  writes: Writes,
  ledger: Map<Resource, Ledger>,
): Promise<Record<"faults" | "elsewhere", Finding[]>> {
  const faults: Finding[] = [];
  const elsewhere: Finding[] = [];
  // Our own deletes of rows that triggers made may have set off others.
  const sweptAtRisk = [...ledger].some(([resource, { swept }]) => swept > 0 && firesOn(resource, "delete"));
  const ranUnwanted = setup.unwanted.some(({ owned }) => !owned);

  for (const resource of new Set([...writes.keys(), ...setup.copies.map((each) => each.resource)])) {
    const { inserted, updated, deleted } = writes.get(resource) ?? nothingWritten;
    const own = rowsToInsert(setup, resource);
    const shortfall = own + deleted - inserted;
    const finding = { resource, count: shortfall, entries: [], samples: [] };
    if (shortfall > 0 && deleted === 0) throw swallowed(resource.name, "INSERT");
    if (shortfall > 0) (own > 0 || sweptAtRisk ? faults : elsewhere).push({ ...finding, kind: "lost" });
    const restoredTo = setup.groups.some((group) => group.resource === resource);
    const outside = !restoredTo && !ledger.has(resource);
    if (outside && ranUnwanted) faults.push({ ...finding, kind: "unmirrored" });
    if ((outside || restoredTo) && updated > 0 && (await mayHaveRepeated(setup, resource)))
      elsewhere.push({ ...finding, kind: "repeated", count: updated });
  }
  return { faults, elsewhere };
}
