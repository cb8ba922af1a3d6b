import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import { firstCharacters } from "@/lib/catalog/encoding";
import type { Column, Resource } from "@/lib/catalog/types";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";

/** The tables in which an attempt at a restore writes down what it did and saw. */
export interface Notebook {
  /** Rows of `entry`, `table_id`, `kind`, `attnum`, `expected` and `actual`. */
  findings: OldScratch;
  /** Rows of `table_id`, `written_back` and `swept`, and `unwritable` if no trigger was why a write-back failed. */
  ledger: OldScratch;
}

/** A way in which the tables differ from the bin's copies. */
export interface Finding {
  kind:
    /** A column holds another value. */
    | "differs"
    /** A "last changed" column was moved on, which is allowed. */
    | "moved on"
    /** A row is not there under its key. */
    | "missing"
    /** A trigger made a row that could not be deleted again. */
    | "extra"
    /** A trigger deleted rows that were there. */
    | "lost"
    /** Triggers that did not run at a TRUNCATE wrote to this table. */
    | "unmirrored"
    /** A trigger updated other rows, and its table has none that would have done the opposite at the delete. */
    | "repeated";
  resource: Resource;
  column?: Column;
  count: number;
  /** Empty when it is not known which entries are the cause. */
  entries: string[];
  samples: { entry: string | null; expected: string | null; actual: string | null }[];
}

export interface Ledger {
  writtenBack: number;
  swept: number;
  unwritable: boolean;
}

const mostSamples = 100;
const longestValue = 200;

export async function openNotebook(work: Work): Promise<Notebook> {
  return {
    findings: await scratch(
      work,
      sql`select 0::bigint as entry, 0 as table_id, '' as kind, 0 as attnum, '' as expected, '' as actual limit 0`,
    ),
    ledger: await scratch(
      work,
      sql`select 0 as table_id, 0::bigint as written_back, 0::bigint as swept, false as unwritable limit 0`,
    ),
  };
}

export async function readFindings({ tx, catalog }: Work, { findings }: Notebook): Promise<Finding[]> {
  const found = await rows<Omit<Finding, "resource" | "column"> & { tableId: number; attnum: number | null }>(
    tx,
    sql`select kind, table_id as "tableId", attnum, count(*)::int,
        coalesce(json_agg(distinct entry::text) filter (where entry is not null), '[]') as entries,
        json_agg(json_build_object('entry', entry::text, 'expected', ${firstCharacters(sql`expected`, longestValue)},
          'actual', ${firstCharacters(sql`actual`, longestValue)})) filter (where nth <= ${integer(mostSamples)}) as samples
      from (select *, row_number() over (partition by kind, table_id, attnum order by entry) as nth from ${findings.name}) f
      group by 1, 2, 3 order by 1, 2, 3`,
  );
  return found.map(({ tableId, attnum, ...finding }) => {
    const resource = catalog.byId.get(tableId) as Resource;
    return { ...finding, resource, column: resource.columns.find((column) => column.attnum === attnum) };
  });
}

export async function readLedger({ tx, catalog }: Work, { ledger }: Notebook): Promise<Map<Resource, Ledger>> {
  const found = await rows<Ledger & { tableId: number }>(
    tx,
    sql`select table_id as "tableId", sum(written_back)::float8 as "writtenBack", sum(swept)::float8 as swept,
      bool_or(unwritable) as unwritable from ${ledger.name} group by 1`,
  );
  return new Map(found.map(({ tableId, ...row }) => [catalog.byId.get(tableId) as Resource, row]));
}
