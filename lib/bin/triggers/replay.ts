import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { databaseError, type DatabaseError } from "@/db/errors";
import type { Work } from "@/lib/access/door";
import type { Resource } from "@/lib/catalog/types";
import { swallowed } from "../isolate";
import { scratch, type Scratch } from "../scratch";
import { live, type Group } from "../stored";
import { attempt, switchedOff, type Means, type Setup } from "./attempt";
import { copiesOf, type Copies } from "./copies";
import { inWords, readDefinitions, type Definition } from "./definitions";
import { notesOf, refusalOf } from "./explain";
import { openNotebook, readFindings, readLedger, type Finding, type Ledger } from "./findings";
import { needsWatch, watchOf, type Watch } from "./in-place";
import { firesOn } from "./involved";
import { startSweeping, tablesToSweep, takeCensus } from "./made-rows";
import { remediesForError, remediesForFinding, untried, unwantedAfterTruncate, type Remedy } from "./remedies";
import { findStages } from "./stages";
import { countWrites, nothingWritten, type Writes } from "./writes";

export interface ReplayOptions {
  acceptChanges?: boolean;
  /** Switches no trigger off, and trusts that doing so would help. The caller rolls it back. */
  rehearsal?: boolean;
  onProgress?: (step: string) => void;
}

export async function setUpReplay(work: Work, taken: Scratch, groups: Group[], lastly: Copies[] = []): Promise<Setup> {
  const stages = await findStages(work, taken, groups);
  const notebook = await openNotebook(work);
  const copies = [];
  for (const group of live(groups, "moved")) copies.push(await copiesOf(work, group, taken, stages));
  const watches = new Map<Group, Watch>();
  for (const group of live(groups, "flagged", "cut").filter(needsWatch))
    watches.set(group, await watchOf(work, group, notebook));
  if (stages.steps.count > 1 && live(groups, "cut").length > 0)
    await work.tx.execute(sql`create index on ${taken.name} (id); create index on ${stages.items.name} (compare_in)`);
  const resources = new Set(live(groups, "moved", "flagged", "cut").map(({ resource }) => resource));
  const triggers = await readDefinitions(work, [...resources]);
  return {
    work,
    taken,
    groups,
    stages,
    copies,
    watches,
    lastly,
    triggers,
    notebook,
    start: await scratch(work, sql`select limit 0`),
  };
}

/** Ends an attempt that must be made again, with more means. */
class TryAgain extends Error {}

/**
 * Puts rows back where the owner's triggers have a say, and proves that the tables hold what the copies hold. An
 * attempt that falls short is rolled back, and the next uses the gentlest means that might help: deleting rows that
 * triggers made, and then switching a trigger off. Gives notes, or rejects the entries that cannot be put right.
 */
export async function replay(setup: Setup, { acceptChanges, rehearsal, onProgress }: ReplayOptions): Promise<string[]> {
  const { work } = setup;
  const unwanted = unwantedAfterTruncate(setup.triggers, await truncatedTables(setup));
  const silenced = unwanted.filter(({ owned }) => owned);
  const means: Means = { swept: [], off: [], offForWriteBack: [], offForTruncated: rehearsal ? [] : silenced };
  const notes = (findings: Finding[], remedies: Remedy[] = []): string[] =>
    notesOf(setup, findings, [
      ...new Set([...switchedOff(means), ...silenced, ...remedies.map(({ trigger }) => trigger)]),
    ]);
  // A rehearsal would run the very triggers that the restore will not.
  if (rehearsal && silenced.length > 0) return notes([]);
  const rekeyed = new Set<Resource>();

  for (;;) {
    if (switchedOff(means).length > 0) onProgress?.(`${inWords(switchedOff(means))}: switching off for a moment`);
    const writesSoFar = await countWrites(work);
    let [writes, ledger]: [Writes?, Map<Resource, Ledger>?] = [];
    let remedies: Remedy[] = [];
    try {
      return await work.savepoint(async () => {
        await attempt(setup, means);
        writes = await writesSoFar();
        ledger = await readLedger(work, setup.notebook);
        if (sweepsToAdd(setup, means, writes, rekeyed).length + censusesToAdd(means, writes, ledger).length > 0)
          throw new TryAgain();

        const findings = await readFindings(work, setup.notebook);
        const { faults, elsewhere } = findingsByCount(setup, writes, ledger, unwanted);
        const open = [...findings.filter(({ kind }) => kind !== "moved on"), ...faults];
        const remedyOf = (finding: Finding): Remedy | undefined =>
          finding.column && ledger?.get(finding.resource)?.unwritable && !insertsAgain(setup, finding)
            ? undefined
            : untried(remediesForFinding(setup, finding), means);
        const hopeless = open.filter((finding) => !remedyOf(finding));
        if (hopeless.length > 0 && !acceptChanges) throw refusalOf(setup, hopeless);

        remedies = open.flatMap((finding) => remedyOf(finding) ?? []);
        if (remedies.length > 0 && !rehearsal) throw new TryAgain();
        for (const { resource } of hopeless.filter(({ kind }) => kind === "missing")) {
          // Accepting a change never accepts a loss, so the row must still be there under another key.
          if (means.swept.some((each) => each.resource === resource)) {
            rekeyed.add(resource);
            means.swept = means.swept.filter((each) => each.resource !== resource);
            throw new TryAgain();
          }
          if (writes.get(resource)?.deleted) throw swallowed(resource.name, "INSERT");
        }
        return notes([...hopeless, ...elsewhere, ...findings.filter(({ kind }) => kind === "moved on")], remedies);
      });
    } catch (error) {
      const cause = databaseError(error);
      if (!(error instanceof TryAgain) && !(cause && /^(2[1237]|P0)/.test(cause.code))) throw error;
      const learned = await addGentleMeans(
        setup,
        means,
        writes ?? (await writesSoFar()),
        ledger,
        rekeyed,
        cause ?? undefined,
      );
      if (cause && !learned) {
        const remedy = untried(await remediesForError(setup, cause), means);
        if (!remedy) throw error;
        if (rehearsal) return notes([], [remedy]);
        remedies = [remedy];
      }
      for (const { trigger, means: how } of remedies) if (!means[how].includes(trigger)) means[how].push(trigger);
    }
  }
}

