import { integer, list, query, sql, updateIn, type Query, type SQL } from "@/db";
import { rejectionOf } from "@/lib/engine/rejection";
import { settleDerivedRows } from "./derived";
import { putRight } from "./exactly";
import { isKeylessUpdate, revertKeyless } from "./keyless";
import {
  cell,
  isDirect,
  isKeyless,
  recordColumns,
  type Applying,
  type Blame,
  type RecordRow,
  type Records,
  type UndoTable,
} from "./model";
import { netOf } from "./net";
import { removeArrivals, restoreEntries } from "./rows";
import { findRefused, putCellsBack, type Refused } from "./updates";

// Most undos go straight from how the rows are to how they were. Where no order of whole tables allows that, as after a
// swap of unique values, the changes are first replayed backwards through the states that the tables really had.

/** Carries the plan out. If it gives any blames, the caller must roll it back. */
export async function applyUndo(applying: Applying): Promise<Blame[]> {
  const { work, records } = applying;
  const stuck = await work
    .savepoint(async () => {
      const found = await pass(applying, records);
      if (isStuck(found) && (await mayDependOnOrder(applying, found))) throw new OutOfOrder();
      return found;
    })
    .catch(async (error: unknown) => {
      if (!(error instanceof OutOfOrder)) throw error;
      await replay(applying);
      return pass(applying, records);
    });

  const blames = [...stuck.blames];
  if (stuck.refused.size > 0) await records.addIndex(records.entry);
  for (const [table, rejection] of stuck.refused) blames.push(...(await findRefused(applying, table, rejection)));
  if (blames.length > 0) return blames;
  await settleDerivedRows(applying);
  return putRight(applying, { doubtful: stuck.refused.size > 0 });
}

class OutOfOrder extends Error {}

interface Stuck {
  blames: Blame[];
  refused: Refused;
}

function isStuck({ blames, refused }: Stuck): boolean {
  return blames.length + refused.size > 0;
}

/** Restores, removes and updates in turn, for as long as one of those may have made way for another. */
async function pass(applying: Applying, moves: Records, among: UndoTable[] = applying.tables): Promise<Stuck> {
  const direct = sql`not ${moves.derived}`;
  const nothing = { count: 0, blames: [] };
  let refused: Refused | undefined;
  let returned = 0;
  for (;;) {
    const restored = applying.movesRows ? await restoreEntries(applying, moves, direct) : nothing;
    const removed = applying.movesRows ? await removeArrivals(applying, moves, direct) : nothing;
    returned += restored.count;
    // A restore that waited for those keys comes before the updates, which might take its unique values.
    if (removed.count > 0 && restored.blames.length > 0) continue;
    const keyless = await revertAllKeyless(applying, moves, among);
    const before = refused?.size ?? Infinity;
    refused = await putCellsBack(applying, moves, !refused || returned > 0 ? among : [...refused.keys()]);
    returned = 0;
    const stuck = { blames: [...restored.blames, ...removed.blames, ...keyless.blames], refused };
    const written = refused.size < before && (before < Infinity || among.some(({ columns }) => columns.length > 0));
    const alone = stuck.blames.length === 0 && among.length === 1 && restored.count + removed.count === 0;
    if (!isStuck(stuck) || alone || !(written || restored.count + removed.count + keyless.count > 0)) return stuck;
  }
}

async function revertAllKeyless(
  applying: Applying,
  moves: Records,
  among: UndoTable[],
): Promise<{ count: number; blames: Blame[] }> {
  const { work } = applying;
  const blames: Blame[] = [];
  let count = 0;
  for (const table of among.filter(isKeyless)) {
    const left = query`select ${{ id: moves.entry }} from ${moves} where ${isKeylessUpdate(table, moves)}`;
    let why: Omit<Blame, "records"> = {
      code: "gone",
      reason: "Its table has no key, and no row has these values any more.",
    };
    try {
      while ((await work.exists(left)) && (await work.savepoint(() => revertKeyless(applying, table, moves))) > 0)
        count++;
    } catch (error) {
      const { code, message } = rejectionOf(error);
      why = { code: code === "differs" ? code : "refused", reason: message };
    }
    const records = (await work.rows(left)).map(({ id }) => id);
    if (records.length > 0) blames.push({ records, ...why });
  }
  return { count, blames };
}

