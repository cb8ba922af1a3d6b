import { bothParents } from "@/lib/bin/browse/both-parents";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const { row, table = "", key = "" } = Object.fromEntries(new URL(request.url).searchParams);
  return bothParents(current, row || null, { table, key });
});
