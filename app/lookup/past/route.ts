import { readPastRecord } from "@/lib/changes/as-it-was";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const { resource = "", key = "", batch = "", change = "" } = Object.fromEntries(new URL(request.url).searchParams);
  return readPastRecord(current, resource, key, { batch, change });
});
