import pluralize from "pluralize";
import { parseArray } from "@/db/array-text";
import { withCommas } from "@/lib/core/counts";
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

export const initialisms = new Set([
  ...["id", "url", "ip", "api", "sku", "uuid", "vat", "utm", "os", "html", "json", "http", "ssl", "dns", "vm"],
  ...["vpn", "lan", "vlan", "vrf", "asn", "mac", "mtu", "ipam", "dcim"],
]);

export function phrase(name: string): string {
  return wordsOf(name).map(spelled).join(" ");
}

function spelled(word: string): string {
  if (initialisms.has(word)) return word.toUpperCase();
  const isPlural = word.endsWith("s") && word !== "https" && initialisms.has(word.slice(0, -1));
  return isPlural ? `${word.slice(0, -1).toUpperCase()}s` : word;
}

/** What to call a table of this name, and its rows. */
export function namesFrom(name: string, kind: Resource["kind"]): Pick<Resource, "label" | "shortLabel" | "noun"> {
  const words = phrase(name);
  // A view is often named for what it is as a whole, such as "customer_list", and not for its rows.
  const wholeView = kind === "view" && nounOf(words).many !== words;
  const noun = nounOf(wholeView ? "row" : words);
  const label = capitalised(wholeView ? words : noun.many);
  return { label, shortLabel: label, noun };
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
  // An initialism would get a capital S.
  const [, start, last = ""] = /^(.*?)\b([A-Z]+)s?$/.exec(text) ?? [];
  if (initialisms.has(last.toLowerCase())) return { one: `${start}${last}`, many: `${start}${last}s` };
  // A participle, as in "replay_saved", has no plural.
  if (/ [a-z]{2,}[^e]ed$|chassis$/.test(text)) return { one: text, many: text };
  return { one: pluralize.singular(text), many: pluralize.plural(text) };
}

/** "1 album", "2,240 invoice lines" */
export function counted(count: number, noun: Resource["noun"] | string): string {
  const { one, many } = typeof noun === "string" ? nounOf(noun) : noun;
  return `${withCommas(count)} ${count === 1 ? one : many}`;
}

/** "an invoice", but "a user". */
export function withArticle(noun: string): string {
  return `${/^(?!u[bcflrst][aeiou]|uni|eu|one)[aeiou]|^(hour|hono)/i.test(noun) ? "an" : "a"} ${noun}`;
}

export function listed(parts: string[]): string {
  return new Intl.ListFormat("en-GB").format(parts);
}

/** What to call a record: its title, or else its type and key. */
export function labelOf(resource: Pick<Resource, "noun">, title: string | null, key: string | null): string {
  // An earlier release may have stored a title of nothing but spaces.
  return title?.trim() ? title : `${capitalised(resource.noun.one)} ${keyInWords(key ?? "").slice(0, 80)}`.trim();
}

/** A timestamp is usually in a key only because the table is partitioned by it, so it is left out. */
function keyInWords(key: string): string {
  const parts = key.startsWith("{") ? parseArray(key) : undefined;
  if (!parts || parts.length < 2) return key;
  const telling = parts.filter((part) => !/^\d{4}-\d\d-\d\d \d\d:\d\d/.test(part ?? ""));
  const shown = telling.length > 0 ? telling : parts;
  return shown.length === 1 ? String(shown[0]) : `(${shown.join(", ")})`;
}
