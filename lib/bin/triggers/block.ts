import { PgDialect } from "drizzle-orm/pg-core";
import { sql, type SQL } from "@/db";
import type { Work } from "@/lib/door/work";
import { ownStatement } from "@/lib/engine/verify";
import { switching, type Definition } from "./definitions";

// An app that deleted 10,000 rows one by one left 10,000 stages. A PL/pgSQL block runs them with no round trips, and
// plans each statement once. Its variables start with "salvage_", so that none has the name of an owner's column.

/** Runs statements as one PL/pgSQL block, under the user's database role. */
export async function runBlock(work: Work, statements: SQL[]): Promise<void> {
  const code = sql`declare
      salvage_step record; salvage_role text := current_setting('role'); salvage_count bigint; salvage_sweep int := 0;
      salvage_ids bigint[]; salvage_columns int[]; salvage_differs boolean; salvage_wrote boolean;
    begin
      ${inSequence([sql`perform ${ownStatement}`, ...statements])}
    end`;
  await work.asUser(() => work.run(sql`do ${textOfSql(code)}`.inlineParams()));
}

export function inSequence(statements: SQL[]): SQL {
  return sql.join(statements.map((statement) => sql`${statement};\n`));
}

export function when(condition: SQL, statements: SQL[]): SQL[] {
  return statements.length > 0 ? [sql`if ${condition} then ${inSequence(statements)} end if`] : [];
}

/** Runs `statements`, or if the database refuses them, undoes them and runs `instead`. */
export function orElse(statements: SQL[], instead: SQL): SQL {
  return sql`begin ${inSequence(statements)} exception when others then
    if sqlstate ~ '^(08|40|53|55P03|57|58|XX)' then raise; end if;
    ${instead};
  end`;
}

/** Only Salvage's own role may alter the table, so it leaves the user's role for a moment. */
export function switched(to: "off" | "on", triggers: Definition[]): SQL[] {
  if (triggers.length === 0) return [];
  return [
    sql`perform set_config('role', 'none', true)`,
    ...switching(to, triggers),
    sql`perform set_config('role', salvage_role, true)`,
  ];
}

/** The statement with its parameters written out as quoted literals, since a block takes none. */
export function textOfSql(statement: SQL): string {
  return new PgDialect().sqlToQuery(sql`${statement}`.inlineParams()).sql;
}
