import type { z } from "zod";
import { all } from "@/db";
import { databaseError } from "@/db/errors";
import { findResource } from "@/lib/access/resources";
import { readableParts } from "@/lib/access/scopes";
import { refTo, type Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Task, Work } from "@/lib/door/work";
import { findColumn, shownColumns } from "./columns";
import { totalOf } from "./count";
import { defaultColumns, defaultSort, dullColumns } from "./default-columns";
import { markLeftInPlace } from "./left-in-place";
import { matching } from "./matching";
import { readPage } from "./page";
import { listQuery, type ListQuery } from "./query";
import { withinReach } from "./reach";
import type { RecordPage, Total } from "./types";

interface ListOptions {
  /** Every column with its whole value and no links, in the order of the key, as the API wants them. */
  whole?: boolean;
  timeoutMs?: number;
}

export interface RecordList extends RecordPage {
  total: Total;
}

export const longestListed = 200;

/** A page of the kept records that `current` may read, in a fixed number of statements. */
export async function listRecords(
  current: Current,
  name: string,
  given: z.input<typeof listQuery> = {},
  { whole = false, timeoutMs = 5000 }: ListOptions = {},
): Promise<RecordList> {
  const query = parseInput(listQuery, given);
  const task: Task<RecordList> = (work) => listOf(work, findResource(current, work.catalog, name), query, whole);
  try {
    return await read(current, "records.read", task, { timeoutMs, onReplica: true });
  } catch (error) {
    // A view or a foreign table runs the owner's own code, which can fail in any way.
    const cause = databaseError(error);
    if (cause) throw new Refusal("conflict", `The database could not read it: ${cause.message}.`);
    throw isRefusal(error) && error.code === "timeout" ? tooSlow(query, timeoutMs) : error;
  }
}

async function listOf(work: Work, resource: Resource, query: ListQuery, whole: boolean): Promise<RecordList> {
  const { current } = work;
  const ref = refTo(resource);
  const criteria = matching(current, ref, query);
  const parts = readableParts(current, ref).map((part) => all(part, criteria));
  const chosen = query.columns && [...new Set(query.columns)].map((column) => findColumn(resource, column));
  const page = await readPage(work, ref, {
    ...query,
    sort: query.sort ?? (whole ? undefined : defaultSort(resource)),
    parts,
    columns: chosen ?? (whole ? shownColumns(resource) : defaultColumns(resource, await dullColumns(work, [resource]))),
    longest: whole ? Infinity : longestListed,
    reach: await withinReach(work, whole ? [] : resource.parents.map((relation) => relation.parent)),
  });
  work.count(resource, "read");
  await markLeftInPlace(work, resource, page.rows);

  const shown = page.rows.length;
  if (!page.next && !query.after && !query.before) return { ...page, total: { count: shown, precision: "exact" } };
  const counted = await totalOf(work, ref, parts, { filtered: criteria !== undefined });
  return { ...page, total: counted ?? { count: shown, precision: "at-least" } };
}

function tooSlow({ search, filters, sort }: ListQuery, timeoutMs: number): Refusal {
  const asked = [search && "search", filters.length > 0 && "filter", sort && `sort by "${sort.column}"`];
  const what = asked.filter(Boolean).join(" and ");
  const stopped = `took more than ${timeoutMs / 1000} s, so it was stopped.`;
  if (!what) return new Refusal("timeout", `Reading this list ${stopped} Try a filter on an indexed column.`);
  const advice = "Filter by an indexed column first, or add the index that salvage doctor suggests.";
  return new Refusal("timeout", `This ${what} ${stopped} Probably no index serves it. ${advice}`);
}
