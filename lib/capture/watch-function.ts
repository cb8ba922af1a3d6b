import { createHash } from "node:crypto";
import { arrayLiteral, integer, jsonb, query, sql, textArray, type SQL } from "@/db";
import { oneRow, type Executor } from "@/db/client";
import type { LaidOut } from "@/db/schema";
import type { Column, Resource } from "@/lib/catalog";
import { storeShape } from "@/lib/journal/shapes";
import { shapeOfLayout } from "./layouts";

// A watched table's triggers call a function that is written for that table, with its columns by name. A function's body
// makes no dependency, so it blocks no migration. After one it no longer fits, and builds its statements as it runs.

/** Changes with the text that this file writes, so that an upgrade renews every function. */
const edition = 1;

export function watchFunctionName({ id }: Pick<Resource, "id">): string {
  return `watch_${id}`;
}

/** Stands in the first line of a table's function, and differs when that must be written anew. */
export function stampOf(resource: Resource, perRow: boolean): string {
  const { origin, kind, columns, indexes } = resource;
  const facts = [
    ...[edition, origin, kind, perRow],
    columns.map((each) => [each.attnum, each.name, each.type, each.baseType, each.nullable, each.generated]),
    ignoredColumns(resource),
    indexes.filter(({ unique }) => unique).map((each) => [each.primary, each.columns, each.predicate]),
  ];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 32);
}

/** The statements that give a table its function. They store its shape, so the transaction must commit before they run. */
export async function watchFunction(tx: Executor, resource: Resource, perRow: boolean): Promise<string[]> {
  const { id, oid } = resource;
  const ignored = ignoredColumns(resource);
  const laidOut = sql<LaidOut[]>`salvage.layout_of(${integer(oid)}::oid, ${textArray(ignored)})`;
  const digest = sql<string>`encode(sha256(convert_to(${laidOut}::text, getdatabaseencoding())), 'hex')`;
  const found = await oneRow(tx, query`select ${{ layout: laidOut, digest }}`);
  const shapeId = await storeShape(tx, id, await shapeOfLayout(tx, resource, oid, found.layout));

  const [oldRows, newRows] = perRow ? ["(select old.*)", "(select new.*)"] : ["old_rows", "new_rows"];
  const statement = (from: string | null, one: boolean): SQL<string> =>
    sql`salvage.capture_statement(${integer(oid)}::oid, ${jsonb(found.layout)}, ${integer(id)}, ${shapeId},
      ${from}::text, ${newRows}::text, ${one}::boolean)`;
  const updates = { oneUpdate: statement(oldRows, true), updates: statement(oldRows, false) };
  const inserts = { oneInsert: statement(null, true), inserts: statement(null, false) };
  const made = await oneRow(tx, query`select ${{ ...updates, ...inserts, shapeId }}`);

  const ignoring = `E'${arrayLiteral(ignored).replace(/['\\]/g, "$&$&")}'::text[]`;
  const fits = `salvage.still_fits('${oid}'::oid, ${id}, ${made.shapeId}, ${ignoring}, '${found.digest}')`;
  const whenFitting = perRow
    ? `if tg_op = 'UPDATE' then ${made.oneUpdate}; else ${made.oneInsert}; end if;`
    : `if tg_op = 'INSERT' then
    ${made.oneInsert};
    if not found then if exists (select from new_rows) then ${made.inserts}; end if; end if;
  else
    ${made.oneUpdate};
    if not found then
      ${resource.kind === "partitioned" ? `if not ${rowsPair} then ${fallback(id, ignoring)} end if;` : ""}
      if exists (select from old_rows offset 1) then ${made.updates}; end if;
    end if;
  end if;`;

  // PL/pgSQL prepares each expression anew in each transaction, so the usual case passes a single short test, and ends by
  // returning a variable, which an AFTER trigger's caller ignores.
  const body = `-- ${stampOf(resource, perRow)}
#variable_conflict use_column
begin
  if tg_relid <> '${oid}' or not ${fits}
    or coalesce(current_setting('salvage.capture', true), current_setting('salvage.journalled', true)) is not null then
    if lower(current_setting('salvage.capture', true)) = 'off'
      or current_setting('salvage.journalled', true) like any('{all,"%,${id},%"}') and pg_trigger_depth() = 1 then
      return null;
    elsif (tg_level = '${perRow ? "ROW" : "STATEMENT"}' and (tg_relid = '${oid}' or pg_partition_root(tg_relid) = '${oid}'::oid)
      and ${fits}) is not true then
      ${fallback(id, ignoring)}
    end if;
  end if;
  ${whenFitting}
  return new;
end`;
  const name = `salvage.${watchFunctionName(resource)}()`;
  const settings = Object.entries(settingsFor(resource)).map(([setting, value]) => `SET ${setting} = '${value}'`);
  const quote = `$${stampOf(resource, perRow).replace(/^/, "body_")}$`;
  return [
    `CREATE OR REPLACE FUNCTION ${name} RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET jit = off SET work_mem = '32MB' ${settings.join(" ")}
  AS ${quote}${body}${quote}`,
    `REVOKE ALL ON FUNCTION ${name} FROM PUBLIC`,
  ];
}

