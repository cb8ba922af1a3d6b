import { all, any, integer, query, sql, union, type Query, type SQL } from "@/db";
import { readable } from "@/lib/access/scopes";
import { keyText, publicKey, refTo, titleText, type Column, type Ref, type Resource } from "@/lib/catalog";
import { canHold } from "@/lib/catalog/encoding";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { keyedBy, titledBy, titleHasWords } from "./matching";
import { criteria } from "./query";
import { ifQuick, rowsAsUser, withinReach } from "./reach";

export interface Hit {
  resource: string;
  noun: string;
  key: string;
  label: string;
}

export interface Hits<Each = Hit> {
  hits: Each[];
  /** Some tables were too large to search by title in the time allowed. */
  incomplete: boolean;
}

const largeTable = 100_000;
const patienceMs = 1500;

/** Kept records of any resource but a framework's own, by title or key. */
export function searchRecords(current: Current, text: string): Promise<Hits> {
  const { search } = parseInput(criteria, { search: text });
  const task = async (work: Work): Promise<Hits> => {
    const keyed = work.catalog.resources.filter(({ key, config }) => key.length > 0 && !config.internal);
    return findRecords(work, search ? [...(await withinReach(work, keyed))] : [], search, { each: 5, total: 25 });
  };
  return read(current, "records.read", task, { onReplica: true });
}

type Match = { id: number; key: string | null; title: string | null };

interface Sought {
  each: number;
  total: number;
  /** What to give in place of a record's key. */
  key?: (ref: Ref) => SQL;
  where?: (ref: Ref) => SQL;
}

/** Keys and whole titles come from an index. Parts of titles need a scan, so large tables get their own statement, which stops at the first hits. */
export async function findRecords(work: Work, resources: Resource[], search: string, sought: Sought): Promise<Hits> {
  if (!canHold(work.catalog.encoding, search)) return { hits: [], incomplete: false };
  const large = resources.filter((resource) => resource.estimatedRows > largeTable);
  const byTitle = (ref: Ref): SQL => (search ? titleHasWords(ref, searchedFallbacks(ref.resource), search) : sql`true`);
  const exactly = (ref: Ref): SQL | undefined => {
    const ways = search ? [keyedBy(ref, search), titledBy(ref, search)].filter(Boolean) : [];
    return ways.length > 0 ? any(...ways) : undefined;
  };
  const branches = (among: Resource[], condition: (ref: Ref) => SQL | undefined, rankedBy?: string): Query<Match>[] =>
    among.flatMap((resource) => {
      const ref = refTo(resource);
      const found = condition(ref);
      return found ? [branch(ref, all(readable(work.current, ref), found, sought.where?.(ref)), sought, rankedBy)] : [];
    });
  const small = resources.filter((resource) => !large.includes(resource));
  const rounds = [branches(resources, exactly), branches(small, byTitle, search), branches(large, byTitle)];

  const hits = new Map<string, Hit>();
  let incomplete = false;
  for (const round of rounds.filter((each) => each.length > 0)) {
    const matches = union(round).named("matches");
    const statement = query`
      select ${matches.fields} from ${matches}
      order by ${closeness(matches.title, search)}, ${matches.id} limit ${integer(sought.total)}`;
    const found = await ifQuick(work, patienceMs, () => rowsAsUser(work, statement));
    incomplete ||= found === null;
    for (const { id, key, title } of found ?? []) {
      const resource = work.catalog.byId.get(id);
      if (!resource || key === null) continue;
      const label = labelOf(resource, title, key);
      hits.set(`${id} ${key}`, { resource: resource.name, noun: resource.noun.one, key, label });
    }
  }
  return { hits: [...hits.values()].slice(0, sought.total), incomplete };
}

/** Where a trigram index serves the title of a large table, a column without one would turn the search into a scan. */
function searchedFallbacks({ title, titleFallbacks, indexes, estimatedRows }: Resource): Column[] {
  const isServed = ({ name }: Column): boolean =>
    indexes.some(({ method, mentions }) => /^(gin|gist)$/.test(method) && mentions.includes(name));
  return estimatedRows > largeTable && title.every(isServed)
    ? titleFallbacks.flat().filter(isServed)
    : titleFallbacks.flat();
}

function branch(ref: Ref, where: SQL, sought: Sought, rankedBy?: string): Query<Match> {
  const { resource } = ref;
  const key = sought.key?.(ref) ?? publicKey(resource, keyText(ref));
  const title = sql<string | null>`(${titleText(ref)}) collate "default"`;
  const ranked = rankedBy === undefined ? sql`` : sql`order by ${closeness(title, rankedBy)}`;
  return query`(select ${{ id: integer(resource.id), key: sql<string | null>`${key} collate "C"`, title }}
    from ${ref.from} where ${where} ${ranked} limit ${integer(sought.each)})`;
}

/** The very title first, then titles that start with the text, then the rest by the alphabet. */
function closeness(title: SQL, search: string): SQL {
  return sql`lower(${title}) = lower(${search}) desc nulls last,
    starts_with(lower(${title}), lower(${search})) desc nulls last, ${title}`;
}