async function truncatedTables({ work, stages }: Setup): Promise<Resource[]> {
  const found = await rows<{ id: number }>(
    work.tx,
    sql`select distinct table_id as id from ${stages.items.name} where truncated`,
  );
  return found.flatMap(({ id }) => work.catalog.byId.get(id) ?? []);
}

/** The column was changed as its row was inserted, so that switching the trigger off spares the write-back. */
function insertsAgain(setup: Setup, finding: Finding): boolean {
  return remediesForFinding(setup, finding)[0]?.means === "off";
}

function returning({ copies }: Setup, resource: Resource): number {
  return copies.reduce((total, each) => total + (each.resource === resource ? each.count : 0), 0);
}

/** Where the attempt failed part-way, its counts do not tell our own rows from a trigger's, so any child is suspect. */
function sweepsToAdd(
  setup: Setup,
  means: Means,
  writes: Writes,
  rekeyed: Set<Resource>,
  failure?: DatabaseError,
): Resource[] {
  const swept = means.swept.map(({ resource }) => resource);
  const isSuspect = ({ tableName, parents }: Resource): boolean =>
    failure !== undefined &&
    (failure.table_name === tableName || parents.some(({ parent }) => returning(setup, parent) > 0));
  const withNewRows = [...writes]
    .filter(([resource, { inserted }]) => inserted > (isSuspect(resource) ? 0 : returning(setup, resource)))
    .map(([resource]) => resource);
  return tablesToSweep([...swept, ...withNewRows], setup.copies).filter(
    (each) => !swept.includes(each) && !rekeyed.has(each),
  );
}

function censusesToAdd(means: Means, writes: Writes, ledger: Map<Resource, Ledger> | undefined): Means["swept"] {
  return means.swept.filter(
    ({ resource, census }) =>
      !census && (writes.get(resource)?.updated ?? 0) > (ledger?.get(resource)?.writtenBack ?? 0),
  );
}

/** Says whether it found any. */
async function addGentleMeans(
  setup: Setup,
  means: Means,
  writes: Writes,
  ledger: Map<Resource, Ledger> | undefined,
  rekeyed: Set<Resource>,
  failure: DatabaseError | undefined,
): Promise<boolean> {
  const makesRows =
    setup.triggers.some((each) => each.on.insert) || setup.copies.some(({ resource }) => resource.hasRules);
  const sweeps = makesRows ? sweepsToAdd(setup, means, writes, rekeyed, failure) : [];
  const censuses = censusesToAdd(means, writes, ledger);
  for (const resource of sweeps) means.swept.push(await startSweeping(setup.work, resource));
  for (const table of censuses) table.census = await takeCensus(setup.work, table.resource);
  return sweeps.length + censuses.length > 0;
}

/** What only the counts of writes show: `faults` stand in the way, and deletes `elsewhere` are merely told. */
function findingsByCount(
  setup: Setup,
  writes: Writes,
  ledger: Map<Resource, Ledger>,
  unwanted: Definition[],
): Record<"faults" | "elsewhere", Finding[]> {
  const [faults, elsewhere]: [Finding[], Finding[]] = [[], []];
  const sweptAtRisk = [...ledger].some(([resource, { swept }]) => swept > 0 && firesOn(resource, "delete"));
  for (const resource of new Set([...writes.keys(), ...setup.copies.map((each) => each.resource)])) {
    const { inserted, deleted } = writes.get(resource) ?? nothingWritten;
    const own = returning(setup, resource);
    const finding = { resource, count: own + deleted - inserted, entries: [], samples: [] };
    if (finding.count > 0 && deleted === 0) throw swallowed(resource.name, "INSERT");
    if (finding.count > 0) (own > 0 || sweptAtRisk ? faults : elsewhere).push({ ...finding, kind: "lost" });
    const outside = !setup.groups.some((group) => group.resource === resource) && !ledger.has(resource);
    if (outside && unwanted.some(({ owned }) => !owned)) faults.push({ ...finding, kind: "unmirrored" });
  }
  return { faults, elsewhere };
}
