import { aliased, all, any, identifier, list, query, sql, withQuery, type Query, type Rows, type SQL } from "@/db";
import { asIndexed, bareRow, compareAs, indexPart, type Index, type Ref } from "@/lib/catalog";
import { namedRecord, type ChosenRow, type NamedRecord } from "@/lib/engine/conflicts";
import type { Carrier } from "../walk/tables";

/** A returning row. It also has the columns of its `indexEntry`. */
export interface Contender extends ChosenRow {
  id: string;
  own: boolean;
  discardedAt: string | null;
}

/** For a lateral join: the index's values for the row, or no row if it is not in the index. */
export function indexEntry(row: Ref, index: Index): Rows<Record<string, unknown>> {
  const values: Record<string, SQL> = {};
  for (const [part, comparison] of index.comparisons.entries())
    values[`part_${part}`] = asIndexed(indexPart(row.resource, index, part), comparison);
  const indexed = query`select ${values} from ${bareRow(row)} where ${sql.raw(index.predicate ?? "true")}`;
  return indexed.named(`${row.alias}_indexed`);
}

function partOf({ alias }: Carrier, part: number): SQL {
  return identifier(alias, `part_${part}`);
}

/** The index does not allow both of these entries. */
export function clash(index: Index, one: Carrier, other: Carrier): SQL {
  const parts = index.comparisons.map((comparison, part) => {
    const bothNull = sql`${partOf(one, part)} is null and ${partOf(other, part)} is null`;
    const same = compareAs(comparison, partOf(one, part), partOf(other, part));
    return index.nullsNotDistinct ? any(same, bothNull) : same;
  });
  return all(...parts);
}

/** `row` is the returning one. */
export type Clash = { entry: string; own: boolean; row: NamedRecord };
type Losers = Query<Clash & { named: NamedRecord }>;

/** Those of the contenders that clash with one that was discarded later, which is `named`. */
export function losers(index: Index, contenders: Query<Contender>): Losers {
  return index.exclusion ? excluded(index, contenders) : duplicates(index, contenders.named("contender"));
}

/** Its `entry` is its own id in the bin. */
export function rowOf(contender: Rows<Contender>): SQL<NamedRecord> {
  return namedRecord(contender, contender.id);
}

function duplicates(index: Index, contender: Rows<Contender>): Losers {
  const { entry, own, tableId, key, label, discardedAt } = contender;
  const parts = list(index.comparisons.map((_, part) => partOf(contender, part)));
  const ofWinner = <Value>(column: SQL<Value>): SQL<Value> => sql`first_value(${column}) over same_value`;
  const ranked = query`
    select ${{ entry, own, row: rowOf(contender), tableId, winner: ofWinner(entry), key: ofWinner(key), label: ofWinner(label) }}
    from ${contender} where ${index.nullsNotDistinct ? sql`true` : sql`num_nulls(${parts}) = 0`}
    window same_value as (partition by ${parts} order by ${discardedAt} desc, ${entry} desc)`.named("ranked");
  return query`select ${{ entry: ranked.entry, own: ranked.own, row: ranked.row, named: namedRecord(ranked, ranked.winner) }}
    from ${ranked} where ${ranked.entry} <> ${ranked.winner}`;
}

/** A row that loses excludes nothing. So only the rivals of unbeaten entries lose now, and the caller asks again. */
function excluded(index: Index, contenders: Query<Contender>): Losers {
  const loser = withQuery("contenders", contenders);
  const rival = aliased(loser, "rival");
  const pairs = query`
    select ${{ entry: loser.entry, own: loser.own, row: rowOf(loser), winner: rival.entry, named: namedRecord(rival, rival.entry) }}
    from ${loser} join ${rival} on ${clash(index, loser, rival)}
    where ${rival.entry} <> ${loser.entry}
      and (${rival.discardedAt}, ${rival.entry}) > (${loser.discardedAt}, ${loser.entry})
      and ${mayOverlap(index, aliased(loser, "neighbour"))}`;
  const pair = withQuery("pairs", pairs);
  // MATERIALIZED works the index's values out once for each row, and not for each pair.
  return query`with contenders as materialized (${contenders}), pairs as (${pairs})
    select ${{ entry: pair.entry, own: pair.own, row: pair.row, named: pair.named }} from ${pair}
    where ${pair.winner} not in (select entry from pairs)`;
}

/** Comparing all pairs takes quadratic time. If any two ranges overlap, so do two that are next to each other in order. */
function mayOverlap({ comparisons }: Index, contender: Rows<Contender>): SQL {
  const position = comparisons.findIndex(({ overlapsRanges }) => overlapsRanges);
  if (position < 0) return sql`true`;
  const range = partOf(contender, position);
  const equalParts = comparisons.flatMap(({ groups }, part) => (groups ? [partOf(contender, part)] : []));
  const apart = equalParts.length > 0 ? sql`partition by ${list(equalParts)}` : undefined;
  return sql`exists (
    select from (select ${range} && lag(${range}) over (${apart} order by ${range}) as overlap from ${contender}) neighbours
    where overlap)`;
}
