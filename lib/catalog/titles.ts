import { integer, list, sql, type SQL } from "@/db";
import { firstCharacters } from "./encoding";
import type { Ref } from "./ref";
import type { Column, Resource } from "./types";
import { textOf } from "./values";

type Titled = Pick<Resource, "title" | "titleFallbacks">;

const longestTitle = 200;

/** Every column that a record's title may come from. */
export function titleColumns({ title, titleFallbacks }: Titled): Column[] {
  return [...new Set([...title, ...titleFallbacks.flat()])];
}

/** No title may show this column. That holds for a hidden one, unless the config file makes it the title. */
export function isBarredFromTitles({ title }: Titled, column: Column): boolean {
  return column.masked || (column.hidden && !title.includes(column));
}

/** The first of the record's titles that is not blank, or null. `labelOf` then falls back on the key. */
export function titleText(ref: Ref, titled: Titled = ref.resource): SQL<string | null> {
  return titleFrom(titled, (column) => textOf(ref.column(column), column));
}

/** The same for a row whose values are stored elsewhere. */
export function titleFrom({ title, titleFallbacks }: Titled, text: (column: Column) => SQL): SQL<string | null> {
  const [first] = title;
  if (!first) return sql`null::text`;
  const choices = [title, ...titleFallbacks].map((columns) => {
    const parts = list(columns.map((column) => sql`(${text(column)}) collate "C"`));
    const whole = columns.length === 1 ? parts : sql`concat_ws(' ', ${parts})`;
    // The short form keeps a search across hundreds of tables quick to plan.
    const start =
      first.encoding === "SQL_ASCII"
        ? firstCharacters(whole, longestTitle)
        : sql`left(${whole}, ${integer(longestTitle)})`;
    return sql`nullif(btrim(${start}, ${whitespace(first)}), '')`;
  });
  return sql`coalesce(${list(choices)})`;
}

/** Only UTF-8 is sure to have the no-break, wide and zero-width spaces. */
function whitespace({ encoding }: Column): SQL {
  const unusual = encoding === "UTF8" ? String.raw`\u00a0\u2002\u2003\u2009\u200b\u202f\u3000\ufeff` : "";
  return sql.raw(String.raw`E' \t\n\r\f\013${unusual}'`);
}
