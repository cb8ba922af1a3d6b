import { can } from "@/lib/access/operations";
import { listEntries } from "@/lib/bin/browse/list-entries";
import type { Entry } from "@/lib/bin/browse/types";
import { isRefusal } from "@/lib/core/refusal";
import { searchRecords, type Hits } from "@/lib/records/search";
import { route } from "@/lib/runtime/request";

export type Found = Hits & { entries: Entry[] };

export const GET = route(async (current, request): Promise<Found> => {
  const search = new URL(request.url).searchParams.get("q") ?? "";
  const records = await searchRecords(current, search);
  if (!can(current, "bin.read")) return { ...records, entries: [] };
  try {
    return { ...records, entries: (await listEntries(current, { filter: { search }, limit: 5 })).entries };
  } catch (error) {
    if (!isRefusal(error) || error.code !== "timeout") throw error;
    return { ...records, entries: [], incomplete: true };
  }
});
