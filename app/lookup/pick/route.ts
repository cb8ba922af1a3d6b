import { route } from "@/lib/context/request";
import { pickRecords } from "@/lib/records/search";

export const GET = route((current, request) => {
  const { resource = "", column = "", q = "" } = Object.fromEntries(new URL(request.url).searchParams);
  return pickRecords(current, resource, column, q);
});
