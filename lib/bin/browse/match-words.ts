import { capitalised } from "@/lib/catalog/words";
import type { Entry, ShownRecord } from "./types";

/** "Invoice 98", or "Track “Fear of the Dark”" for a row with a title. */
export function rowInWords({ noun, label }: Pick<ShownRecord, "noun" | "label">): string {
  const kind = capitalised(noun.one);
  return label === kind || label.startsWith(`${kind} `) ? label : `${kind} “${label}”`;
}

/** Where a search found an entry: "Invoice 98, which went with Luís Gonçalves", or "email: luisg@embraer.com.br". */
export function matchInWords({ label, match }: Pick<Entry, "label" | "match">): string {
  if (!match) return "";
  if (match.in === "reason") return "In the reason";
  const value = match.column === null ? null : `${match.column}: ${match.value}`;
  if (match.in === "record") return value ?? "In the title";
  const isNamed = match.value === null || match.label.includes(match.value);
  return `${rowInWords(match)}, which went with ${label}${isNamed ? "" : ` (${value})`}`;
}
