import { all, list, opaque, query, sql, textArray, type SQL } from "@/db";
import { entry, item, nextItemId } from "@/db/handles";
import { discarded, permitted, writable } from "@/lib/access/scopes";
import {
  couldBeKey,
  hasGivenKey,
  hasSecretKey,
  keyText,
  matchesKey,
  mayGivePlainKey,
  publicKey,
  refTo,
  titleText,
} from "@/lib/catalog";
import type { Resource } from "@/lib/catalog";
import { counted, labelOf } from "@/lib/catalog/words";
import { recordIn, type Choice, type Chosen } from "@/lib/engine/conflicts";
import type { FailureCode } from "@/lib/engine/outcome";
import { copiesIn, entryOf } from "@/lib/store/conditions";
import { entryScope } from "../select/scope";
import { carriedFrom } from "../walk/tables";
import { lockClause, type Walking } from "../walk/walk";
import type { DiscardRequest } from "./types";

/** The selected records that the user may discard, locked, each with the id that its entry will have. */
export async function selectRecords(how: Walking, resource: Resource, request: DiscardRequest): Promise<Chosen> {
  const { keys, matching } = request;
  const { work, locking } = how;
  const row = refTo(resource);
  const selected = keys || matching ? all(keys && hasGivenKey(work.current, row, keys), matching?.(row)) : sql`false`;
  const allowed = writable(work.current, row, "discard");
  const columns = { ...recordIn(row), ...carriedFrom(row) };
  // With keys given, `opaque` keeps the planner on their index, and off one of kept rows whose figures may be stale.
  const records = query`select ${columns} from ${row.from}
    where ${all(keys ? opaque(allowed) : allowed, selected)} ${lockClause(how, row)}`;

  let found = records.named("found");
  // A user's database role must choose the rows, and cannot draw from our sequence.
  if (work.current.user?.databaseRole) {
    const seen = await work.scratch(query`select ${columns} from ${row.from} limit 0`);
    await seen.add(records, work.asUser);
    found = seen;
  }
  // A preview spends no ids.
  const entry = locking ? nextItemId : sql<string>`row_number() over ()`;
  return work.scratch(query`select ${{ entry, ...found.fields }} from ${found}`);
}

/** Accounts for the given keys that were not selected. Gives a note if some are in the bin already. */
export async function explainMissing(choice: Choice, resource: Resource, request: DiscardRequest): Promise<string[]> {
  const { work, chosen, failures } = choice;
  const { keys = [], matching } = request;
  const given = new Set(keys);
  if (given.size <= chosen.size) return [];
  const secret = hasSecretKey(resource);
  const possible = textArray([...given].filter((key) => (secret ? !key.includes("\0") : couldBeKey(resource, key))));
  const key = sql<string>`given.key`;
  const spellings = (own: SQL): SQL[] => [
    publicKey(resource, own),
    ...(secret && mayGivePlainKey(work.current) ? [own] : []),
  ];
  const isGiven = (own: SQL): SQL => sql`${key} in (${list(spellings(own))})`;

  const row = refTo(resource);
  const allowed = sql<boolean>`${all(permitted(work.current, row, "write"))} is true`;
  const inTable = query`select ${{ key, title: titleText(row), flagged: discarded(row), allowed }}
    from unnest(${possible}) given(key) join ${row.from} on ${secret ? isGiven(keyText(row)) : matchesKey(row, key)}
    where ${all(permitted(work.current, row, "read"))}`;
  const present = new Map((await work.asUser(() => work.rows(inTable))).map((each) => [each.key, each]));
  const moved = await work.rows(query`select distinct ${{ key }} from unnest(${possible}) given(key)
    join ${item} on ${copiesIn(resource)} and ${isGiven(item.key)}
    join ${entry} on ${entry.id} = ${entryOf(item)} where ${await entryScope(work, "restore")}`);
  const inBin = new Set(moved.map((each) => each.key));

  let already = 0;
  for (const record of given) {
    const found = present.get(record);
    const fail = (code: FailureCode, reason: string): void =>
      failures.add([{ record, label: labelOf(resource, found?.title ?? null, record), code, reason }]);
    if (found ? found.flagged : inBin.has(record)) already++;
    else if (found && !found.allowed) fail("forbidden", "You may read this record, but not discard it.");
    else if (!found && !matching) fail("not-found", `There is no ${resource.noun.one} with this key.`);
  }
  if (already === 0) return [];
  return [`${counted(already, resource.noun)} ${already === 1 ? "was" : "were"} already in the bin.`];
}
