import { can } from "@/lib/access/operations";
import { listEntries } from "@/lib/bin/browse/list-entries";
import type { Entry } from "@/lib/bin/browse/types";
import { isRefusal } from "@/lib/core/refusal";
import { searchRecords, type Hits } from "@/lib/records/search";
import { route } from "@/lib/runtime/request";

/** `moreInBin` says that the bin has further hits, or was not searched to its end. */
export type Found = Hits & { entries: Entry[]; moreInBin: boolean };

export const GET = route(async (current, request): Promise<Found> => {
  const contains = new URL(request.url).searchParams.get("q")?.trim() ?? "";
  const records = await searchRecords(current, contains);
  if (!can(current, "bin.read") || !contains) return { ...records, entries: [], moreInBin: false };
  try {
    const { entries, next } = await listEntries(current, { filter: { contains }, limit: 5, briefly: true });
    return { ...records, entries, moreInBin: next !== null };
  } catch (error) {
    if (!isRefusal(error) || error.code !== "timeout") throw error;
    return { ...records, entries: [], moreInBin: true };
  }
});
