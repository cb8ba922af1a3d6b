import { listEntries } from "@/lib/bin/browse/list-entries";
import { binFilter } from "@/lib/bin/select/filter";
import { parseInput } from "@/lib/core/input";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const filter = parseInput(binFilter, Object.fromEntries(new URL(request.url).searchParams));
  return listEntries(current, { filter, limit: 1 });
});
