import { createHash } from "node:crypto";
import { query, sql } from "@/db";
import { sortAllCaptures } from "@/lib/capture/sort";
import { anyFires, triggerWarnings, type TriggerEvents } from "@/lib/catalog";
import { countsOf, type Counts } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { admit, previewOrChange, type Change } from "@/lib/door/door";
import { carryOut, type Done, type Plan } from "@/lib/engine/action";
import type { Outcome } from "@/lib/engine/outcome";
import { rehearse, type Rehearsed } from "@/lib/engine/rehearsal";
import { PlanAgain, rejectionOf } from "@/lib/engine/rejection";
import { openBatch } from "@/lib/journal/batches";
import { applyUndo } from "./apply";
import { markSteps } from "./marks";
import { alteredColumns, isKeyless, type Blame, type UndoTable } from "./model";
import { settle } from "./obstacles";
import { isUpdated, reportConflicts, tally, type Tally } from "./report";
import { leaveLinksCut, NeedsTriggerOff } from "./rows";
import { selectRecords, type Examined } from "./select";
import type { UndoOutcome, UndoRequest } from "./types";
import { stillInBin, withoutWaiting } from "./waiting";

type Undone = Omit<UndoOutcome, Exclude<keyof Outcome, "rehearsed">> & Done;

/** Takes back the changes of some batches, as one batch of its own. With `dryRun` it says what that would do. */
export async function undo(current: Current, request: UndoRequest): Promise<UndoOutcome> {
  admit(current, "changes.undo", { acts: true });
  await sortAllCaptures(current);
  const { failed, failedCount, ...outcome } = await previewOrChange(
    current,
    "changes.undo",
    request,
    (work, change) => {
      const blames: Blame[] = [];
      return carryOut(work, change, request, {
        name: "undo",
        byFilter: false,
        async select({ locking }) {
          const examined = await selectRecords(work, request, locking);
          return { chosen: examined.records, notes: examined.notes, examined };
        },
        plan: ({ examined }) => planUndo(examined, change, blames),
      });
    },
  );
  if (failedCount > 0) throw new Error(`An undo failed a record without a conflict: ${failed[0]?.code}`);
  return outcome;
}

/** A rehearsal holds its rows, so a preview of more goes by the plan alone. */
const mostRehearsed = 10_000;

