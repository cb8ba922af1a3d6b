import { sql, type SQL } from "drizzle-orm";
import { all, any, identifier, list } from "@/db/sql";
import { indexPart } from "@/lib/catalog/ref";
import type { Index, Resource } from "@/lib/catalog/types";
import { asIndexed, compareAs } from "@/lib/catalog/values";

/** The index's values for the row `alias`, as `part_0` and onwards, or no row if it is not in the index. */
export function indexEntry(resource: Resource, index: Index, alias: string): SQL {
  const values = index.comparisons.map(
    (comparison, part) => sql`${asIndexed(indexPart(resource, index, part), comparison)} as ${partName(part)}`,
  );
  return sql`lateral (select ${list(values)} from (select ${identifier(alias)}.*) bare where ${sql.raw(index.predicate ?? "true")})`;
}

/** The index does not allow both of these entries. */
export function clash(index: Index, one: string, other: string): SQL {
  return all(
    ...index.comparisons.map((comparison, part) => {
      const left = sql`${identifier(one)}.${partName(part)}`;
      const right = sql`${identifier(other)}.${partName(part)}`;
      const bothNull = index.nullsNotDistinct ? sql`${left} is null and ${right} is null` : undefined;
      return any(compareAs(comparison, left, right), bothNull);
    }),
  );
}

/**
 * Of the items in `values`, each with its index entry, those that clash with one that was discarded later. Each has
 * that one's `winning_entry`, and its key and label as `winner`.
 */
export function losers(index: Index, values: SQL): SQL {
  return index.exclusion ? excluded(index, values) : duplicates(index, values);
}

function duplicates(index: Index, values: SQL): SQL {
  const parts = list(index.comparisons.map((_, part) => partName(part)));
  return sql`select * from (
      select *, first_value(entry) over w as winning_entry, first_value(array[key, label]) over w as winner
      from (${values}) v where ${index.nullsNotDistinct ? sql`true` : sql`num_nulls(${parts}) = 0`}
      window w as (partition by ${parts} order by discarded_at desc, entry desc)
    ) ranked where entry <> winning_entry`;
}

/** A row that loses excludes nothing. So only the rivals of unbeaten entries lose now, and the caller asks again. */
function excluded(index: Index, values: SQL): SQL {
  return sql`with returning_rows as materialized (${values}), pairs as (
      select loser.id, loser.entry, loser.table_id, rival.entry as winning_entry, array[rival.key, rival.label] as winner
      from returning_rows loser join returning_rows rival on ${clash(index, "loser", "rival")}
      where rival.entry <> loser.entry and (rival.discarded_at, rival.entry) > (loser.discarded_at, loser.entry) and ${mayOverlap(index)}
    )
    select * from pairs where winning_entry not in (select entry from pairs)`;
}

/** Comparing all pairs takes quadratic time. If any two ranges overlap, so do two that are next to each other in order. */
function mayOverlap({ comparisons }: Index): SQL {
  const position = comparisons.findIndex(({ overlapsRanges }) => overlapsRanges);
  if (position < 0) return sql`true`;
  const range = partName(position);
  const equalParts = comparisons.flatMap(({ groups }, part) => (groups ? [partName(part)] : []));
  const apart = equalParts.length > 0 ? sql`partition by ${list(equalParts)}` : sql``;
  return sql`exists (
    select from (select ${range} && lag(${range}) over (${apart} order by ${range}) as overlap from returning_rows) neighbours
    where overlap)`;
}

function partName(part: number): SQL {
  return sql.raw(`part_${part}`);
}
