import { plainFlag } from "./flags";
import type { Column, Flag, Index, Resource } from "./types";
import { wordsOf } from "./words";

export function guessFlag(columns: Column[]): Flag | null {
  const usable = columns.filter(
    (column) => column.kind.startsWith("timestamp") && column.nullable && column.default === null && !column.generated,
  );
  const names = ["discarded_at", "deleted_at", "discardedAt", "deletedAt"];
  const found = names.map((name) => usable.find((column) => column.name === name)).find(Boolean);
  return found ? plainFlag(found) : null;
}

/** The primary key, or else the narrowest unique key whose columns are never null. */
export function guessKey(columns: Column[], indexes: Index[]): Column[] {
  const keys = indexes
    .filter((index) => index.unique && index.predicate === null)
    .sort((a, b) => Number(b.primary) - Number(a.primary) || a.columns.length - b.columns.length)
    .map((index) => index.columns.map((name) => columns.find((column) => column.name === name && !column.mayHoldNull)));
  return keys.find((key): key is Column[] => key.every(Boolean)) ?? [];
}

const mostFallbacks = 3;

/** Gives a resource its title, which is `chosen` if config chose one, and the guesses that stand in for a blank one. */
export function setTitles(resource: Resource, chosen: Column[] = []): void {
  const titles: Column[][] = [];
  for (const guess of [chosen, ...guessTitles(resource)])
    if (guess.some((column) => !titles.flat().includes(column))) titles.push(guess);
  resource.title = titles[0] ?? [];
  resource.titleFallbacks = titles.slice(1, 1 + mostFallbacks);
}

function guessTitles(resource: Resource): Column[][] {
  // A name such as "_name" marks a copy that the app keeps for itself, to sort by.
  const open = resource.columns.filter((column) => !column.masked && !column.hidden && !column.name.startsWith("_"));
  const texts = open.filter(({ kind }) => kind === "text");
  const named = (name: string): Column[] =>
    texts.filter((column) => wordsOf(column.name).join(" ") === name).slice(0, 1);
  const own = wordsOf(resource.tableName).join(" ");
  const person = [...named("first name"), ...named("last name")];
  const isAddress = ({ name, type, nullable }: Column): boolean =>
    /^(inet|cidr|macaddr)$/.test(type) && /^(address|prefix|mac_address)$/.test(name) && !nullable;

  return [
    ...["name", "full name", "display name"].map(named),
    person.length === 2 ? person : [],
    ...["title", "subject", "label", own, "username", "login", "email", "number", "code", "model", "slug", "sku"].map(
      named,
    ),
    open.filter(isAddress).slice(0, 1),
    texts.filter((column) => /^(name|title)$/.test(wordsOf(column.name).at(-1) ?? "")).slice(0, 1),
    texts.filter((column) => namesOneRow(resource, column)).slice(0, 1),
    ...["description", "summary", "body", "text"].map(named),
  ];
}

/** It is unique, in the table or under a parent, and is not the key, a letter or two, or an id that only machines read. */
function namesOneRow({ indexes, key, parents }: Resource, column: Column): boolean {
  const links = parents.flatMap(({ columns }) => columns.map(({ name }) => name));
  const isId = /^(id|uuid|guid|uid|key)$/.test(wordsOf(column.name).at(-1) ?? "");
  const isMark = (column.maxLength ?? Infinity) < 3;
  if (isId || isMark || key.includes(column) || links.includes(column.name)) return false;
  return indexes.some(
    ({ unique, mentions }) => unique && String(mentions.filter((name) => !links.includes(name))) === column.name,
  );
}

/** A foreign key is called after what it refers to, and no two columns are called the same unless config says so. */
export function guessColumnLabels({ columns, parents, config }: Resource): void {
  const guessed = columns.filter(({ name }) => !config.columns?.[name]?.label);
  const taken = new Set(columns.filter((column) => !guessed.includes(column)).map(({ label }) => label));
  const links = parents.flatMap((relation) => (relation.columns.length === 1 ? relation.columns : []));
  const rank = (column: Column): number => Number(column.name.startsWith("_")) * 2 + Number(links.includes(column));
  for (const column of guessed.sort((a, b) => rank(a) - rank(b))) {
    const choices = links.includes(column) ? [column.label.replace(/ ID$/, ""), column.label] : [column.label];
    column.label = choices.find((label) => !taken.has(label)) ?? column.name;
    taken.add(column.label);
  }
}