/** `blames` grows with each attempt in which the database turns some records down. */
async function planUndo(undoing: Examined, change: Change | null, blames: Blame[]): Promise<Plan<Undone>> {
  const { work, request, records, count, columns } = undoing;
  const { onConflict = "refuse" } = request;
  const skipped = await settle(undoing, blames);
  const { forceable, unreachable, ...conflicts } = await reportConflicts(undoing);
  const counts = await tally(undoing);
  const { tables, records: rows, movesRows } = counts;
  const idle = Object.keys(rows).length === 0;
  const refused = onConflict === "refuse" && conflicts.conflictCount > 0;
  const whole = !undoing.narrowed && skipped.size === 0 && !unreachable;
  const events = eventsOf(undoing, counts);
  const warnings = triggerWarnings(events, "as the changes go back");
  const told = notesOf(undoing, counts, { whole, idle: idle && conflicts.conflictCount === 0 });
  const planned = {
    batch: null,
    batches: count,
    asOf: undoing.asOf,
    rows,
    tables,
    columns,
    refused,
    ...conflicts,
    ...(blames.some(({ missingColumns }) => missingColumns) && { missingColumns: true }),
    ...(undoing.missingTables && { missingTables: true }),
    skipped: skipped.size,
    warnings,
  };

  let waiting: Counts = {};

  /** Gives the batch, and notes. Without `acting` it is a rehearsal. */
  async function carry(acting: Change | null): Promise<[string, string[]]> {
    const batch = await openBatch(work, "undo", { reason: request.reason });
    const applying = {
      ...undoing,
      change: acting,
      batch,
      whole,
      movesRows,
      notes: new Set<string>(),
      altered: await work.emptyScratch(alteredColumns),
    };
    if (movesRows) await leaveLinksCut(applying, skipped);
    const found = await applyUndo(applying).catch((error: unknown) => {
      throw new Refusal("conflict", `Nothing was undone. ${rejectionOf(error).message}`);
    });
    for (const blame of found) blames.push(blame);
    if (found.length > 0) throw new PlanAgain();
    if (movesRows) waiting = await stillInBin(applying);
    return [batch, [...applying.notes]];
  }

  async function rehearsed(): Promise<Rehearsed> {
    if (idle || !(movesRows || anyFires(events) || undoing.tables.some(mayBeRefused))) return { notes: [] };
    const unrehearsed = (why: string): Rehearsed => ({
      rehearsed: false,
      notes: [
        `This was not rehearsed, because ${why}. The database or its triggers may yet refuse or change some rows.`,
      ],
    });
    if (records.size > mostRehearsed)
      return unrehearsed(`it takes more than ${mostRehearsed.toLocaleString("en-US")} records`);
    return rehearse(work, events, { preview: true }, async () => (await carry(null))[1]).catch((error: unknown) => {
      if (error instanceof NeedsTriggerOff)
        return unrehearsed(
          "a trigger must be switched off for a moment, which keeps other writes to its table waiting",
        );
      throw error;
    });
  }

  return {
    rows,
    cut: onConflict === "force" ? forceable : {},
    variant: await variantOf(undoing),
    withheld: refused || idle,
    resources: undoing.tables.map(({ resource }) => resource),
    keysOf: () => sql`select ${records.key} from ${records}`,
    async preview() {
      const rehearsal = await rehearsed();
      const done = refused && !request.dryRun ? { tables: {}, rows: {}, warnings: [] } : {};
      const result = withoutWaiting({ tables, rows, notes: [...told, ...rehearsal.notes] }, waiting);
      return { ...planned, ...rehearsal, ...result, ...done };
    },
    async apply(record) {
      const [batch, notes] = await carry(change);
      await markSteps(undoing, batch, skipped);
      const updated = query`select ${{ tableId: records.tableId, key: records.key }} from ${records} where ${isUpdated(undoing)}`;
      const byTable = countsOf(Object.entries(tables).map(([name, each]) => [name, each.updated]));
      const choices = {
        onConflict: conflicts.conflictCount > 0 ? onConflict : undefined,
        acceptChanges: request.acceptChanges || undefined,
        dropMissing: request.dropMissing || undefined,
      };
      const details = {
        batches: count,
        rows: byTable,
        conflicts: conflicts.conflictCount || undefined,
        ...choices,
      };
      await record({ action: "undid", batch, details, records: updated });
      return {
        ...planned,
        batch,
        warnings: [],
        ...withoutWaiting({ tables, rows, notes: [...told, ...notes] }, waiting),
      };
    },
  };
}

function eventsOf({ tables }: Examined, counts: Tally): TriggerEvents {
  const kinds = { inserted: "insert", updated: "update", deleted: "delete" } as const;
  return tables.flatMap(({ resource }) =>
    Object.entries(counts.tables[resource.name] ?? {}).flatMap(([kind, count]) =>
      count > 0 ? [[resource, kinds[kind as keyof typeof kinds]] as const] : [],
    ),
  );
}

/** Only trying it shows whether the database takes these columns' old values. */
function mayBeRefused(table: UndoTable): boolean {
  const { resource, columns } = table;
  const names = [
    ...resource.checks.flatMap((check) => check.columns),
    ...resource.indexes.flatMap((index) => (index.unique || index.exclusion ? index.mentions : [])),
    ...resource.parents.flatMap((relation) => relation.columns.map(({ name }) => name)),
  ];
  const isSpecial =
    resource.hasPolicies || resource.hasUncheckedDomain || resource.kind === "partitioned" || isKeyless(table);
  return isSpecial || columns.some(({ name }) => names.includes(name));
}

function notesOf(
  { batches, hasMarks, narrowed }: Examined,
  counts: Tally,
  { whole, idle }: Record<"whole" | "idle", boolean>,
): string[] {
  const notes: string[] = [];
  if (batches.size === 0) return ["No batch matches."];
  if (idle && narrowed) notes.push("Nothing is left to undo in this part of it.");
  else if (idle) notes.push(hasMarks ? "It has been undone already." : "Nothing of it is left to undo.");
  if (counts.hasDerivedCells && !whole)
    notes.push("Only a part goes back, so the values that triggers wrote, such as totals, are left to the triggers.");
  return notes;
}

async function variantOf({ work, request, batches }: Examined): Promise<string> {
  const { digest } = await work.row(
    query`select ${{ digest: sql<string | null>`sum(hashint8extended(${batches.id}, 0))::text` }} from ${batches}`,
  );
  const { onConflict = "refuse", columns } = request;
  return `${onConflict} ${createHash("sha256")
    .update(JSON.stringify([digest, columns?.toSorted()]))
    .digest("hex")
    .slice(0, 32)}`;
}
