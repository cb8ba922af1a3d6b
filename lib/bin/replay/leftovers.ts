import { everyRow, integer, query, sql, type SQL } from "@/db";
import { isVisible } from "@/lib/access/resources";
import { isLastChanged, textOf, type Column, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { rejectionOf } from "@/lib/engine/rejection";
import { groupsOf } from "@/lib/store/groups";
import type { Returning } from "../put-back/working-copy";
import { carried } from "../walk/tables";
import { inWords, readDefinitions, updatesRows } from "../triggers/definitions";
import { carries, isRowOf, type Copies } from "./copies";
import { heldStill } from "./held-still";
import type { ReplayOptions } from "./means";
import { replay } from "./replay";
import { setUpReplay, type Setup } from "./setup";

// A partial restore promises that the rest can follow, and that all then ends as a whole restore would. Where the owner's
// triggers have a say in that, it is tried out first.

/** The rows that stay, and what of their parents must not move when they follow. */
export type Rest = Returning & { held: Copies[] };

/** For a trial that has put everything back and taken the `absent` rows out again. */
export async function restOf({ work, items }: Setup, absent: SQL): Promise<Rest | undefined> {
  const isAbsent = sql`${items.entry} = ${absent}`;
  // A link whose row is in the bin too is not made again here, and would count as a difference.
  if (await work.exists(sql`select from ${items} where ${isAbsent} and ${items.state} = 'cut'`)) return undefined;
  const leftOver = await work.scratch(everyRow(items, sql`${isAbsent} and ${items.truncated} is not true`));
  if (leftOver.size === 0) return undefined;
  const rest = { work, items: leftOver, groups: await groupsOf(work, leftOver) };
  return { ...rest, held: await heldStill(rest) };
}

/** Such a column returns as its copy has it, and the rest will leave it so. */
export function isHeld(rest: Rest | undefined, { resource }: Copies, column: Column): boolean {
  return rest?.held.some((each) => carries(each, resource, [column])) ?? false;
}

/** Lets the rest follow in that trial, and compares with its copies, which hold what a whole restore gave. Gives the problem. */
export async function restFallsShort(
  { work, copies }: Setup,
  rest: Rest,
  absent: SQL,
  { rehearsal }: ReplayOptions,
): Promise<string | undefined> {
  let endedEarly = false;
  const options = { acceptChanges: true, rehearsal, onSwitch: () => void (endedEarly = true) };
  try {
    await work.savepoint(async () => replay(await setUpReplay(rest, { lastly: rest.held }), options));
  } catch (error) {
    return `The rows that stay in the bin could not return later. ${sentence(rejectionOf(error).message)}`;
  }
  for (const each of endedEarly ? [] : copies.filter(({ byPlace }) => !byPlace)) {
    const columns = each.columns.filter((column) => !isLastChanged(column) && !isHeld(rest, each, column));
    const difference = await firstDifference(work, { ...each, columns }, sql`${each.copy.entry} <> ${absent}`);
    if (difference) return `When the rows that stay in the bin return, a trigger would leave ${difference}.`;
  }
  return undefined;
}

async function firstDifference(work: Work, copies: Copies, which: SQL): Promise<string | undefined> {
  const { copy, row, resource, columns } = copies;
  const cells = columns.map(
    (column, place) => sql`(${integer(place)}, ${textOf(carried(copy, column), column)} collate "C",
      ${textOf(row.column(column), column)} collate "C")`,
  );
  if (cells.length === 0) return undefined;
  const texts = { whole: sql<string | null>`cell.whole`, later: sql<string | null>`cell.later` };
  const [cell] = await work.rows(query`select ${{ place: sql<number>`cell.place`, ...texts }}
    from ${copy} join ${row.from} on ${isRowOf(copies)}
    cross join lateral (values ${sql.join(cells, sql`, `)}) cell(place, whole, later)
    where ${which} and cell.whole is distinct from cell.later order by ${copy.id}, cell.place limit 1`);
  const column = cell && columns[cell.place];
  if (!cell || !column) return undefined;
  const where = `the column "${column.name}" of "${resource.name}"`;
  if (column.masked || column.hidden || !isVisible(work.current, resource))
    return `${where} other than a whole restore does`;
  const shown = (text: string | null): string => (text === null ? "NULL" : `“${text.slice(0, 100)}”`);
  return `${where} at ${shown(cell.later)}, where a whole restore gives ${shown(cell.whole)}`;
}

/** For a trial that the database refused for this `cause`. `tables` are those of the rows that stay. */
export async function cannotCount(work: Work, tables: Resource[], cause: string): Promise<string | undefined> {
  const counting = (await readDefinitions(work, tables)).filter((each) => each.on.insert && updatesRows(each));
  if (counting.length === 0) return undefined;
  return (
    `${inWords(counting)} may keep a count or total that includes rows which stay in the bin, and would then count them twice when they return. ` +
    `To work it out without them, Salvage must put them back for a moment. ${sentence(cause)}`
  );
}

function sentence(text: string): string {
  return text.replace(/\.?$/, ".");
}
