import pluralize from "pluralize";
import { wordSplitter } from "./run-together";
import type { Resource } from "./types";
import { capitalised, namesFrom, phrase, wordsOf } from "./words";

/** Up to this many tables are taken in at a glance, and need no headings. */
export const mostUngrouped = 25;
const fewestInApps = 8;

/** Tables whose names start with the same word. */
interface Family {
  members: Resource[];
  /** The table that the others are named after, as "users" is for "user_emails". */
  head?: Resource;
}

/** Gives each resource a heading, by its schema and the prefix that it shares, and a name that does not repeat it. */
export function guessGroups(resources: Resource[]): void {
  const bySchema = groupedBy(resources, ({ schema }) => schema);
  for (const [schema, tables] of bySchema) {
    groupByPrefix(tables);
    if (bySchema.size === 1 || schema === "public") continue;
    for (const table of tables) table.group = [capitalised(phrase(schema)), table.group ?? []].flat().join(" · ");
  }
}

function groupByPrefix(tables: Resource[]): void {
  const families = familiesOf(tables);
  const apps = families.filter(({ head }) => !head);
  const inApps = apps.flatMap(({ members }) => members).length;
  // Where nearly every table has one, a prefix names a part of the app and says nothing about the rows.
  if (inApps >= fewestInApps && inApps >= tables.length * 0.8) {
    const split = wordSplitter(tables);
    for (const { members } of apps) {
      const prefix = sharedWords(members);
      for (const table of members) {
        const own = wordsOf(table.tableName).slice(prefix.length).flatMap(split);
        Object.assign(table, namesFrom(own.join(" "), table.kind));
        if (members.length < tables.length) table.group = capitalised(phrase(prefix.join(" ")));
      }
    }
  } else if (tables.length > mostUngrouped) {
    for (const family of families) if (family.members.length >= 3) groupFamily(family);
  }
}

/** Away from their heading these keep their whole names, since an "invoice line" is not just a "line". */
function groupFamily({ members, head }: Family): void {
  const prefix = sharedWords(members);
  for (const table of members) {
    table.group = head?.label ?? capitalised(phrase(prefix.join(" ")));
    const own = wordsOf(table.tableName).slice(prefix.length);
    if (own.length > 0) table.shortLabel = namesFrom(own.join(" "), table.kind).label;
  }
}

function familiesOf(tables: Resource[]): Family[] {
  const byFirstWord = groupedBy(tables, ({ tableName }) => pluralize.singular(wordsOf(tableName)[0] ?? ""));
  return [...byFirstWord.values()]
    .filter((members) => members.length > 1)
    .map((members) => ({ members, head: members.find(({ tableName }) => wordsOf(tableName).length === 1) }));
}

/** The first word, and those after it that all share and that leave each a word of its own: "social auth". */
function sharedWords(members: Resource[]): string[] {
  const names = members.map(({ tableName }) => wordsOf(tableName));
  const [first = []] = names;
  let count = 1;
  while (names.every((name) => name.length > count + 1 && name[count] === first[count])) count++;
  return first.slice(0, count);
}

/** Adds the heading to guessed labels that are alike, or failing that the table's name. */
export function tellNamesakesApart(resources: Resource[]): void {
  const shown = resources.filter(({ hidden }) => !hidden);
  for (const namesakes of groupedBy(shown, ({ label }) => label).values()) {
    if (namesakes.length === 1) continue;
    for (const resource of namesakes.filter(({ config }) => !config.label)) {
      const sharesGroup = namesakes.some((other) => other !== resource && other.group === resource.group);
      const mark = sharesGroup ? resource.name : resource.group;
      if (mark && mark !== resource.label) resource.label += ` (${mark})`;
      if (sharesGroup) resource.shortLabel += ` (${mark})`;
    }
  }
}

function groupedBy(resources: Resource[], keyOf: (resource: Resource) => string): Map<string, Resource[]> {
  const groups = new Map<string, Resource[]>();
  for (const resource of resources) {
    const key = keyOf(resource);
    if (!groups.get(key)?.push(resource)) groups.set(key, [resource]);
  }
  return groups;
}
