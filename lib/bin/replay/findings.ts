import { blank, countRows, insertInto, integer, jsonObject, query, sql, type RowOf, type SQL } from "@/db";
import type { Column, Resource } from "@/lib/catalog";
import { firstCharacters } from "@/lib/catalog/encoding";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";

const findingColumns = {
  entry: blank.id,
  tableId: blank.int,
  kind: sql<Finding["kind"]>`null::text`,
  attnum: blank.int,
  expected: blank.text,
  actual: blank.text,
};

/** `unwritable` is set if no trigger was why a write-back failed. */
const ledgerColumns = { tableId: blank.int, writtenBack: blank.int, swept: blank.int, unwritable: blank.boolean };

/** The tables in which an attempt at a restore writes down what it saw, and what it did. */
export interface Notebook {
  findings: Scratch<RowOf<typeof findingColumns>>;
  ledger: Scratch<RowOf<typeof ledgerColumns>>;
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
  return { findings: await work.emptyScratch(findingColumns), ledger: await work.emptyScratch(ledgerColumns) };
}

type Noted = Partial<Record<keyof typeof findingColumns, SQL>> & { kind: SQL<Finding["kind"]> };

/** The statement that notes a finding for each row of `from`. */
export function note({ findings }: Notebook, resource: Resource, finding: Noted, from: SQL): SQL {
  const values = { ...findingColumns, ...finding, tableId: integer(resource.id) };
  return insertInto(findings, query`select ${values} from ${from}`);
}

/** The statement that enters something in the ledger. */
export function enter({ ledger }: Notebook, resource: Resource, done: Partial<Record<keyof Ledger, SQL>>): SQL {
  const values = { tableId: integer(resource.id), writtenBack: sql`0`, swept: sql`0`, unwritable: sql`false`, ...done };
  return insertInto(ledger, query`select ${values}`);
}

export async function readFindings(work: Work, { findings }: Notebook): Promise<Finding[]> {
  const nth = sql`row_number() over (
    partition by ${findings.kind}, ${findings.tableId}, ${findings.attnum} order by ${findings.entry})`;
  const each = query`select ${{ ...findings.fields, nth }} from ${findings}`.named("each");
  const entry = sql`${each.entry}::text`;
  const shown = (value: SQL): SQL => firstCharacters(value, longestValue);
  const sample = jsonObject({ entry, expected: shown(each.expected), actual: shown(each.actual) });
  const entries = sql<string[]>`coalesce(json_agg(distinct ${entry}) filter (where ${entry} is not null), '[]')`;
  const samples = sql<Finding["samples"]>`json_agg(${sample}) filter (where ${each.nth} <= ${integer(mostSamples)})`;
  const found = await work.rows(query`
    select ${{ kind: each.kind, tableId: each.tableId, attnum: each.attnum, count: countRows, entries, samples }}
    from ${each} group by 1, 2, 3 order by 1, 2, 3`);
  return found.map(({ tableId, attnum, ...finding }) => {
    const resource = work.catalog.byId.get(tableId) as Resource;
    return { ...finding, resource, column: resource.columns.find((column) => column.attnum === attnum) };
  });
}

export async function readLedger(work: Work, { ledger }: Notebook): Promise<Map<Resource, Ledger>> {
  const total = (column: SQL): SQL<number> => sql`sum(${column})::float8`;
  const sums = { writtenBack: total(ledger.writtenBack), swept: total(ledger.swept) };
  const unwritable = sql<boolean>`bool_or(${ledger.unwritable})`;
  const found = await work.rows(query`select ${{ tableId: ledger.tableId, ...sums, unwritable }}
    from ${ledger} group by 1`);
  return new Map(found.map(({ tableId, ...row }) => [work.catalog.byId.get(tableId) as Resource, row]));
}
