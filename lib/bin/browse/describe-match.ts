import type { Catalog } from "@/lib/catalog";
import { folded, placeOfWord } from "@/lib/catalog/loose-match";
import { searchedColumns } from "../select/contains";
import type { EntryRow, RowMatch } from "./types";

const before = 20;
const longestExcerpt = 80;

/** Names a row that a search found, with the value that is most like what was sought. */
export function describeMatch(catalog: Catalog, row: EntryRow, words: string[]): RowMatch {
  const { id, table, noun, key, label } = row;
  const sought = words.map(folded);
  const scored = searchedValues(catalog, row).flatMap(({ name, value }) => {
    const text = folded(value ?? "");
    const found = sought.filter((word) => placeOfWord(text, word) >= 0);
    if (value === null || found.length === 0) return [];
    const share = found.join("").length / text.length;
    return [{ name, value, at: placeOfWord(text, found[0] ?? ""), score: found.length + Math.min(share, 1) }];
  });
  const [best] = scored.sort((one, other) => other.score - one.score);
  return { row: id, table, noun, key, label, column: best?.name ?? null, value: best ? excerpt(best) : null };
}

function searchedValues(catalog: Catalog, { table, values }: EntryRow): EntryRow["values"] {
  const resource = catalog.byName.get(table);
  const searched = resource ? searchedColumns(resource) : [];
  const skipped = resource?.columns.filter((column) => !searched.includes(column)).map(({ name }) => name);
  const flag = resource?.flag;
  return values.filter(({ name, kind, value }) => {
    const isMark = name === flag?.column.name && value === flag.discarded;
    return kind !== "binary" && !isMark && !skipped?.includes(name);
  });
}

function excerpt({ value, at }: { value: string; at: number }): string {
  if (value.length <= longestExcerpt) return value;
  const start = Math.max(at - before, 0);
  const end = start + longestExcerpt;
  // A cut may fall between the two halves of a character.
  const middle = value.slice(start, end).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
  return `${start > 0 ? "…" : ""}${middle}${end < value.length ? "…" : ""}`;
}