function ignoredColumns({ columns }: Resource): string[] {
  return columns.filter(({ ignoreChanges }) => ignoreChanges).map(({ name }) => name);
}

/** They do not if a trigger swallowed a row on its way from one partition to another. */
const rowsPair = "(select count(*) from old_rows) = (select count(*) from new_rows)";

/** Only the trigger's own function can see its transition tables, so this part cannot be shared among the tables. */
function fallback(id: number, ignoring: string): string {
  return `<<anew>> declare
    plan record := salvage.fallback_for(${id}, tg_relid, ${ignoring}, tg_level, tg_op);
    settings jsonb;
    capture uuid := gen_random_uuid();
    paired boolean := tg_op = 'UPDATE';
  begin
    if plan.table_id is null then
      raise warning 'Salvage keeps no copy of this change to %, whose trigger names another table.', tg_relid::regclass;
      return null;
    end if;
    settings := salvage.exchange_settings('${JSON.stringify(textSettings)}');
    if paired and tg_level = 'STATEMENT' then
      paired := ${rowsPair};
      -- The old rows are then kept whole, as deleted, and the new ones as inserted.
      if not paired then
        insert into salvage.captured_rows select pg_current_xact_id(), anew.capture, textin(record_out(r.*)) from old_rows r;
        perform salvage.describe_capture(anew.capture, plan.table_id, tg_relid, false);
      end if;
    end if;
    execute case when paired then plan.of_updates else plan.of_inserts end using old, new;
    perform salvage.exchange_settings(settings);
    return null;
  end;`;
}

/** All that a value's text depends on. */
const textSettings = {
  DateStyle: "ISO, YMD",
  TimeZone: "UTC",
  IntervalStyle: "postgres",
  extra_float_digits: "3",
  bytea_output: "hex",
  lc_monetary: "C",
};

/** Each setting costs the app's every statement a little, so a function pins only those that its table's types heed. */
function settingsFor({ columns }: Resource): Partial<typeof textSettings> {
  const heeded = new Set(columns.flatMap(settingsHeededBy));
  return Object.fromEntries(Object.entries(textSettings).filter(([name]) => heeded.has(name)));
}

function settingsHeededBy({ kind, elementKind, baseType }: Column): string[] {
  switch (elementKind ?? kind) {
    case "text":
    case "integer":
    case "boolean":
    case "enum":
    case "uuid":
    case "json":
    case "time":
      return [];
    case "decimal":
      return /numeric"?$/.test(baseType) ? [] : ["extra_float_digits"];
    case "date":
    case "timestamp":
      return ["DateStyle"];
    case "timestamptz":
      return ["DateStyle", "TimeZone"];
    case "binary":
      return ["bytea_output"];
    default:
      return Object.keys(textSettings);
  }
}
