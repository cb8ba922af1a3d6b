import pluralize from "pluralize";
import { parseArray } from "@/db/array-text";
import type { Resource } from "./types";

/** `invoiceLine_id` gives invoice, line and id. */
export function wordsOf(name: string): string[] {
  const words = name
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .split(/[\s_-]+/)
    .filter(Boolean);
  return words.length > 0 ? words : [name];
}

const initialisms = new Set(["id", "url", "ip", "api", "sku", "uuid", "vat", "utm", "os", "html", "json"]);

export function phrase(name: string): string {
  return wordsOf(name)
    .map((word) => (initialisms.has(word) ? word.toUpperCase() : word))
    .join(" ");
}

/** The label that the config gives a thing, or else its name in words. */
export function labelFor({ name, label }: { name: string; label?: string }): string {
  return label ?? capitalised(phrase(name));
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** For the middle of a sentence. An initialism such as "VAT" stays as it is. */
export function uncapitalised(text: string): string {
  return text.replace(/^\p{Lu}(?!\p{Lu})/u, (initial) => initial.toLowerCase());
}

export function nounOf(text: string): Resource["noun"] {
  return { one: pluralize.singular(text), many: pluralize.plural(text) };
}

/** "1 album", "2,240 invoice lines" */
export function counted(count: number, noun: Resource["noun"] | string): string {
  const { one, many } = typeof noun === "string" ? nounOf(noun) : noun;
  return `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`;
}

export function listed(parts: string[]): string {
  return new Intl.ListFormat("en-GB").format(parts);
}

/** What to call a record: its title, or else its type and key. */
export function labelOf(resource: Pick<Resource, "noun">, title: string | null, key: string | null): string {
  return title || `${capitalised(resource.noun.one)} ${keyInWords(key ?? "").slice(0, 80)}`.trim();
}

/** A timestamp is usually in a key only because the table is partitioned by it, so it is left out. */
function keyInWords(key: string): string {
  const parts = key.startsWith("{") ? parseArray(key) : undefined;
  if (!parts || parts.length < 2) return key;
  const telling = parts.filter((part) => !/^\d{4}-\d\d-\d\d \d\d:\d\d/.test(part ?? ""));
  const shown = telling.length > 0 ? telling : parts;
  return shown.length === 1 ? String(shown[0]) : `(${shown.join(", ")})`;
}
