import { aliased, all, everyRow, integer, query, sql, union, updateIn, type SQL } from "@/db";
import { entry, item, nextItemId } from "@/db/handles";
import { planDiscard } from "@/lib/bin/discard/discard";
import { restoreAction } from "@/lib/bin/restore/restore";
import { carriedFrom, isInPlace } from "@/lib/bin/walk/tables";
import { walkUntilClear, type ClearWalk } from "@/lib/bin/walk/until-clear";
import { lockStep, startWalk, tableFor, type Walk } from "@/lib/bin/walk/walk";
import { matchesKey, refTo } from "@/lib/catalog";
import { carryOut } from "@/lib/engine/action";
import { recordIn, type Choice } from "@/lib/engine/conflicts";
import type { Failure, FailureCode } from "@/lib/engine/outcome";
import { ofTable, ofTables, sameRecord } from "@/lib/store/conditions";
import { deleteItems } from "@/lib/store/items";
import { pairedRows } from "./keyless";
import { isKeyless, type Applying, type Blame, type Records, type Skipped } from "./model";
import { besideRows } from "./obstacles";
import type { ConflictCode } from "./types";

// Deleted rows come back by a restore, and inserted ones go by a discard, with all the care that those take.

export interface Moved {
  count: number;
  blames: Blame[];
}

const mostExplained = 1000;

/** Thrown where a rehearsal cannot go on, since it switches no trigger off. */
export class NeedsTriggerOff extends Error {}

/**
 * A restore would mend the links that its delete cut, but a skipped record stays as it is, whole. The journal has those
 * links too, so a later undo can still bring them back.
 */
export async function leaveLinksCut({ work, records, steps, tables }: Applying, skipped: Skipped): Promise<void> {
  if (skipped.size === 0) return;
  const linksAreJournalled = tables
    .map(({ resource }) => resource)
    .filter(({ parents }) => !parents.some(({ columns }) => columns.some(({ ignoreChanges }) => ignoreChanges)));
  const ofSkipped = sql`select from ${steps} join ${skipped} on ${skipped.record} = ${steps.record}
    where ${steps.kind} = 'update' and ${steps.batchId} = ${item.batchId} and ${sameRecord(steps, item)}`;
  const returning = sql`select ${records.binEntry} from ${records} where not ${records.derived}`;
  await deleteItems(
    work,
    sql`${item.state} = 'cut' and ${item.entryId} in (${returning}) and ${ofTables(item, linksAreJournalled)} and exists (${ofSkipped})`,
  );
}

/** Restores the entries of those `moves` that meet `which`. */
export async function restoreEntries(applying: Applying, moves: Records, which: SQL): Promise<Moved> {
  const { work, change, batch, records, steps, request, notes } = applying;
  const wanted = sql`select ${moves.binEntry} from ${moves} where ${all(sql`${moves.item} is not null and ${moves.binEntry} is not null`, which)}`;
  if (!(await work.exists(wanted))) return { count: 0, blames: [] };

  const { acceptChanges, dropMissing, reason } = request;
  const restoring = { selection: { filter: {} }, acceptChanges, dropMissing, reason, maxFailures: mostExplained };
  const onSwitch = (): never => {
    throw new NeedsTriggerOff();
  };
  const arrival = aliased(steps, "arrival");
  const intruders = sql`select ${entry.id} from ${entry} where ${entry.entryId} is null and ${entry.batchId} = ${batch}::bigint
    union all select -${steps.id} from ${steps} join ${arrival} on ${arrival.record} = ${steps.record}
    where ${steps.kind} = 'delete' and ${arrival.kind} = 'arrival'`;
  const undo = { batch, rehearsal: change === null, onSwitch, intruders };
  const condition = sql`${entry.entryId} is null and ${entry.id} in (${wanted})`;
  const outcome = await carryOut(work, change, restoring, restoreAction(work, restoring, { condition, undo }));
  for (const note of outcome.notes) notes.add(note);

  let count = 0;
  for (const each of new Set([records, moves])) {
    const isOut = sql`${each.binEntry} is not null and not exists (select from ${item} where ${item.id} = ${each.binEntry})`;
    count = await work.run(updateIn(each, { binEntry: null }, isOut));
  }
  // The first record of an entry answers for it.
  const left = await work.rows(query`select ${{
    id: sql<string>`${moves.binEntry}`,
    record: sql<string>`coalesce(
      min(${moves.entry}) filter (where ${moves.item} = ${moves.binEntry}), min(${moves.entry}))`,
  }}
    from ${moves} where ${moves.binEntry} in (${wanted}) group by 1`);
  return {
    count,
    blames: blamesOf(left, outcome.failed, "It cannot come back from the bin. Restore it there to see why."),
  };
}

