import { emptyRelations } from "@/lib/records/related";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const { resource = "", key = "" } = Object.fromEntries(new URL(request.url).searchParams);
  return emptyRelations(current, resource, key);
});
