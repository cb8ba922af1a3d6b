import { all, integer, isAmong, list, query, sql, type Query, type SQL } from "@/db";
import { ofTable } from "@/lib/store/conditions";
import { isKeyless, mayMakeWay, type RecordRow, type Steps, type UndoTable } from "./model";

type Netted = Query<Partial<Record<keyof RecordRow, unknown>>>;

/** Where each record has one step, that step is its net. */
export function netOfSingles(steps: Steps): Query<Record<keyof RecordRow, unknown>> {
  const { tableId, before, after, since, derivedCells, delta, binEntry } = steps;
  const ifArrival = (value: SQL): SQL => sql`case when ${steps.kind} = 'arrival' then ${value} end`;
  return query`select ${{
    entry: steps.record,
    tableId,
    key: steps.lastKey,
    label: sql`null::text`,
    superseded: sql`false`,
    arrival: ifArrival(steps.id),
    arrivalBatch: ifArrival(steps.batchId),
    arrivedAt: ifArrival(steps.at),
    binEntry,
    item: sql`case when ${steps.kind} = 'delete' then -${steps.id} end`,
    derived: sql`${steps.derived} and ${steps.kind} <> 'update'`,
    done: sql`false`,
    aside: sql`null::int[]`,
    byHand: sql`null::int[]`,
    ...{ before, after, since, derivedCells, delta },
  }} from ${steps}`;
}

/** What some of one table's steps come to, for each record. */
export function netOf(table: UndoTable, steps: Steps, which?: SQL): Netted {
  const chosen = all(ofTable(steps, table.resource), which);
  const ofKind = (kind: string): SQL => sql`filter (where ${steps.kind} = ${kind})`;
  const latestArrival = (value: SQL): SQL =>
    sql`(array_agg(${value} order by ${steps.at} desc) ${ofKind("arrival")})[1]`;
  const life = query`select ${{
    entry: steps.record,
    tableId: steps.tableId,
    key: sql`min(${steps.lastKey})`,
    superseded: sql`bool_or(${steps.superseded}) is true`,
    arrival: latestArrival(steps.id),
    arrivalBatch: latestArrival(steps.batchId),
    arrivedAt: sql`min(${steps.at}) ${ofKind("arrival")}`,
    binEntry: sql`max(${steps.binEntry})`,
    item: sql`-min(${steps.id}) ${ofKind("delete")}`,
    derived: sql`bool_and(${steps.derived}) filter (where ${steps.kind} in ('arrival', 'delete')) is true`,
    done: sql`false`,
  }} from ${steps} where ${chosen} group by 1, 2`.named("life");
  if (table.columns.length === 0) return query`select ${life.fields} from ${life}`;

  // A row without a key cannot be followed, so each of its steps is a record, with all the values that find it.
  const { before, after, since, derivedCells, delta } = steps;
  const asTheyAre: Cells = query`select ${{ record: steps.record, before, after, since, derivedCells, delta }}
    from ${steps} where ${chosen}`;
  const netted = (isKeyless(table) ? asTheyAre : netCells(table, steps, chosen)).named("cells");
  const { record, ...cells } = netted.fields;
  return query`select ${{ ...life.fields, ...cells }} from ${life} left join ${netted} on ${record} = ${life.entry}`;
}

type Cells = Query<Record<"record" | "before" | "after" | "since" | "derivedCells" | "delta", unknown>>;

/**
 * A cell goes back to what it held before its first batch. Within a batch, what triggers wrote may have been caught out of
 * order. A cell's steps form a path, though, so its two ends are the values that are left when olds and news cancel.
 */
function netCells(table: UndoTable, steps: Steps, chosen: SQL): Cells {
  const { columns } = table;
  const ofBatch = sql`partition by ${steps.record}, cell.place, ${steps.batchId}`;
  const side = query`select ${{
    record: steps.record,
    id: steps.id,
    at: steps.at,
    derived: sql`cell.derived is true`,
    place: sql`cell.place`,
    delta: sql`cell.delta`,
    value: sql`side.value`,
    isNew: sql`side.sign > 0`,
    isEnd: sql`sum(side.sign) over (${ofBatch}, side.value) * side.sign > 0`,
    batchAt: sql`min(${steps.at}) over (${ofBatch})`,
  }} from ${steps},
      unnest(${steps.before}, ${steps.after}, ${steps.since}, ${steps.delta}, ${steps.derivedCells})
        with ordinality cell(before, after, since, delta, derived, place),
      lateral (values (cell.before, -1), (cell.after, 1)) side(value, sign)
    where ${chosen} and cell.since is not null`.named("side");
  const { value, batchAt, isEnd, at, id, isNew } = side;
  const ends = query`select ${{
    record: side.record,
    place: side.place,
    before: sql`(array_agg(${value} order by ${batchAt}, ${isEnd} desc, ${at}, ${id}) filter (where not ${isNew}))[1]`,
    after: sql`(array_agg(${value} order by ${batchAt} desc, ${isEnd} desc, ${at} desc, ${id} desc) filter (where ${isNew}))[1]`,
    since: sql`min(${at})`,
    derived: sql`bool_and(${side.derived})`,
    delta: sql`case when count(${side.delta}) = count(*) then sum(${side.delta}) filter (where ${isNew}) end`,
  }} from ${side} group by 1, 2`.named("ends");

  const each = (aggregate: string, of: SQL): SQL => {
    const cells = columns.map(
      (_, index) => sql`${sql.raw(aggregate)}(${of}) filter (where ${ends.place} = ${integer(index + 1)})`,
    );
    return sql`array[${list(cells)}]`;
  };
  // That a masked cell ends as it began would confirm a guess.
  const kept = columns.flatMap((column, index) => (column.masked || mayMakeWay(table, column) ? index + 1 : []));
  return query`select ${{
    record: ends.record,
    before: each("min", ends.before),
    after: each("min", ends.after),
    since: each("min", ends.since),
    derivedCells: each("bool_and", ends.derived),
    delta: each("min", ends.delta),
  }} from ${ends}
    where ${ends.before} is distinct from ${ends.after} or ${ends.delta} <> 0 or ${isAmong(ends.place, kept)} group by 1`;
}
