import { all, integer, query, sql, updateIn, type SQL } from "@/db";
import { byParentsFirst, keyFrom } from "@/lib/catalog";
import { bisect } from "@/lib/engine/bisect";
import { Rejection, rejectionOf } from "@/lib/engine/rejection";
import { ofTable } from "@/lib/store/conditions";
import { writeCells, type CellWrite, type Manner } from "./cells";
import {
  cell,
  hasDirectCells,
  isDirect,
  isKeyless,
  type Applying,
  type Blame,
  type Records,
  type UndoTable,
} from "./model";

/** The tables whose updates the database turned down, each with why. */
export type Refused = Map<UndoTable, Rejection>;

/** Puts back the directly written cells of those `moves` that are in their tables. Repeating it does no harm. */
export async function putCellsBack(applying: Applying, moves: Records, among: UndoTable[]): Promise<Refused> {
  const tables = byParentsFirst(among.filter((table) => !isKeyless(table) && table.columns.length > 0)).flat();
  const refused: Refused = new Map();
  if (tables.length > 1) {
    for (const manner of ["apart", "together"] as const)
      if (!(await attempt(applying, moves, tables, manner))) return refused;
  }
  for (const table of tables) {
    const rejection = await attemptEitherWay(applying, moves, table);
    if (rejection) refused.set(table, rejection);
  }
  return refused;
}

async function attemptEitherWay(
  applying: Applying,
  moves: Records,
  table: UndoTable,
  only?: SQL,
): Promise<Rejection | null> {
  const rejection = await attempt(applying, moves, [table], "apart", only);
  return rejection?.code === "taken" ? attempt(applying, moves, [table], "backwards", only) : rejection;
}

function attempt(
  applying: Applying,
  moves: Records,
  tables: UndoTable[],
  manner: Manner,
  only?: SQL,
): Promise<Rejection | null> {
  const { work, records } = applying;
  const writes = tables.map((table) => writeOf(table, moves, only));
  return work
    .savepoint(async () => {
      await writeCells(applying, writes, manner);
      for (const { resource, columns, which, nextKey } of writes) {
        if (!resource.key.some((column) => columns.includes(column))) continue;
        await work.run(updateIn(moves, { key: nextKey }, which));
        if (moves !== records)
          await work.run(
            updateIn(records, { key: moves.key }, sql`${records.entry} = ${moves.entry} and ${which}`, moves),
          );
      }
      return null;
    })
    .catch(rejectionOf);
}

function isDue(table: UndoTable, moves: Records): SQL {
  return all(ofTable(moves, table.resource), sql`${moves.binEntry} is null`, hasDirectCells(table, moves));
}

function writeOf(table: UndoTable, moves: Records, only?: SQL): CellWrite {
  const { resource, columns } = table;
  const parts = resource.key.map((column, index) => {
    const now = resource.key.length === 1 ? moves.key : sql`(${moves.key}::text[])[${integer(index + 1)}]`;
    if (!columns.includes(column)) return now;
    return sql`(case when ${isDirect(table, moves, column)} then ${cell(table, moves.before, column)} else ${now} end)`;
  });
  return {
    resource,
    columns,
    source: moves,
    which: all(isDue(table, moves), only),
    record: moves.entry,
    key: moves.key,
    nextKey: resource.key.some((column) => columns.includes(column)) ? keyFrom(parts) : moves.key,
    writes: (column) => isDirect(table, moves, column),
    value: (column) => cell(table, moves.before, column),
  };
}

type Range = [first: bigint, last: bigint];

/** After so many failures in a row the rest of a range is blamed as a whole, so that a table that refuses all ends soon. */
const mostFailedInARow = 100;

/** Finds the records at fault by halving, the later half first. The halves that pass stay written. */
export async function findRefused(applying: Applying, table: UndoTable, rejection: Rejection): Promise<Blame[]> {
  const { work, records } = applying;
  const within = ([first, last]: Range): SQL => sql`${records.entry} between ${sql.raw(`(${first}) and (${last})`)}`;
  const blames: Blame[] = [];
  let failedInARow = 0;
  await bisect<Range, Rejection>([1n - 2n ** 63n, 2n ** 63n - 1n], rejection, {
    async halve(range) {
      const { first, middle, last } = await work.row(
        query`select ${{
          first: sql<string | null>`min(${records.entry})`,
          middle: sql<string>`percentile_disc(0.5) within group (order by ${records.entry})`,
          last: sql<string>`max(${records.entry})`,
        }} from ${records} where ${isDue(table, records)} and ${within(range)}`,
      );
      if (first === null || first === last || failedInARow > mostFailedInARow) return null;
      return [
        [BigInt(middle) + 1n, BigInt(last)],
        [BigInt(first), BigInt(middle)],
      ];
    },
    async attempt(range) {
      const own = await attemptEitherWay(applying, records, table, within(range));
      failedInARow = own ? failedInARow + 1 : 0;
      return own;
    },
    async blame(range, { code, message }) {
      const found = await work.rows(
        query`select ${{ id: records.entry }} from ${records} where ${isDue(table, records)} and ${within(range)}`,
      );
      const reason =
        found.length > 1 ? `${message} (So many were refused that this one was not tried alone.)` : message;
      if (found.length === 0) throw new Rejection(message, code);
      blames.push({ records: found.map(({ id }) => id), code: code === "taken" ? code : "refused", reason });
    },
  });
  return blames;
}
