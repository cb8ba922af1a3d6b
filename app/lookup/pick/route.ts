import { pickRecords } from "@/lib/records/search";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const { resource = "", column = "", q = "" } = Object.fromEntries(new URL(request.url).searchParams);
  return pickRecords(current, resource, column, q);
});
