import type { BinData } from "@/components/bin/bin-list";
import type { FilterParam } from "@/components/bin/filter-params";
import { listActors, listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import type { EntryDetail } from "@/lib/bin/browse/types";
import { rowsWithOthers } from "@/lib/bin/browse/with-others";
import type { BinFilter } from "@/lib/bin/select/filter";
import type { Current } from "@/lib/core/current";
import { isRefusal } from "@/lib/core/refusal";
import { readListQuery } from "@/lib/records/address";
import { dayRange, orProblem } from "../page-input";

/** The bin as its address describes it, for the bin's own page and for a resource's "Discarded" tab. */
export async function loadBin(current: Current, params: URLSearchParams, resource?: string): Promise<BinData> {
  const filter = filterInAddress(current, params, resource);
  const { after, before, size } = readListQuery(params);
  const id = params.get("entry");
  const [list, actors, opened, others] = await Promise.all([
    orProblem(listEntries(current, { filter, after, before, limit: size })),
    listActors(current),
    id ? entryOrGone(current, id) : undefined,
    after || before ? undefined : orProblem(rowsWithOthers(current, filter, 5)),
  ]);
  return {
    filter,
    list,
    actors,
    opened,
    others: others && "rows" in others ? others : undefined,
    ofResource: resource !== undefined,
  };
}

export function actorsIn({ actors, list, opened }: BinData): (string | undefined)[] {
  const entries = [...("entries" in list ? list.entries : []), ...(typeof opened === "object" ? [opened] : [])];
  return [...actors, ...entries.flatMap(({ actor, hold }) => [actor, hold?.actor])];
}

export function filterInAddress(current: Current, params: URLSearchParams, resource?: string): BinFilter {
  const given = (name: FilterParam): string | undefined => params.get(name) || undefined;
  return {
    resource: resource ?? given("resource"),
    actor: given("actor"),
    contains: given("q")?.trim().slice(0, 200) || undefined,
    batch: given("batch"),
    held: params.has("held") || undefined,
    ...dayRange(current, params),
  };
}

async function entryOrGone(current: Current, id: string): Promise<EntryDetail | "gone"> {
  try {
    return await readEntry(current, id, { limit: 1 });
  } catch (error) {
    if (isRefusal(error) && error.code === "not-found") return "gone";
    throw error;
  }
}
