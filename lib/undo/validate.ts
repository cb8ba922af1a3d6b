import { list, query, sql } from "@/db";
import { can } from "@/lib/access/operations";
import { refTo, textOf } from "@/lib/catalog";
import type { Values } from "@/lib/config/behaviour";
import { withoutTexts } from "@/lib/core/redact";
import { cell, hasDirectCells, isDirect, type Applying, type Blame, type UndoTable } from "./model";
import { besideRows } from "./obstacles";

type Sides = { id: string } & Record<"now" | "was", (string | null)[]>;

/**
 * Someone who may only undo their own batches must not get round the config's `validate` by it, as by taking back their edit
 * of an invoice that has been paid since. For managers and admins an undo is a repair, like a restore, and is not validated.
 */
export async function findInvalid({ work, records }: Applying, table: UndoTable): Promise<Blame[]> {
  const { current } = work;
  const { columns, config } = table.resource;
  if (!config.validate || can(current, "reach.others")) return [];
  const row = refTo(table.resource);
  const now = columns.map((column) => sql`${textOf(row.column(column), column)} collate "C"`);
  const was = columns.map((column, index) =>
    table.columns.includes(column)
      ? sql`case when ${isDirect(table, records, column)} then ${cell(table, records.after, column)} else ${now[index]} end`
      : sql`${now[index]}`,
  );
  const sides = { id: records.entry, now: sql`to_json(array[${list(now)}])`, was: sql`to_json(array[${list(was)}])` };
  const written = query`select ${sides} from ${besideRows(records, row)} where ${hasDirectCells(table, records)}`;
  await work.run(sql`declare undone_rows no scroll cursor for ${written}`);

  const valuesOf = (texts: Sides["now"]): Values =>
    Object.fromEntries(columns.map(({ name }, index) => [name, texts[index] ?? null]));
  const blames: Blame[] = [];
  for (let rows: Sides[]; (rows = await work.rows(sql<Sides>`fetch 1000 from undone_rows`)).length > 0;) {
    for (const each of rows) {
      const context = { current, tx: work.tx, record: valuesOf(each.now), before: valuesOf(each.was) };
      const problem = await work.asUser(async () => config.validate?.(context));
      const [reason] = typeof problem === "string" ? [problem] : Object.values(problem ?? {});
      const secrets = columns.flatMap(({ masked }, index) => (masked ? [each.now[index], each.was[index]] : []));
      if (reason) blames.push({ records: [each.id], code: "refused", reason: withoutTexts(reason, secrets) });
    }
  }
  await work.run(sql`close undone_rows`);
  return blames;
}
