import { integer, jsonRows, query, sql, type Query, type SQL } from "@/db";
import { compare, couldBe, refTo, textOf, type Column, type Ref, type Resource } from "@/lib/catalog";
import type { Likely, LikelyPair } from "@/lib/catalog/likely-links";
import { sampleOf, type Ask } from "@/lib/catalog/sampling";
import { tableFinder } from "@/lib/catalog/table-names";

/** A table that a pair refers to, and the value by which its type column says so. */
export interface Target {
  parent: Resource;
  value: string;
}

interface Named {
  value: string;
  /** A class such as `App\Models\Post`, or Django's `app_model`. */
  name: string | null;
}

const mostTypes = 100;

/** The tables that the rows of each pair name. Only values that name a table are given out. */
export async function targetsOf(ask: Ask, { pairs, parents }: Likely): Promise<Map<LikelyPair, Target[]>> {
  const find = tableFinder(parents);
  const answers = await ask(pairs.map(typesIn));
  return new Map(
    pairs.map((pair, at) => {
      const targets = new Map<Resource, Target>();
      for (const { value, name } of answers[at] ?? []) {
        const parts = name?.split(/::|\\/) ?? [];
        const parent = find(parts.join(" "), pair.child) ?? find(parts.at(-1) ?? "", pair.child);
        // A relation asks for one value, so of two spellings of a class it gets the first.
        if (parent && !targets.has(parent) && couldBe(value, pair.type)) targets.set(parent, { parent, value });
      }
      return [pair, [...targets.values()]];
    }),
  );
}

function typesIn({ child, type, contentTypes }: LikelyPair): SQL<Named[]> {
  const row = refTo(child);
  const used = (type.indexed ? everyValue(row, type) : sampledValues(row, type)).named("used");
  const value = sql<string>`${textOf(used.value, type)}`;
  const model = contentTypes && refTo(contentTypes, "model");
  const name = model
    ? sql<string | null>`(select app_label || '_' || model.model from ${model.from} where id::text = ${value})`
    : value;
  return jsonRows(
    query`select ${{ value, name }} from ${used} where ${used.value} is not null limit ${integer(mostTypes)}`,
  );
}

/** Steps through the index from each value to the next, which costs the same however many rows have each. */
function everyValue(row: Ref, column: Column): Query<{ value: unknown }> {
  const own = row.column(column);
  const first = (where: SQL): SQL => sql`(select ${own} from ${row.from} where ${where} order by 1 limit 1)`;
  const last = sql`stepped.value`;
  return query`with recursive stepped(value) as (
      ${first(sql`${own} is not null`)}
      union all select ${first(compare(column, own, ">", last))} from stepped where ${last} is not null
    )
    select ${{ value: last }} from stepped`;
}

function sampledValues(row: Ref, column: Column): Query<{ value: unknown }> {
  const value = row.column(column);
  return query`select ${{ value }} from ${sampleOf(row, [value])} group by 1 order by count(*) desc, 1`;
}