/** Moves those of the `moves` that meet `which`, and that the selected batches inserted, to the bin. */
export async function removeArrivals(applying: Applying, moves: Records, which: SQL): Promise<Moved> {
  const { work, change, batch, records, request, tables } = applying;
  const isDue = all(sql`${moves.arrival} is not null and ${moves.binEntry} is null and not ${moves.done}`, which);
  const due = await work.rows(query`select distinct ${{ id: moves.tableId }} from ${moves} where ${isDue}`);
  const going = tables.filter(({ resource }) => due.some(({ id }) => id === resource.id));
  if (going.length === 0) return { count: 0, blames: [] };

  const found = going.map((table) => {
    const row = refTo(table.resource);
    const rows = isKeyless(table)
      ? pairedRows(work, table, moves, isDue, row)
      : sql`${besideRows(moves, row)} where ${isDue}`;
    const place = { part: sql`${sql.identifier(row.alias)}.tableoid`, place: sql`${sql.identifier(row.alias)}.ctid` };
    return query`select ${{ record: moves.entry, ...recordIn(row), ...place }} from ${rows}`;
  });
  const rows = union(found).named("found");
  const picked = await work.scratch(query`select ${{ entry: nextItemId, ...rows.fields }} from ${rows}`);

  const start = async ({ chosen }: Choice): Promise<Walk> => {
    const walk = startWalk({ work, mode: "move", locking: true, rulings: () => [{ rule: "block" }] });
    for (const { resource } of going) {
      const row = refTo(resource);
      const isRow =
        resource.key.length > 0
          ? matchesKey(row, sql`(case when ${ofTable(picked, resource)} then ${picked.key} end)`)
          : isInPlace(row, picked);
      const table = await tableFor(walk, resource);
      const count = await table.add(query`select ${{ entry: picked.entry, step: integer(0), ...carriedFrom(row) }}
        from ${chosen} join ${picked} using (entry) join ${row.from} on ${ofTable(picked, resource)} and ${isRow}`);
      await lockStep(walk, table, 0, count);
    }
    return walk;
  };
  const walkFrom = (choice: Choice): Promise<ClearWalk> => walkUntilClear(choice, () => start(choice));
  const chosen = await work.scratch(everyRow(picked));
  const discarding = { acceptChanges: request.acceptChanges, reason: request.reason, maxFailures: mostExplained };
  const outcome = await carryOut(work, change, discarding, {
    name: "discard",
    byFilter: false,
    within: { rehearsal: change === null },
    select: async () => ({ chosen, notes: [] }),
    plan: (attempt) => planDiscard({ ...attempt, request: discarding, batch, walkFrom }),
  });

  for (const each of new Set([records, moves]))
    await work.run(updateIn(each, { done: true }, sql`${each.entry} = ${chosen.record}`, chosen));
  const left = await work.rows(query`select ${{ id: sql<string>`${picked.entry}`, record: moves.entry }}
    from ${moves} left join ${picked} on ${picked.record} = ${moves.entry} where ${isDue}`);
  const otherwise = "It is no longer as it was inserted, or cannot go to the bin.";
  return { count: chosen.size, blames: blamesOf(left, outcome.failed, otherwise) };
}

const codes: Partial<Record<FailureCode, ConflictCode>> = {
  blocked: "referred",
  taken: "taken",
  "parent-gone": "parent-gone",
  "parent-in-bin": "parent-gone",
  forbidden: "forbidden",
  differs: "differs",
};

/** The advice that a restore or a discard gives is for its own dialog. */
const foreignAdvice = / (Choose cascade[^.]*\.|The link cannot be cut[^]*instead\.)|, then restore again/g;

function blamesOf(left: { id: string; record: string }[], failed: Failure[], otherwise: string): Blame[] {
  const byEntry = new Map(failed.map((failure) => [failure.record, failure]));
  const explained = left.flatMap(({ id, record }): Blame[] => {
    const failure = byEntry.get(id);
    return failure
      ? [
          {
            records: [record],
            code: codes[failure.code] ?? "refused",
            reason: failure.reason.replace(foreignAdvice, ""),
            missingColumns: failure.code === "missing-columns",
          },
        ]
      : [];
  });
  const rest = left.filter(({ id }) => !byEntry.has(id)).map(({ record }) => record);
  return rest.length > 0 ? [...explained, { records: rest, code: "refused", reason: otherwise }] : explained;
}
