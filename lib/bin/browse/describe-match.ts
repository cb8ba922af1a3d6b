import { folded } from "@/lib/catalog/loose-match";
import type { EntryRow, RowMatch } from "./types";

const before = 20;
const longestExcerpt = 80;

/** Names a row that a search found, with the value that is most like what was sought. */
export function describeMatch({ id, table, noun, key, label, values }: EntryRow, words: string[]): RowMatch {
  const sought = words.map(folded);
  const scored = values.flatMap(({ name, kind, value }) => {
    const text = value === null || kind === "binary" ? "" : folded(value);
    const found = sought.filter((word) => text.includes(word));
    if (value === null || found.length === 0) return [];
    const share = found.join("").length / text.length;
    return [{ name, value, at: text.indexOf(found[0] ?? ""), score: found.length + Math.min(share, 1) }];
  });
  const [best] = scored.sort((one, other) => other.score - one.score);
  return { row: id, table, noun, key, label, column: best?.name ?? null, value: best ? excerpt(best) : null };
}

function excerpt({ value, at }: { value: string; at: number }): string {
  if (value.length <= longestExcerpt) return value;
  const start = Math.max(at - before, 0);
  const end = start + longestExcerpt;
  // A cut may fall between the two halves of a character.
  const middle = value.slice(start, end).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
  return `${start > 0 ? "…" : ""}${middle}${end < value.length ? "…" : ""}`;
}