/** Rows that only go, or only come, have no order to be got wrong. */
async function mayDependOnOrder({ work, steps }: Applying, { refused }: Stuck): Promise<boolean> {
  const { times, kinds } = await work.row(
    query`select ${{
      times: sql<boolean>`min(${steps.at}) < max(${steps.at})`,
      kinds: sql<number>`count(distinct ${steps.kind})::int`,
    }} from ${steps} where not ${steps.derived}`,
  );
  return times && (refused.size > 0 || kinds > 1);
}

/** Each attempt that needs scratch tables keeps their locks until the commit, and the server has only so many. */
const mostAttempts = { withScratch: 120, without: 20_000 };
const mostFailedInARow = 100;

/** Takes back the later half of the statements and then the earlier, halving any that is stuck. What fails alone is left. */
async function replay(applying: Applying): Promise<void> {
  const { work, steps, records, tables } = applying;
  // A row that went, came back and went again returns where it first went.
  const went = query`select ${{ record: steps.record, at: sql`min(${steps.wentAt})` }}
    from ${steps} where ${steps.kind} = 'pass' group by 1`.named("went");
  await work.run(
    updateIn(steps, { at: went.at }, sql`${steps.kind} = 'delete' and ${steps.record} = ${went.record}`, went),
  );
  const stages = await work.scratch(
    query`select ${{
      number: sql<number>`(row_number() over (order by ${steps.at}))::int`,
      at: steps.at,
      tables: sql<number[]>`array_agg(distinct ${steps.tableId})`,
    }} from ${steps} group by ${steps.at}`,
  );
  await stages.addIndex(stages.number);
  await steps.addIndex(steps.at);
  await records.addIndex(records.entry);
  const moves = await work.emptyScratch(recordColumns);
  const needsScratch =
    applying.movesRows ||
    tables.some((table) => !table.resource.watched || isKeyless(table) || table.columns.some(({ masked }) => masked));
  let attempts = mostAttempts[needsScratch ? "withScratch" : "without"];
  let failedInARow = 0;

  async function takeBack(first: number, last: number, { tried = false } = {}): Promise<void> {
    if (attempts-- < 0 || failedInARow > mostFailedInARow) return;
    const isDone = !tried && (await attempt(first, last));
    failedInARow = isDone ? 0 : failedInARow + 1;
    if (isDone || first === last) return;
    const middle = Math.floor((first + last) / 2);
    await takeBack(middle + 1, last);
    await takeBack(first, middle);
  }

  async function attempt(first: number, last: number): Promise<boolean> {
    const range = sql`from ${stages} where ${stages.number} between ${integer(first)} and ${integer(last)}`;
    const used = await work.rows(query`select distinct ${{ id: sql<number>`unnest(${stages.tables})` }} ${range}`);
    const among = tables.filter(({ resource }) => used.some(({ id }) => id === resource.id));
    try {
      await work.savepoint(async () => {
        await work.run(sql`delete from ${moves}`);
        const inRange = sql`${steps.at} between (select min(${stages.at}) ${range}) and (select max(${stages.at}) ${range})`;
        for (const table of among) await moves.add(movesOf(applying, table, inRange));
        // A statement that is stuck in part keeps what it could do.
        if (isStuck(await pass(applying, moves, among)) && first < last) throw new OutOfOrder();
      });
      return true;
    } catch (error) {
      if (error instanceof OutOfOrder) return false;
      throw error;
    }
  }

  await takeBack(1, stages.size, { tried: true });
}

/** The plan's records, with only what some of the steps did to them. A counter waits for the last pass. */
function movesOf({ steps, records }: Applying, table: UndoTable, inRange: SQL): Query<RecordRow> {
  const net = netOf(table, steps, inRange).named("net");
  const since = table.columns.map(
    (column) => sql`case when ${isDirect(table, records, column)}
    and (${integer(column.attnum)} = any(${records.aside})) is not true then ${cell(table, sql`${net.since}`, column)} end`,
  );
  const cells = table.columns.length > 0 && { before: net.before, since: sql`array[${list(since)}]` };
  const rows = {
    arrival: sql`case when ${net.arrival} is not null then ${records.arrival} end`,
    item: sql`case when ${net.item} is not null then ${records.item} end`,
  };
  return query`select ${{ ...records.fields, ...cells, ...rows } as Records["fields"]} from ${net} join ${records} on ${records.entry} = ${net.entry}`;
}
